"""Plain, slow versions of the methods, written from their definitions. Tests and benchmarks compare with
them.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby, permutations

import numpy as np
from scipy import ndimage, signal


def fft2d(
    window: np.ndarray, sfreq: float, orders: Iterable[Sequence[int]], band_hz: tuple[float, float] = (8, 13)
) -> tuple[float, float]:
    """Return forward and backward dB of electrodes (back to front) x samples."""
    spatial, temporal = np.fft.fftfreq(len(window)), np.fft.fftfreq(window.shape[1], 1 / sfreq)
    band = (temporal > band_hz[0] - 0.001) & (temporal < band_hz[1] + 0.001)

    def peaks(data: np.ndarray) -> np.ndarray:
        amplitude = np.abs(np.fft.fft2(data))[:, band]
        return np.array([amplitude[(spatial < 0) & (spatial > -0.5)].max(), amplitude[spatial > 0].max()])

    forward, backward = 10 * np.log10(
        peaks(window) / np.mean([peaks(window[list(order)]) for order in orders], axis=0)
    )
    return forward, backward


def gabor_phase(data: np.ndarray, sfreq: float, frequency: float, sd_s: float) -> np.ndarray:
    times = np.arange(-round(6 * sd_s * sfreq), round(6 * sd_s * sfreq) + 1) / sfreq
    wavelet = np.exp(2j * np.pi * frequency * times - 0.5 * (times / sd_s) ** 2)
    return np.angle(
        signal.fftconvolve(data, wavelet.reshape((1,) * (data.ndim - 1) + (-1,)), "same", axes=-1)
    )


def chain_events(
    data: np.ndarray, positions: np.ndarray, sfreq: float, frequency: float, searched: slice
) -> list[tuple[int, int, float]]:
    """Test every sample of chains x electrodes x samples against every order.

    Return (start, length, speed) for each event; the speed is negative for a backward one.
    """
    slopes, significant, locking = [], [], []
    for phase, at in zip(
        gabor_phase(data, sfreq, frequency, 6 / (2 * np.pi * frequency)), positions, strict=True
    ):
        distance = np.r_[0, np.cumsum(np.linalg.norm(np.diff(at, axis=0), axis=1))]
        fit = (distance - distance.mean()) / np.var(distance) / len(distance)
        shuffled = fit[np.array(list(permutations(range(len(at)))))] @ np.unwrap(phase, axis=0)
        slopes.append(shuffled[0].copy())
        significant.append((np.abs(shuffled) >= np.abs(shuffled[0])).mean(axis=0) <= 0.05)
        locking += list(
            np.abs(ndimage.uniform_filter1d(np.exp(1j * (phase[1:] - phase[0])), 2 * round(0.1 * sfreq) + 1))
        )
    slope, signs = np.mean(slopes, axis=0), np.sign(slopes)
    state = signs[0] * (
        np.all(significant, axis=0) & (signs == signs[0]).all(axis=0) & (np.mean(locking, axis=0) >= 0.95)
    )
    runs = [
        list(run) for sign, run in groupby(range(searched.start, searched.stop), state.__getitem__) if sign
    ]
    return [(run[0], len(run), 2 * np.pi * frequency / slope[run].mean()) for run in runs]


def randomise_phases(data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    spectrum = np.fft.rfft(data)
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(spectrum.shape)), data.shape[-1])
