"""A few bins of a short Fourier transform, for which a product of matrices is quicker than an FFT."""

from functools import lru_cache

import numpy as np
from scipy import fft, signal

from scalpwaves.dsp.trials import precision_of

MOST_BINS = 48  # beyond these, the FFT wins


def fourier_bins(windows: np.ndarray, bins: np.ndarray, taper: bool, detrend: bool = False) -> np.ndarray:
    """Return these bins of the last axis's transform. The taper is Hann's, with a mean of 1."""
    length = windows.shape[-1]
    if len(bins) > MOST_BINS and not detrend:
        tapered = windows * _hann(length).astype(precision_of(windows)) if taper else windows
        return fft.rfft(tapered)[..., bins]
    matrix = _matrix(length, tuple(bins.tolist()), taper, detrend).astype(precision_of(windows), copy=False)
    # A product for each index of the first axis, so that equal signals along it are rounded alike.
    pairs = windows.reshape(len(windows), -1, length) @ matrix
    values = pairs.view(np.result_type(pairs, np.complex64))
    return values.reshape(*windows.shape[:-1], len(bins))


def _hann(length: int) -> np.ndarray:
    return 1 - np.cos(2 * np.pi * np.arange(length) / length)


@lru_cache(16)
def _matrix(length: int, bins: tuple[int, ...], taper: bool, detrend: bool) -> np.ndarray:
    """Return samples x the real and the imaginary part of each bin in turn."""
    waves = np.exp(-2j * np.pi * np.outer(np.arange(length), bins) / length)
    matrix = (waves * _hann(length)[:, None] if taper else waves).view(float)
    return signal.detrend(matrix, axis=0) if detrend else matrix
