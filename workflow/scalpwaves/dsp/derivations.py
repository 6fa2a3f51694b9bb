"""A line of electrodes without its reference."""

import numpy as np


def derive_without_reference(line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take any x electrodes x any. Return each electrode minus the line's mean, and minus its neighbour.

    The first shows long waves best. The second shows short ones, such as a folded cortex gives.
    """
    differences = line - line[:, :1]  # so that equal signals give exactly zero
    return differences - differences.mean(axis=1, keepdims=True), np.diff(line, axis=1)
