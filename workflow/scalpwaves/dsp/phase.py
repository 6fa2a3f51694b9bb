"""Unit complex numbers in single precision."""

import numpy as np


def to_phasors(radians: np.ndarray) -> np.ndarray:
    phasors = np.empty(radians.shape, np.complex64)
    phasors.real = np.cos(radians)
    phasors.imag = np.sin(radians)
    return phasors
