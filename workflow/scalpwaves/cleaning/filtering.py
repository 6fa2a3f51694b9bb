"""The filters of cleaning, as far as a recording's rate and sidecar allow them."""

from dataclasses import dataclass

import numpy as np

from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.settings import Preprocessing
from scalpwaves.dsp.filters import butterworth, notch


@dataclass(frozen=True)
class Filters:
    highpass_hz: float | None
    lowpass_hz: float | None
    notches_hz: list[float]


def choose_filters(
    settings: Preprocessing, sfreq: float, mains_hz: float | None, notes: list[str]
) -> Filters:
    nyquist = min(sfreq, settings.resample_hz or sfreq) / 2
    lowpass = settings.lowpass_hz
    if lowpass and lowpass >= nyquist:
        lowpass = 0.9 * nyquist
        notes.append(
            f"The low-pass is lowered from {settings.lowpass_hz:g} to {lowpass:g} Hz to stay below Nyquist."
        )
    harmonics: list[float] = []
    if settings.notch and mains_hz:
        harmonics = np.arange(mains_hz, min(nyquist - 3, 2 * (lowpass or nyquist)), mains_hz).tolist()
    elif settings.notch:
        notes.append("No notch: the sidecar gives no PowerLineFrequency. Set recordings.mains_hz.")
    return Filters(settings.highpass_hz, lowpass, harmonics)


def apply_filters(eeg: Continuous, filters: Filters) -> None:
    def apply(samples: np.ndarray) -> np.ndarray:
        for harmonic in filters.notches_hz:
            samples = notch(samples, eeg.sfreq, harmonic)
        return butterworth(samples, eeg.sfreq, filters.highpass_hz, filters.lowpass_hz)

    for row, samples in enumerate(eeg.data):
        eeg.data[row] = eeg.filtered(samples, apply)
