"""Many short medians by sorting, which is vectorised. NumPy's own median takes several times as long."""

import numpy as np

COLUMNS_AT_ONCE = 4096


def median(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """The values must be finite."""
    ordered = np.moveaxis(values, axis, -1).copy(order="C")
    ordered.sort()
    count = ordered.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def median_of_rows(data: np.ndarray, rows: list[int]) -> np.ndarray:
    """Return the median of some long rows, without a copy of their size."""
    firsts = range(0, data.shape[1], COLUMNS_AT_ONCE)
    return np.concatenate([median(data[rows, first : first + COLUMNS_AT_ONCE], axis=0) for first in firsts])
