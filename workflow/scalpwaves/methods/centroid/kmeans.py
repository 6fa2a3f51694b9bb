"""Modified k-means, which clusters scalp maps whatever their polarity, with all restarts run at once."""

import numpy as np

RESTARTS = 10
MOST_STEPS = 300
TOLERANCE = 1e-4  # a restart stops once a step removes less than this share of the residual
ROUNDING = 1e-6  # of the total power, in single precision


def cluster_maps(maps: np.ndarray, count: int, seed: int) -> np.ndarray | None:
    """Cluster channels x samples, none of them all zero.

    Return the states x channels, of unit length, that leave the least residual, or None if no restart
    converged.
    """
    maps = (maps / np.linalg.norm(maps)).astype(np.float32)
    starts = _draw_starts(maps.shape[1], count, seed)
    centres = _to_unit_length(maps.T[starts])  # restarts x states x channels
    residuals = np.full(RESTARTS, np.inf)
    running = np.arange(RESTARTS)
    for _ in range(MOST_STEPS):
        loadings = _assign(centres[running], maps)
        sums = (loadings.reshape(-1, maps.shape[1]) @ maps.T).reshape(len(running), count, -1)
        centres[running] = _to_unit_length(sums)
        residual = 1 - np.einsum("rks,rks->rk", loadings, loadings).sum(axis=1, dtype=float)
        improved = residuals[running] - residual >= ROUNDING + TOLERANCE * residual
        residuals[running] = residual
        running = running[improved]
        if not len(running):
            break
    if len(running) == RESTARTS:
        return None
    residuals[running] = np.inf
    return _to_unit_length(centres[residuals.argmin()].astype(float))


def _draw_starts(n_samples: int, count: int, seed: int) -> np.ndarray:
    """Start where pycrostates would with this seed, so that both end in the same local optimum."""
    seeds = np.random.RandomState(seed).randint(0, 100 * RESTARTS, RESTARTS)
    return np.array([np.random.RandomState(own).choice(n_samples, count, replace=False) for own in seeds])


def _assign(centres: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Return restarts x states x samples: each sample's loading on its best state, and 0 on the others."""
    loadings = (centres.reshape(-1, len(maps)) @ maps).reshape(*centres.shape[:2], -1)
    sizes = np.abs(loadings)
    loadings *= sizes == sizes.max(axis=1, keepdims=True)
    return loadings


def _to_unit_length(rows: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)
