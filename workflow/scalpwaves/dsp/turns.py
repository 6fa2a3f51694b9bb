"""Phase in turns and single precision, many times faster than np.angle."""

import numpy as np

from scalpwaves.dsp.compiled import compiled

# arctan(t) / (pi t) as a polynomial in t^2 on [0, 1], highest power first; the phase is good to 1e-6 rad.
_NODES = np.cos(np.pi * (np.arange(64) + 0.5) / 128)
_COEFFICIENTS = tuple(np.polyfit(_NODES**2, np.arctan(_NODES) / _NODES / np.pi, 7).astype(np.float32))


@compiled("void(f4[::1], f4[::1], f4[::1])")
def _fill_turns(real: np.ndarray, imaginary: np.ndarray, turns: np.ndarray) -> None:
    for index in range(len(turns)):
        x = real[index]
        y = imaginary[index]
        # Of half the angle from the nearer half of the real axis
        tangent = y / (np.sqrt(x * x + y * y) + abs(x) + np.float32(1e-30))
        square = tangent * tangent
        series = np.float32(0)
        for power in range(len(_COEFFICIENTS)):
            series = series * square + _COEFFICIENTS[power]
        angle = series * tangent
        turns[index] = np.float32(0.5) - angle if x < 0 else angle


def phase_in_turns(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Return the phase from -0.25 to 0.75."""
    turns = np.empty(real.shape, np.float32)
    _fill_turns(np.ravel(real), np.ravel(imaginary), turns.reshape(-1))
    return turns
