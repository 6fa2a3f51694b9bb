"""Fourier surrogates: data with chosen properties kept and the rest made random."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy import fft

from scalpwaves.dsp.filters import end_to_end_line
from scalpwaves.dsp.phase import to_phasors

Kind = Literal["independent", "shared", "zero_lag"]


def random_phasors(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return to_phasors(rng.random(shape, np.float32) * np.float32(2 * np.pi))


def make_surrogates(
    data: np.ndarray, kind: Kind, rng: np.random.Generator, cells: np.ndarray | None = None
) -> Iterator[np.ndarray]:
    """Yield surrogates of trials x channels x samples, one at a time and without end.

    independent keeps each channel's spectrum; shared also the cross-spectra; zero_lag only their real
    part, which is what volume conduction gives. With `cells`, a label per event-locked trial, each
    cell's average is set aside and added back: whole for shared, as a standing response for zero_lag.
    """
    drift, length = end_to_end_line(data), data.shape[-1]
    spectrum = fft.rfft(data - drift)
    if cells is None or kind == "independent":
        while True:
            yield fft.irfft(_randomise(spectrum, kind, rng, length), length) + drift
    cell = np.unique(cells, return_inverse=True)[1]
    averages = _average_cells(spectrum, cell)
    residuals = spectrum - averages[cell]
    evoked = averages if kind == "shared" else _make_standing(averages, residuals)
    while True:
        randomised = _randomise(residuals, kind, rng, length)
        # The whole average holds its own noise already; a standing one must get it from the residuals.
        added = evoked - _average_cells(randomised, cell) if kind == "shared" else evoked
        yield fft.irfft(randomised + added[cell], length) + drift


def _average_cells(spectrum: np.ndarray, cell: np.ndarray) -> np.ndarray:
    return np.array([spectrum[cell == index].mean(axis=0) for index in range(cell.max() + 1)])


def _randomise(spectrum: np.ndarray, kind: Kind, rng: np.random.Generator, length: int) -> np.ndarray:
    common = (len(spectrum), 1, spectrum.shape[-1])
    if kind == "zero_lag":
        result = np.sqrt(2) * (spectrum * random_phasors(rng, common)).real * random_phasors(rng, common)
    else:
        result = spectrum * random_phasors(rng, spectrum.shape if kind == "independent" else common)
    real_bins = [0, -1] if length % 2 == 0 else [0]  # these have no phase to turn
    result[..., real_bins] = spectrum[..., real_bins]
    return result


def _make_standing(averages: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Reduce each average's spectrum to one map with one time course, in which nothing can lag.

    The map is the one that stands out most from the residuals, or slow drifts would always choose it.
    """
    noise = np.sqrt((np.abs(residuals) ** 2).mean(axis=(0, 1)))
    clear = (averages / (noise + 0.01 * noise.max() + 1e-30))[..., 1:]
    maps = np.linalg.eigh((clear @ clear.conj().transpose(0, 2, 1)).real)[1][..., -1:]
    return maps @ (maps.transpose(0, 2, 1) @ averages)
