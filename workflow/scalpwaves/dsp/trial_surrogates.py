"""Surrogates of event-locked trials that leave the ongoing activity its lags and its course of power."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from scalpwaves.dsp.trials import average_cells

SLOW_HZ = (3.5, 6.5)  # over which a response passes from its slow map to its fast one


def flip_around_standing(
    trials: np.ndarray, sfreq: float, cells: np.ndarray, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield trials whose response has no lag. All else in a trial is kept as it is, with a random sign."""
    cell = np.unique(cells, return_inverse=True)[1]
    averages = average_cells(trials, cell)
    standing = make_standing(averages, trials - averages[cell], sfreq)[cell]
    rest = trials - standing
    while True:
        surrogate = rng.choice(np.array([-1, 1], trials.dtype), (len(trials), 1, 1)) * rest
        surrogate += standing
        yield surrogate


def make_standing(averages: np.ndarray, residuals: np.ndarray, sfreq: float) -> np.ndarray:
    """Reduce the slow and the fast part of each average to one map with one time course each.

    Nothing can lag within a map. It is the one that stands out most from the residuals, or drift and
    ongoing alpha would choose it.
    """
    spectrum = fft.dct(averages, norm="ortho")
    noise = np.sqrt((fft.dct(residuals, norm="ortho") ** 2).mean(axis=(0, 1)))
    clear = spectrum / (noise + 0.01 * np.median(noise) + 1e-30)
    frequencies = np.arange(averages.shape[-1]) * sfreq / (2 * averages.shape[-1])
    fast = np.sin(np.pi / 2 * np.interp(frequencies, SLOW_HZ, [0, 1])) ** 2
    standing = np.zeros_like(spectrum)
    for share in (1 - fast, fast):
        part = clear * share
        maps = np.linalg.eigh(part @ part.swapaxes(1, 2))[1][..., -1:]
        standing += maps @ (maps.swapaxes(1, 2) @ (spectrum * share))
    return fft.idct(standing, norm="ortho")


def rotate_trials(trials: np.ndarray, cells: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield trials that are random mixtures of a cell's trials, with its average and every covariance."""
    members = [np.flatnonzero(cells == cell) for cell in np.unique(cells)]
    by_cell = [trials[rows] for rows in members]
    while True:
        surrogate = np.empty(trials.shape, trials.dtype)
        for rows, own in zip(members, by_cell, strict=True):
            rotation = _rotation_around_the_mean(len(rows), rng).astype(trials.dtype)
            surrogate[rows] = np.tensordot(rotation, own, 1)
        yield surrogate


def rotate_slow_and_fast(
    trials: np.ndarray, sfreq: float, cells: np.ndarray, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Mix the slow and the fast part of the trials each on its own, which unlinks slow waves from alpha."""
    spectrum = fft.dct(trials, norm="ortho")
    spectrum[..., round(2 * np.mean(SLOW_HZ) * trials.shape[-1] / sfreq) :] = 0
    slow = fft.idct(spectrum, norm="ortho")
    for parts in zip(rotate_trials(slow, cells, rng), rotate_trials(trials - slow, cells, rng), strict=False):
        yield parts[0] + parts[1]


def _rotation_around_the_mean(count: int, rng: np.random.Generator) -> np.ndarray:
    def basis() -> np.ndarray:
        columns = np.column_stack([np.ones(count), rng.standard_normal((count, count - 1))])
        q, r = np.linalg.qr(columns)
        return q * np.sign(np.diag(r))

    return basis() @ basis().T
