"""Power spectra and their peaks."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from scalpwaves.dsp.peaks import largest_peak

RESOLUTION_HZ = 0.1


def mean_spectrum(
    pieces: Sequence[np.ndarray], sfreq: float, window_s: float = 2.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and power per channel over pieces of trials x channels x samples, weighted by
    length.
    """
    spectra = []
    for piece in pieces:
        length = min(piece.shape[-1], round(window_s * sfreq))
        frequencies, power = signal.welch(piece, sfreq, nperseg=length, nfft=round(sfreq / RESOLUTION_HZ))
        spectra.append(power.mean(axis=0))
    return frequencies, np.average(spectra, axis=0, weights=[piece[:, 0].size for piece in pieces])


def peak_frequencies(frequencies: np.ndarray, power: np.ndarray, band_hz: tuple[float, float]) -> np.ndarray:
    """Return each spectrum's highest local maximum in the band, NaN if it only slopes there."""
    return largest_peak(np.atleast_2d(power), 1 / (frequencies[1] - frequencies[0]), frequencies[0], band_hz)[
        0
    ]
