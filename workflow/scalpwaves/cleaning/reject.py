"""The artifact tests that a trial, or a second of continuous data, must pass."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from scalpwaves.cleaning.settings import Cleaning
from scalpwaves.dsp.filters import butterworth
from scalpwaves.dsp.medians import median

ARTIFACTS = ("flat channel", "amplitude", "step", "muscle")
MUSCLE_ABOVE_HZ = 30.0
MUSCLE_WINDOW_S = 0.25
MUSCLE_FLOOR_UV = 5.0
MEDIAN_RATE_HZ = 80.0  # ample for a power that is smoothed over the window
ALPHA_HZ = (7.0, 14.0)
CHANNELS_AT_ONCE = 16  # bounds the memory
Stretches = list[tuple[int, int]]


class ArtifactTests:
    """The tests on one recording (channels x samples, in microvolts)."""

    def __init__(self, data: np.ndarray, sfreq: float, stretches: Stretches, settings: Cleaning) -> None:
        self.data = data
        self.settings = settings
        self.tested = data
        if settings.spare_alpha and (settings.reject_uv or settings.step_uv):
            self.tested = without_alpha(data, sfreq, stretches)
        self.muscle = np.zeros(data.shape[1], bool)
        if settings.muscle_ratio:
            for first in range(0, len(data), CHANNELS_AT_ONCE):
                channels = data[first : first + CHANNELS_AT_ONCE]
                self.muscle |= muscle_excess(channels, sfreq, stretches, settings.muscle_ratio).any(axis=0)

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


def without_alpha(data: np.ndarray, sfreq: float, stretches: Stretches) -> np.ndarray:
    alpha = np.zeros(data.shape)
    for start, stop in stretches:
        alpha[:, start:stop] = data[:, start:stop]
        butterworth(alpha[:, start:stop], sfreq, *ALPHA_HZ, in_place=True)
    return np.subtract(data, alpha, out=alpha)


def muscle_excess(data: np.ndarray, sfreq: float, stretches: Stretches, ratio: float) -> np.ndarray:
    """Mark the samples at which each channel's fast activity is this many times its median."""
    excess = np.zeros(data.shape, bool)
    if not stretches or sfreq <= 2.5 * MUSCLE_ABOVE_HZ:
        return excess
    powers = []
    for start, stop in stretches:
        fast = butterworth(data[:, start:stop], sfreq, MUSCLE_ABOVE_HZ, None)
        powers.append(uniform_filter1d(fast**2, round(MUSCLE_WINDOW_S * sfreq), output=np.float32))
    step = max(1, int(sfreq / MEDIAN_RATE_HZ))
    typical = median(np.hstack([power[:, ::step] for power in powers]))
    limits = np.maximum(ratio**2 * typical, MUSCLE_FLOOR_UV**2)
    for (start, stop), power in zip(stretches, powers, strict=True):
        excess[:, start:stop] = power > limits[:, None]
    return excess
