"""Medians by sorting, which NumPy vectorises. Its own median selects, and takes several times as long."""

import numpy as np


def median(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """The values must be finite."""
    ordered = np.moveaxis(values, axis, -1).copy(order="C")
    ordered.sort()
    count = ordered.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
