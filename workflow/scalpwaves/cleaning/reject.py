"""The artifact tests that a trial, or a second of continuous data, must pass."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from scalpwaves.cleaning.settings import Cleaning
from scalpwaves.dsp.filters import butterworth

ARTIFACTS = ("flat channel", "amplitude", "step", "muscle")
MUSCLE_ABOVE_HZ = 30.0
MUSCLE_WINDOW_S = 0.25
MUSCLE_FLOOR_UV = 5.0


class ArtifactTests:
    """The tests on one recording (channels x samples, in microvolts)."""

    def __init__(
        self, data: np.ndarray, sfreq: float, stretches: list[tuple[int, int]], settings: Cleaning
    ) -> None:
        self.data, self.settings = data, settings
        self.muscle = np.zeros(data.shape[1], bool)
        if settings.muscle_ratio and stretches and sfreq > 2.5 * MUSCLE_ABOVE_HZ:
            for samples in data:
                self.muscle |= _find_muscle(samples, sfreq, stretches, settings.muscle_ratio)

    def reason(self, start: int, stop: int) -> str | None:
        """Return the first test that these samples fail."""
        window, limits = self.data[:, start:stop], self.settings
        if limits.flat_uv and np.ptp(window, axis=1).min() < limits.flat_uv:
            return "flat channel"
        if limits.reject_uv and np.abs(window - window.mean(axis=1, keepdims=True)).max() > limits.reject_uv:
            return "amplitude"
        if limits.step_uv and np.abs(np.diff(window)).max() > limits.step_uv:
            return "step"
        return "muscle" if self.muscle[start:stop].any() else None


def _find_muscle(
    samples: np.ndarray, sfreq: float, stretches: list[tuple[int, int]], ratio: float
) -> np.ndarray:
    power = np.full(len(samples), np.nan)
    for start, stop in stretches:
        fast = butterworth(samples[start:stop], sfreq, MUSCLE_ABOVE_HZ, None)
        power[start:stop] = uniform_filter1d(fast**2, round(MUSCLE_WINDOW_S * sfreq))
    return power > max(ratio**2 * np.nanmedian(power), MUSCLE_FLOOR_UV**2)
