"""The slope of phase along a chain, and its test against the electrode orders."""

from functools import cache
from itertools import permutations

import numpy as np

from scalpwaves.dsp.geometry import path_distances
from scalpwaves.dsp.phase import phase_in_turns, wrap_turns

MOST_EXACT = 7
SHUFFLES = 1000
CHUNK = 8192
BATCH = 240  # orders at a time, so that a count fits one byte
TIE = 1e-5  # relative; an order that is as steep up to rounding counts as such
FLAT_TURNS = 1e-5  # less phase change than this along a chain is rounding error


class SlopeTest:
    """Slopes are in turns per metre from front to back. Positive is forward, as the back is then ahead."""

    def __init__(self, positions: np.ndarray, alpha: float) -> None:
        distances, count = path_distances(positions), len(positions)
        centred = distances - distances.mean()
        fits = (centred / (centred**2).sum())[_orders(count)]
        self.unwrap = (np.tri(count, count - 1, -1) - np.tri(count, count - 1, -1).mean(axis=0)).astype(
            np.float32
        )
        self.own, self.allowed = fits[0].astype(np.float32), int(alpha * len(fits) + 1e-9)
        self.least_slope = FLAT_TURNS / distances[-1]
        # Over all orders, the mean r^2 of phase with distance is 1 / (count - 1), and none exceeds 1. So
        # no order with a smaller r^2 than this can be among the steepest, and most samples need no test.
        least_r2 = max(0, (1 / (count - 1) - alpha) / (1 - alpha)) if count <= MOST_EXACT else 0
        self.screen = np.float32(0.999 * least_r2 / (centred**2).sum())
        # Orders like the real one or its reverse are most often as steep, so they are tried first.
        ranked = fits[np.argsort(-np.abs(fits @ centred), kind="stable")].astype(np.float32)
        self.batches = np.split(ranked, range(min(2 * self.allowed + 2, BATCH), len(ranked), BATCH))

    def fit(self, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the centred, unwrapped phase of electrodes x samples, and slopes that are 0 where
        hopeless.
        """
        phase = np.empty(signal.shape, np.float32)
        for first in range(0, signal.shape[1], CHUNK):
            turns = phase_in_turns(signal[:, first : first + CHUNK])
            phase[:, first : first + CHUNK] = self.unwrap @ wrap_turns(turns[1:] - turns[:-1])
        slope = self.own @ phase
        return phase, slope * (
            slope * slope
            > np.maximum(self.screen * np.einsum("ij,ij->j", phase, phase), np.float32(self.least_slope**2))
        )

    def passing(self, phase: np.ndarray) -> np.ndarray:
        """Return the samples whose slope is significant."""
        passed = [np.empty(0, int)]
        for first in range(0, phase.shape[1], CHUNK // 4):
            part = phase[:, first : first + CHUNK // 4]
            alive, steeper = np.arange(part.shape[1]), np.zeros(part.shape[1], np.int16)
            bar = np.abs(self.own @ part) * np.float32(1 - TIE)
            for batch in self.batches:
                others = batch @ part
                steeper += (np.abs(others, out=others) >= bar).view(np.uint8).sum(axis=0, dtype=np.uint8)
                left = np.flatnonzero(steeper <= self.allowed)
                alive, steeper, bar, part = alive[left], steeper[left], bar[left], part.take(left, axis=1)
            passed.append(first + alive)
        return np.concatenate(passed)


@cache
def _orders(count: int) -> np.ndarray:
    """Return electrode orders, the real one first."""
    if count <= MOST_EXACT:
        return np.array(list(permutations(range(count))))
    shuffled = np.random.default_rng(0).permuted(np.tile(np.arange(count), (SHUFFLES - 1, 1)), axis=1)
    return np.vstack([np.arange(count), shuffled])
