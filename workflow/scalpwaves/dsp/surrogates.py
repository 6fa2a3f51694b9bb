"""Surrogates: data with chosen properties kept and the rest made random."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from scalpwaves.dsp.filters import end_to_end_line
from scalpwaves.dsp.kinds import Kind
from scalpwaves.dsp.phase import to_phasors


def random_phasors(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return to_phasors(rng.random(shape, np.float32) * np.float32(2 * np.pi))


def make_surrogates(
    data: np.ndarray, kind: Kind, rng: np.random.Generator, cells: np.ndarray | None = None
) -> Iterator[np.ndarray]:
    """Yield surrogates of trials x channels x samples, one at a time and without end.

    independent keeps each channel's spectrum; shared also the cross-spectra; zero_lag and reversed only
    their real part, which is what volume conduction gives. With `cells`, a label per event-locked trial
    (which reversed needs), each cell's average is set aside and added back: whole for shared, else as a
    standing response.
    """
    if cells is None or kind == "independent":
        yield from _randomise_phases(data, kind, rng)
        return
    cell = np.unique(cells, return_inverse=True)[1]
    averages = _average_cells(data, cell)
    residuals = data - averages[cell]
    evoked = averages if kind == "shared" else _make_standing(averages, residuals)
    for surrogate in (
        _mix_with_reversed(residuals, rng) if kind == "reversed" else _randomise_phases(residuals, kind, rng)
    ):
        # The whole average holds its own noise already; a standing one must get it from the residuals.
        added = evoked - _average_cells(surrogate, cell) if kind == "shared" else evoked
        yield surrogate + added[cell]


def _average_cells(data: np.ndarray, cell: np.ndarray) -> np.ndarray:
    return np.array([data[cell == index].mean(axis=0) for index in range(cell.max() + 1)])


def _randomise_phases(data: np.ndarray, kind: Kind, rng: np.random.Generator) -> Iterator[np.ndarray]:
    drift, length = end_to_end_line(data), data.shape[-1]
    spectrum = fft.rfft(data - drift)
    common = (len(spectrum), 1, spectrum.shape[-1])
    real_bins = [0, -1] if length % 2 == 0 else [0]  # these have no phase to turn
    while True:
        if kind == "zero_lag":
            result = np.sqrt(2) * (spectrum * random_phasors(rng, common)).real * random_phasors(rng, common)
        else:
            result = spectrum * random_phasors(rng, spectrum.shape if kind == "independent" else common)
        result[..., real_bins] = spectrum[..., real_bins]
        yield fft.irfft(result, length) + drift


def _mix_with_reversed(trials: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Reverse half of the trials in time, which turns their lags around, and rotate all into one another.

    Random phases spread the edges of a short epoch over all of it, which costs noise a quarter of its wave
    time; this costs it none. But it swaps before and after, so it suits only measures of the whole epoch.
    """
    while True:
        flipped = rng.permutation(len(trials)) < (len(trials) + rng.integers(2)) // 2
        q, r = np.linalg.qr(rng.standard_normal((len(trials), len(trials))))
        yield np.tensordot(
            q * np.sign(np.diag(r)), np.where(flipped[:, None, None], trials[..., ::-1], trials), 1
        )


def _make_standing(averages: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Reduce each average to one map with one time course, in which nothing can lag.

    The map is the one that stands out most from the residuals, or slow drifts would always choose it.
    """
    signal, noise = (fft.rfft(own - end_to_end_line(own))[..., 1:] for own in (averages, residuals))
    size = np.sqrt((np.abs(noise) ** 2).mean(axis=(0, 1)))
    clear = signal / (size + 0.01 * size.max() + 1e-30)
    maps = np.linalg.eigh((clear @ clear.conj().transpose(0, 2, 1)).real)[1][..., -1:]
    return maps @ (maps.transpose(0, 2, 1) @ averages)
