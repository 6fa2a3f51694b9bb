"""MNE's cluster permutation test over time courses and time-frequency maps."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy import stats

from scalpwaves.stats.basic import require_subjects

PERMUTATIONS = 1024
FORMING_P = 0.05


@dataclass(frozen=True)
class Cluster:
    mask: np.ndarray
    mass: float  # the sum of t values
    p: float


def find_clusters(values: np.ndarray, seed: int) -> list[Cluster]:
    """Test subjects x (frequencies x) times against zero, two-sided. Return clusters, smallest p first."""
    require_subjects(len(values), 3)
    values = values.astype(float)
    threshold = stats.t.ppf(1 - FORMING_P / 2, len(values) - 1)
    if not (np.abs(_t_values(values)) > threshold).any():
        return []
    # MNE's own t is quicker, but fails where a point's values are, or can be flipped to be, all alike.
    statistic = None if np.ptp(np.abs(values), axis=0).min() > 0 else _t_values
    t, found, _, null = mne.stats.permutation_cluster_1samp_test(
        values, threshold, PERMUTATIONS, stat_fun=statistic, buffer_size=None, rng=seed, verbose="error"
    )
    clusters = []
    for indices in found:
        mask = np.zeros(t.shape, bool)
        mask[indices] = True
        mass = float(t[mask].sum())
        clusters.append(Cluster(mask, mass, share_reaching(null, mass)))
    return sorted(clusters, key=lambda cluster: (cluster.p, -abs(cluster.mass)))


def share_reaching(null: np.ndarray, mass: float) -> float:
    """Ties count, however they are rounded. Shares of trials give many."""
    return float(np.mean(np.abs(null) >= abs(mass) * (1 - 1e-9)))


def _t_values(values: np.ndarray) -> np.ndarray:
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    return np.divide(values.mean(axis=0), error, out=np.zeros_like(error), where=error > 0)
