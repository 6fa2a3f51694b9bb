"""Electrode geometry. Positions are metres with x to the right, y to the nose and z up."""

from collections.abc import Sequence

import numpy as np

from scalpwaves.errors import InputError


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
        raise InputError(
            f"The electrodes between {names[0]} and {names[-1]} are listed the wrong way round. Reverse "
            "the list."
        )
