"""Finding channels that do not record the brain, after the criteria of PREP (Bigdely-Shamlo et al. 2015)."""

import numpy as np

from scalpwaves.dsp.medians import median

MIN_CORRELATION = 0.4
LOUD_RATIO = 4.0
LOUD_CORRELATION = 0.7
QUIET_RATIO = 0.02


def robust_sd(data: np.ndarray) -> np.ndarray:
    return 1.4826 * median(np.abs(data - median(data)[..., None]))


def find_noisy(windows: np.ndarray, on_scalp: np.ndarray) -> dict[int, str]:
    """Return the reason for each bad row, from band-passed windows (windows x channels x samples)."""
    size = np.median(windows.std(axis=-1), axis=0)
    ratio = size / np.median(size)
    # A channel beside the reference resembles nothing until the reference is moved, and the reverse.
    common = median(windows, axis=1)[:, None]
    likeness = np.maximum(_best_correlation(windows), _best_correlation(windows - common))
    neighbours_agree = np.median(likeness) > 0.6  # in a sparse cap, none need resemble another
    reasons = {}
    for row in range(len(size)):
        if ratio[row] < QUIET_RATIO:
            reasons[row] = "flat"
        elif ratio[row] > LOUD_RATIO and likeness[row] < LOUD_CORRELATION:
            reasons[row] = f"noisy ({ratio[row]:.1f} times the median amplitude)"
        elif on_scalp[row] and neighbours_agree and likeness[row] < MIN_CORRELATION:
            reasons[row] = f"unlike any other channel (r = {likeness[row]:.2f})"
    return reasons


def _best_correlation(windows: np.ndarray) -> np.ndarray:
    centred = windows - windows.mean(axis=-1, keepdims=True)
    products = centred @ centred.swapaxes(1, 2)
    sizes = np.maximum(np.sqrt(np.einsum("wii->wi", products)), 1e-30)
    correlations = products / sizes[:, None] / sizes[..., None]
    return np.median(np.abs(correlations - np.eye(windows.shape[1])).max(axis=2), axis=0)
