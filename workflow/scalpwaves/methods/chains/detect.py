"""Wave events in a block of trials, found by dropping samples at the cheapest test that they fail."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np
from scipy.ndimage import maximum_filter1d

from scalpwaves.dsp.geometry import path_distances, require_back_to_front
from scalpwaves.dsp.phase import phase_in_turns, wrap_turns
from scalpwaves.dsp.surrogates import random_phasors
from scalpwaves.dsp.trials import Trials, find_runs
from scalpwaves.dsp.wavelets import Spectrum, morlet_sd
from scalpwaves.methods.chains.settings import Settings

MOST_EXACT = 7
SHUFFLES = 1000
CHUNK = 8192
TIE = 1e-5  # relative; an order that is as steep up to rounding counts as such
FLAT_TURNS = 1e-5  # less phase change than this along a chain is rounding error


@dataclass(frozen=True)
class Events:
    trial: np.ndarray  # the row in the block
    start: np.ndarray  # samples in the block
    stop: np.ndarray
    slope: np.ndarray  # turns per metre from front to back; positive is forward, as the back is then ahead


class Chain:
    def __init__(self, block: Trials, names: tuple[str, ...], alpha: float) -> None:
        self.rows = [block.channels.index(name) for name in names]
        require_back_to_front(names[::-1], block.positions[self.rows[::-1]])
        distances = path_distances(block.positions[self.rows])
        centred = distances - distances.mean()
        fits = (centred / (centred**2).sum())[_orders(len(names))]
        # Unwrapped phase is the running sum of steps between neighbours, so a slope is linear in the steps.
        weights = np.cumsum(fits[:, ::-1], axis=1)[:, ::-1][:, 1:].astype(np.float32)
        self.own, self.length, self.allowed = weights[0], distances[-1], int(alpha * len(weights) + 1e-9)
        # Orders like the real one or its reverse are most often as steep, so they are tried first.
        ranked = weights[np.argsort(-np.abs(fits @ centred), kind="stable")]
        self.batches = np.split(ranked, [2 * self.allowed + 2, 5 * self.allowed + 5])

    def test(self, signal: np.ndarray) -> np.ndarray:
        """Return the slope of electrodes x samples where it is significant, and 0 elsewhere."""
        slopes = np.zeros(signal.shape[1], np.float32)
        for first in range(0, len(slopes), CHUNK):
            steps = wrap_turns(np.diff(phase_in_turns(signal[:, first : first + CHUNK]), axis=0))
            slope = self.own @ steps
            alive, steeper = np.arange(len(slope)), np.zeros(len(slope), np.int16)
            bar = np.abs(slope) * np.float32(1 - TIE)
            for batch in self.batches:
                others = batch @ steps
                steeper += (np.abs(others, out=others) >= bar).sum(axis=0, dtype=np.int16)
                left = np.flatnonzero((steeper <= self.allowed) & (bar * self.length > FLAT_TURNS))
                alive, steeper, bar, steps = alive[left], steeper[left], bar[left], steps.take(left, axis=1)
            slopes[first + alive] = slope[alive]
        return slopes


@cache
def _orders(count: int) -> np.ndarray:
    """Return electrode orders, the real one first."""
    if count <= MOST_EXACT:
        return np.array(list(permutations(range(count))))
    shuffled = np.random.default_rng(0).permuted(np.tile(np.arange(count), (SHUFFLES - 1, 1)), axis=1)
    return np.vstack([np.arange(count), shuffled])


class Detector:
    """Finds events at one frequency, in the data and in surrogates that share its one Fourier transform."""

    def __init__(self, block: Trials, samples: slice, frequency_hz: float, settings: Settings) -> None:
        self.chains = [Chain(block, names, settings.slope_alpha) for names in settings.chains]
        self.spectrum = Spectrum(block.data.transpose(1, 0, 2), block.sfreq)
        self.bins, gain = self.spectrum.band(frequency_hz, morlet_sd(frequency_hz))
        self.band = self.spectrum.values[..., self.bins] * gain
        self.half, self.min_locking = max(1, round(settings.locking_s * block.sfreq)), settings.min_locking
        self.first, self.width = samples.start - self.half, samples.stop - samples.start + 2 * self.half
        inside = np.zeros((len(block.data), self.width), bool)
        inside[:, self.half : self.width - self.half] = True
        self.tested = np.flatnonzero(inside)

    def find(self) -> tuple[Events, np.ndarray]:
        """Return the events, and the slope at each tested sample (trials x samples; 0 outside events)."""
        return self._find(self.band)

    def find_in_surrogate(self, rng: np.random.Generator) -> Events:
        return self._find(self.band * random_phasors(rng, self.band.shape))[0]

    def _find(self, band: np.ndarray) -> tuple[Events, np.ndarray]:
        alive, total, signals = self.tested, np.zeros(len(self.tested), np.float32), []
        for chain in self.chains:
            if len(alive):
                signal = self.spectrum.synthesise(self.bins, band[chain.rows])[
                    ..., self.first : self.first + self.width
                ]
                signals.append(signal.reshape(len(chain.rows), -1))
                slope = chain.test(signals[-1].take(alive, axis=1))
                agree = np.flatnonzero((slope != 0) & (slope * total >= 0))
                alive, total = alive[agree], (total + slope)[agree]
        slopes = np.zeros(self.band.shape[1] * self.width)
        if len(alive):
            locked = self._locking(signals, alive) >= self.min_locking
            slopes[alive[locked]] = total[locked] / len(self.chains)
        return self._to_events(slopes), slopes.reshape(-1, self.width)[:, self.half : self.width - self.half]

    def _locking(self, signals: list[np.ndarray], alive: np.ndarray) -> np.ndarray:
        """Return the mean locking of each electrode to its chain's first, reading only samples near `alive`."""
        mask = np.zeros(signals[0].shape[1], np.uint8)
        mask[alive] = 1
        near = np.flatnonzero(maximum_filter1d(mask, 2 * self.half + 1))
        centres = np.searchsorted(near, alive)
        values = []
        for signal in signals:
            own = signal.take(near, axis=1)
            products = own[1:] * own[0].conj()
            sums = np.zeros((len(products), len(near) + 1), np.complex128)
            np.cumsum(
                products / (np.abs(products) + np.float32(1e-30)),
                axis=1,
                dtype=np.complex128,
                out=sums[:, 1:],
            )
            values.append(np.abs(sums[:, centres + self.half + 1] - sums[:, centres - self.half]))
        return np.concatenate(values).mean(axis=0) / (2 * self.half + 1)

    def _to_events(self, slopes: np.ndarray) -> Events:
        runs = np.concatenate([find_runs(slopes > 0), find_runs(slopes < 0)])
        starts, stops = runs[np.argsort(runs[:, 0])].T
        means = np.array([slopes[start:stop].mean() for start, stop in zip(starts, stops, strict=True)])
        trial, start = np.divmod(starts, self.width)
        return Events(trial, self.first + start, self.first + start + stops - starts, means)
