"""Waves that come and go, or run both ways, so that their lags are diluted or cancel over time.

Signals are complex, components x moments, and whitened. A wave turns within a plane of that space.
"""

import numpy as np
from scipy import special

ITERATIONS = 8
STARTS = 3
FOLDS = 4
THRESHOLD = 0.4  # of the typical episode's turning


def products(signals: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """Return each moment's product of the plane's two components. Its imaginary part is the turning."""
    first, second = plane.T @ signals
    return first * second.conj()


def find_plane(signals: np.ndarray) -> np.ndarray:
    """Return components x 2: the plane with the most turning, either way round."""
    real = np.ascontiguousarray(signals.real)
    imaginary = np.ascontiguousarray(signals.imag)
    areas = (real**2).sum(axis=0) * (imaginary**2).sum(axis=0) - (real * imaginary).sum(axis=0) ** 2
    # Starts from moments of different rank, in case the largest are artifacts.
    starts = np.argsort(-areas)[np.arange(STARTS) * len(areas) // 50]
    planes = np.stack([real[:, starts].T, imaginary[:, starts].T], axis=-1)
    for _ in range(ITERATIONS):
        along_real = planes.mT @ real
        along_imaginary = planes.mT @ imaginary
        turning = along_imaginary[:, :1] * along_real[:, 1:] - along_real[:, :1] * along_imaginary[:, 1:]
        pulled = imaginary @ (turning * along_real).mT - real @ (turning * along_imaginary).mT
        planes = np.linalg.qr(pulled)[0]
    return planes[(turning**2).sum(axis=(1, 2)).argmax()]


def held_out_p(signals: np.ndarray, parts: np.ndarray) -> float:
    """Return the p of turning in planes that were found on other parts.

    Without lags the product's imaginary part is on average no larger than its real part, however the
    sources' strengths come and go.
    """
    labels = np.unique(parts, return_inverse=True)[1]
    count = labels.max() + 1
    if count < 2 * FOLDS:
        return 1.0
    excess = np.zeros(len(labels))
    for fold in range(FOLDS):
        held = labels % FOLDS == fold
        product = products(signals[:, held], find_plane(signals[:, ~held]))
        excess[held] = product.imag**2 - product.real**2
    sums = np.bincount(labels, excess)
    error = sums.std(ddof=1) / np.sqrt(count)
    return float(special.stdtr(count - 1, -sums.mean() / error)) if error > 0 else 1.0


def episode_signs(signals: np.ndarray) -> np.ndarray | None:
    """Return +1 or -1 for the moments of episodes, by direction, and 0 between; None for a steady wave."""
    turning = products(signals, find_plane(signals)).imag
    if not turning.any():
        return None
    typical = (np.abs(turning) ** 3).sum() / (turning**2).sum()
    signs = np.sign(turning) * (np.abs(turning) > THRESHOLD * typical)
    cancels = (signs * turning).sum() > 1.5 * abs(turning.sum())
    rare = np.abs(signs).mean() < 0.1
    return signs if cancels or rare else None
