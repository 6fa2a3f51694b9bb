"""Recursive filters forward and backward, on many signals at once.

Each sample of one signal has to wait for the one before it. Signals side by side do not wait for each other.
"""

import numpy as np

from scalpwaves.dsp.compiled import compiled, inlined

LANES = 32  # signals side by side
TILE = 64  # samples of each that are held in the processor's nearest cache


@inlined
def _step(
    section: tuple[float, ...], value: float, first: float, second: float
) -> tuple[float, float, float]:
    """Return the output and the two new states of a section in transposed direct form II."""
    b0, b1, b2, a1, a2 = section
    result = b0 * value + first
    return result, b1 * value - a1 * result + second, b2 * value - a2 * result


@inlined
def _coefficients(section: np.ndarray) -> tuple[float, ...]:
    return section[0], section[1], section[2], section[4], section[5]


@inlined
def _filter_tile(sections: np.ndarray, state: np.ndarray, tile: np.ndarray, count: int, lanes: int) -> None:
    """Pass samples x lanes through an even number of sections, two at a time, in place."""
    for index in range(0, len(sections), 2):
        one = _coefficients(sections[index])
        two = _coefficients(sections[index + 1])
        p, q, r, s = state[index, 0], state[index, 1], state[index + 1, 0], state[index + 1, 1]
        for sample in range(count):
            values = tile[sample]
            for lane in range(lanes):
                value, p[lane], q[lane] = _step(one, values[lane], p[lane], q[lane])
                values[lane], r[lane], s[lane] = _step(two, value, r[lane], s[lane])


@compiled(*(f"void(f8[:, ::1], f8[:, :, ::1], {kind}[:, :], {kind}[:, :])" for kind in ("f4", "f8")))
def _filter(sections: np.ndarray, state: np.ndarray, source: np.ndarray, target: np.ndarray) -> None:
    """Filter lanes x samples, and leave `state` ready for the next. An empty target is not filled."""
    lanes, length = source.shape
    tile = np.empty((TILE, LANES))
    for first in range(0, length, TILE):
        count = min(TILE, length - first)
        part = source[:, first:]
        for lane in range(lanes):
            for sample in range(count):
                tile[sample, lane] = part[lane, sample]
        _filter_tile(sections, state, tile, count, lanes)
        part = target[:, first:]
        for lane in range(len(target)):
            for sample in range(count):
                part[lane, sample] = tile[sample, lane]


def filter_both_ways(
    sections: np.ndarray, steady: np.ndarray, signals: np.ndarray, padding: int, filtered: np.ndarray
) -> None:
    """Fill `filtered`, which may be `signals`, with what SciPy's sosfiltfilt gives for mirrored ends.

    Both are signals x samples. `steady` is each section's state after an endless input of 1. Sums are in
    double precision.
    """
    for first in range(0, len(signals), LANES):
        source = signals[first : first + LANES]
        target = filtered[first : first + LANES]
        nowhere = target[:0]
        tail = source[:, ::-1][:, 1 : padding + 1].copy()
        state = np.ascontiguousarray(steady[..., None] * source[:, padding])
        _filter(sections, state, source[:, padding:0:-1], nowhere)
        _filter(sections, state, source, target)
        _filter(sections, state, tail, tail)
        state = np.ascontiguousarray(steady[..., None] * (tail if padding else target)[:, -1])
        _filter(sections, state, tail[:, ::-1], nowhere)
        _filter(sections, state, target[:, ::-1], target[:, ::-1])
