"""Phase in single precision, several times faster than np.angle on processors without AVX-512."""

import numpy as np

# arctan(t) / (pi t) as a polynomial in t^2 on [0, 1], highest power first; the phase is good to 1e-6 rad.
_NODES = np.cos(np.pi * (np.arange(64) + 0.5) / 128)
_COEFFICIENTS = np.polyfit(_NODES**2, np.arctan(_NODES) / _NODES / np.pi, 7).astype(np.float32)


def phase_in_turns(signal: np.ndarray) -> np.ndarray:
    """Return the phase of complex64 values in turns, from -0.25 to 0.75."""
    x, y = np.ascontiguousarray(signal.real), np.ascontiguousarray(signal.imag)
    left = (x < 0).astype(np.float32)
    tangent = x * x
    tangent += y * y
    np.sqrt(tangent, out=tangent)
    tangent += np.abs(x)
    tangent += np.float32(1e-30)
    np.divide(y, tangent, out=tangent)  # of half the angle from the nearer half of the real axis
    square = tangent * tangent
    turns = square * _COEFFICIENTS[0]
    for coefficient in _COEFFICIENTS[1:-1]:
        turns += coefficient
        turns *= square
    turns += _COEFFICIENTS[-1]
    turns *= tangent
    left *= np.float32(0.5) - 2 * turns
    turns += left
    return turns


def wrap_turns(turns: np.ndarray) -> np.ndarray:
    """Wrap phase differences to half a turn either way, in place."""
    turns -= np.rint(turns)
    return turns


def to_phasors(radians: np.ndarray) -> np.ndarray:
    phasors = np.empty(radians.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(radians), np.sin(radians)
    return phasors
