"""Electrode geometry. Positions are metres with x to the right, y to the nose and z up."""

from collections.abc import Sequence

import numpy as np

from scalpwaves.errors import InputError

MIDLINE_M = 0.01  # nearer to the midline than this, an electrode has no side
WRONG_WAY = "The electrodes between {} and {} are listed the wrong way round. Reverse the list."


def fit_sphere(points: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the centre and radius of the least-squares sphere."""
    design = np.column_stack([2 * points, np.ones(len(points))])
    solution = np.linalg.lstsq(design, (points**2).sum(axis=1), rcond=None)[0]
    return solution[:3], float(np.sqrt(solution[3] + solution[:3] @ solution[:3]))


def to_unit_sphere(centred: np.ndarray) -> np.ndarray:
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)


def arc_distances(centred: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return metres over the head from each position to the target, at the mean of their two radii."""
    angles = np.arccos(np.clip(to_unit_sphere(centred) @ to_unit_sphere(target), -1, 1))
    return angles * (np.linalg.norm(centred, axis=-1) + np.linalg.norm(target)) / 2


def path_distances(positions: np.ndarray) -> np.ndarray:
    """Return metres from the first position, added up from neighbour to neighbour."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(positions, axis=0), axis=1))])


def flatten(centred: np.ndarray) -> np.ndarray:
    """Return the 2D layout that keeps each electrode's distance over the scalp from the vertex."""
    radius = np.linalg.norm(centred, axis=1).mean()
    arcs = radius * np.arccos(np.clip(to_unit_sphere(centred)[:, 2], -1, 1))
    azimuths = np.arctan2(centred[:, 1], centred[:, 0])
    return np.column_stack([arcs * np.cos(azimuths), arcs * np.sin(azimuths)])


def require_back_to_front(names: Sequence[str], positions: np.ndarray) -> None:
    """A line given the wrong way round would silently swap forward and backward."""
    if positions[0, 1] > positions[-1, 1] + 0.02:
        raise InputError(WRONG_WAY.format(names[0], names[-1]))


def require_left_to_right(names: Sequence[str], positions: np.ndarray) -> None:
    rightward, frontward = positions[-1, :2] - positions[0, :2]
    if abs(frontward) > abs(rightward):
        raise InputError(f"{names[0]} to {names[-1]} does not run across the head. Choose other electrodes.")
    if rightward < 0:
        raise InputError(WRONG_WAY.format(names[0], names[-1]))
    _require_steady(names, positions)


def require_hemisphere(names: Sequence[str], positions: np.ndarray, side: str) -> None:
    """`side` is left or right. The line must run along the head, too."""
    rightward, frontward = positions[-1, :2] - positions[0, :2]
    if abs(rightward) > abs(frontward):
        raise InputError(f"{names[0]} to {names[-1]} does not run along the head. List it under across.")
    outward = positions[:, 0] * (1 if side == "right" else -1)
    if outward.mean() < MIDLINE_M or outward.min() < -MIDLINE_M:
        raise InputError(f"{names[0]} to {names[-1]} does not lie on the {side}. Choose other electrodes.")
    _require_steady(names, positions)


def _require_steady(names: Sequence[str], positions: np.ndarray) -> None:
    layout = flatten(positions)
    if (np.diff(layout, axis=0) @ (layout[-1] - layout[0]) <= 0).any():
        raise InputError(
            f"{' '.join(names)} doubles back. List the electrodes in the order in which they lie."
        )
