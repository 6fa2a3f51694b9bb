"""Three accounts of an average response, each a few time courses that have a free map.

A response is channels x samples, without the mean over channels and without each channel's slow trend.
So neither the reference nor a slow wave can favour an account.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

BUMPS = 3  # monophasic components, beside one of any shape
BUMP_STEP_S = 0.004
BUMP_SDS_S = np.geomspace(0.008, 0.064, 10)
TREND_DEGREE = 3  # over 400 ms, it takes what is slower than about 3 Hz
ROUNDS = 30
CONVERGED = 1e-4  # of the response's power, that a round must add


@dataclass(frozen=True)
class EvokedModels:
    """Each fit returns its time courses, as orthonormal rows."""

    times: np.ndarray

    def prepare(self, average: np.ndarray) -> np.ndarray:
        return self._without_trend(average - average.mean(axis=0))

    def fit_standing(self, response: np.ndarray) -> np.ndarray:
        """One map, with any time course."""
        return _first_course(response)[None]

    def fit_components(self, response: np.ndarray) -> np.ndarray:
        """Fixed maps: three with a Gaussian time course each, and one with any.

        That one may ring, since a standing oscillation that a C1 overlaps has lags too.
        """
        bumps_first = self._choose_bumps(response, np.empty((0, len(self.times))), [])
        starts = (_first_course(response), self._free_course(response, bumps_first))
        fits = [self._refine_components(response, start) for start in starts]
        return max(fits, key=lambda courses: _power_in(response, courses))

    def fit_wave(self, response: np.ndarray) -> np.ndarray:
        """One waveform, with its own size and delay at each electrode.

        A delay is a share of the waveform's slope that is added to it. In that form the reference drops out.
        """
        waveform = _first_course(response)
        power = 0.0
        for _ in range(ROUNDS):
            courses = self._without_trend(np.array([waveform, self._slope @ waveform]))
            before, power = power, _power_in(response, _orthonormal(courses))
            if power - before <= CONVERGED * (response**2).sum():
                break
            maps = np.linalg.lstsq(courses.T, response.T, rcond=None)[0].T
            waveform = self._best_waveform(response, maps)
        return _orthonormal(courses)

    def _best_waveform(self, response: np.ndarray, maps: np.ndarray) -> np.ndarray:
        axes, weights = np.linalg.qr(maps)
        of_waveform = self._without_trend(np.eye(len(self.times)))
        design = np.vstack(
            [size * of_waveform + delay * of_waveform @ self._slope for size, delay in weights]
        )
        return np.linalg.lstsq(design, (axes.T @ response).ravel(), rcond=1e-6)[0]

    def _refine_components(self, response: np.ndarray, free: np.ndarray) -> np.ndarray:
        chosen: list[int] = []
        power = 0.0
        for _ in range(ROUNDS):
            chosen = self._choose_bumps(response, free[None], chosen)
            free = self._free_course(response, chosen)
            courses = _orthonormal(np.vstack([free, self._bumps[chosen]]))
            before, power = power, _power_in(response, courses)
            if power - before <= CONVERGED * (response**2).sum():
                break
        return courses

    def _free_course(self, response: np.ndarray, chosen: list[int]) -> np.ndarray:
        """Return the whole time course of the strongest map that the bumps leave."""
        left = _without(response, _orthonormal(self._bumps[chosen]))
        return np.linalg.svd(left, full_matrices=False)[0][:, 0] @ response

    def _choose_bumps(self, response: np.ndarray, held: np.ndarray, chosen: list[int]) -> list[int]:
        """Replace each bump in turn, or add it, by the one that adds most to all the others."""
        for _ in range(BUMPS):
            others = chosen[1 - BUMPS :]
            candidates = _without(self._bumps, _orthonormal(np.vstack([held, self._bumps[others]])))
            gains = ((response @ candidates.T) ** 2).sum(axis=0) / ((candidates**2).sum(axis=1) + 1e-9)
            chosen = [*others, int(gains.argmax())]
        return chosen

    def _without_trend(self, rows: np.ndarray) -> np.ndarray:
        return _without(rows, self._trends)

    @cached_property
    def _trends(self) -> np.ndarray:
        return _orthonormal(np.vander(self.times - self.times.mean(), TREND_DEGREE + 1).T)

    @cached_property
    def _slope(self) -> np.ndarray:
        """The matrix that takes a waveform to its change per sample."""
        return np.array(np.gradient(np.eye(len(self.times)), axis=0, edge_order=2))

    @cached_property
    def _bumps(self) -> np.ndarray:
        peaks = np.arange(self.times[0], self.times[-1], BUMP_STEP_S)
        since_peak = self.times - peaks[:, None]
        bumps = np.exp(-0.5 * (since_peak / BUMP_SDS_S[:, None, None]) ** 2)
        return self._without_trend(bumps.reshape(-1, len(self.times)))


def _first_course(response: np.ndarray) -> np.ndarray:
    return np.linalg.svd(response, full_matrices=False)[2][0]


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    return np.linalg.qr(rows.T)[0].T


def _without(rows: np.ndarray, courses: np.ndarray) -> np.ndarray:
    return rows - (rows @ courses.T) @ courses


def _power_in(response: np.ndarray, courses: np.ndarray) -> float:
    return float(((response @ courses.T) ** 2).sum())
