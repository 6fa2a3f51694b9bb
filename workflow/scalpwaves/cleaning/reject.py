"""The artifact tests that a trial, or a second of continuous data, must pass."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from scalpwaves.cleaning.settings import Cleaning
from scalpwaves.dsp.filters import butterworth

ARTIFACTS = ("flat channel", "amplitude", "step", "muscle")
MUSCLE_ABOVE_HZ = 30.0
MUSCLE_WINDOW_S = 0.25
MUSCLE_FLOOR_UV = 5.0
ALPHA_HZ = (7.0, 14.0)
Stretches = list[tuple[int, int]]


class ArtifactTests:
    """The tests on one recording (channels x samples, in microvolts)."""

    def __init__(self, data: np.ndarray, sfreq: float, stretches: Stretches, settings: Cleaning) -> None:
        self.data = data
        self.settings = settings
        self.tested = data
        if settings.spare_alpha and (settings.reject_uv or settings.step_uv):
            self.tested = np.array([without_alpha(samples, sfreq, stretches) for samples in data])
        self.muscle = np.zeros(data.shape[1], bool)
        if settings.muscle_ratio:
            for samples in data:
                self.muscle |= muscle_excess(samples, sfreq, stretches, settings.muscle_ratio)

    def reason(self, start: int, stop: int) -> str | None:
        """Return the first test that these samples fail."""
        window, limits = self.tested[:, start:stop], self.settings
        if limits.flat_uv and np.ptp(self.data[:, start:stop], axis=1).min() < limits.flat_uv:
            return "flat channel"
        if limits.reject_uv and np.abs(window - window.mean(axis=1, keepdims=True)).max() > limits.reject_uv:
            return "amplitude"
        if limits.step_uv and np.abs(np.diff(window)).max() > limits.step_uv:
            return "step"
        return "muscle" if self.muscle[start:stop].any() else None


def without_alpha(samples: np.ndarray, sfreq: float, stretches: Stretches) -> np.ndarray:
    rest = samples.copy()
    for start, stop in stretches:
        rest[start:stop] -= butterworth(samples[start:stop], sfreq, *ALPHA_HZ)
    return rest


def muscle_excess(samples: np.ndarray, sfreq: float, stretches: Stretches, ratio: float) -> np.ndarray:
    """Return the samples of one channel at which its fast activity is this many times its median."""
    if not stretches or sfreq <= 2.5 * MUSCLE_ABOVE_HZ:
        return np.zeros(len(samples), bool)
    power = np.full(len(samples), np.nan)
    for start, stop in stretches:
        fast = butterworth(samples[start:stop], sfreq, MUSCLE_ABOVE_HZ, None)
        power[start:stop] = uniform_filter1d(fast**2, round(MUSCLE_WINDOW_S * sfreq))
    return power > max(ratio**2 * np.nanmedian(power), MUSCLE_FLOOR_UV**2)
