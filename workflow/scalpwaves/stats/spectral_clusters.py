"""A cluster test along frequency for any effect of a mixed design.

MNE's tests take one sample or independent groups. Here each subject's residuals under the model without
the effect get a random sign (Freedman and Lane 1983), which serves every effect alike.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from scalpwaves.dsp.trials import find_runs
from scalpwaves.errors import NotTestableError
from scalpwaves.stats.anova import Effect, Groups
from scalpwaves.stats.clusters import FORMING_P, PERMUTATIONS, Cluster, share_reaching

FEWEST_SUBJECTS = 6  # five allow 16 patterns of signs, and so no p below 0.06


@dataclass(frozen=True)
class Heights:
    """Turns subjects x frequencies x contrasts into t values, or roots of F for more degrees of freedom."""

    basis: np.ndarray  # of the effect
    model: np.ndarray  # orthonormal rows that span all groups' means
    width: int  # the number of contrasts

    @property
    def df(self) -> int:
        return len(self.basis) * self.width

    @property
    def df_error(self) -> int:
        groups, subjects = self.model.shape
        return (subjects - groups) * self.width

    @property
    def threshold(self) -> float:
        return float(np.sqrt(special.fdtri(self.df, self.df_error, 1 - FORMING_P)))

    def of(self, scores: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """Return a row for each row of `signs`."""
        along = np.tensordot(signs[:, None] * self.basis, scores, 1)
        fitted = np.tensordot(signs[:, None] * self.model, scores, 1)
        total = (scores**2).sum(axis=(0, 2))
        error = total - (fitted**2).sum(axis=(1, 3))
        scale = np.sqrt(np.maximum(error, 1e-12 * total + 1e-300) / self.df_error)
        if self.df == 1:
            return along[:, 0, :, 0] / scale
        return np.sqrt((along**2).sum(axis=(1, 3)) / self.df) / scale


def find_spectral_clusters(values: np.ndarray, effect: Effect, groups: Groups, seed: int) -> list[Cluster]:
    """Test subjects x frequencies x cells, two-sided. Return the clusters, the heaviest first."""
    if len(values) < FEWEST_SUBJECTS:
        raise NotTestableError(
            f"a cluster test of fewer than {FEWEST_SUBJECTS} subjects cannot reach p < 0.05"
        )
    scores = values @ effect.contrasts
    heights = Heights(effect.basis(groups), np.sqrt(groups.averaging), scores.shape[-1])
    other_effects = heights.model.T @ heights.model - heights.basis.T @ heights.basis
    residuals = scores - np.tensordot(other_effects, scores, 1)
    flipped = heights.of(residuals, _draw_signs(len(values), seed))
    threshold = heights.threshold
    null = np.maximum(_heaviest(flipped, threshold), _heaviest(-flipped, threshold))
    observed = flipped[0]
    clusters = []
    for start, stop in (*find_runs(observed > threshold), *find_runs(-observed > threshold)):
        mask = np.zeros(len(observed), bool)
        mask[start:stop] = True
        mass = float(observed[mask].sum())
        clusters.append(Cluster(mask, mass, share_reaching(null, mass)))
    return sorted(clusters, key=lambda cluster: -abs(cluster.mass))


def _draw_signs(subjects: int, seed: int) -> np.ndarray:
    """The first row changes nothing. A pattern and its opposite give the same, so one of them is enough."""
    if 2 ** (subjects - 1) <= PERMUTATIONS:
        return np.array([(1.0, *rest) for rest in product((1.0, -1.0), repeat=subjects - 1)])
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (PERMUTATIONS, subjects))
    signs[0] = 1
    return signs


def _heaviest(heights: np.ndarray, threshold: float) -> np.ndarray:
    """Return each row's largest sum over an unbroken run above the threshold."""
    running = np.zeros(len(heights))
    heaviest = np.zeros(len(heights))
    for column in heights.T:
        running = np.where(column > threshold, running + column, 0)
        heaviest = np.maximum(heaviest, running)
    return heaviest
