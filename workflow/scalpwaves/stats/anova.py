"""Repeated-measures ANOVA with an optional between factor and Greenhouse-Geisser corrections.

pingouin stops at two factors and statsmodels has no sphericity correction, so each effect is tested here
on its own orthonormal contrasts, with type III sums of squares as in R's afex.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special

from scalpwaves.errors import NotTestableError


@dataclass(frozen=True)
class FTest:
    f: float
    df: float
    df_error: float
    epsilon: float

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.df_error, self.f))

    @property
    def p_corrected(self) -> float:
        return float(special.fdtrc(self.df * self.epsilon, self.df_error * self.epsilon, self.f))

    @property
    def eta_squared(self) -> float:
        return self.f * self.df / (self.f * self.df + self.df_error)

    def eta_squared_interval(self) -> tuple[float, float]:
        """Return the interval of partial eta squared, by inverting the noncentral F (Steiger 2004).

        An F test is one-sided, so it is the 90% interval that excludes 0 just when p < 0.05.
        """
        df, df_error = self.df * self.epsilon, self.df_error * self.epsilon

        def limit(probability: float) -> float:
            def excess(share: float) -> float:
                below = special.ncfdtr(df, df_error, share / (1 - share) * (df + df_error + 1), self.f)
                return np.nan_to_num(below) - probability  # SciPy gives NaN where this underflows

            low, high = 1e-9, 1 - 1e-4
            return (
                0.0
                if excess(low) < 0
                else 1.0
                if excess(high) > 0
                else optimize.brentq(excess, low, high, xtol=1e-6)
            )

        return (min(limit(0.95), self.eta_squared), limit(0.05)) if np.isfinite(self.f) else (np.nan, np.nan)


@dataclass(frozen=True)
class Effect:
    name: str
    contrasts: np.ndarray  # cells x degrees of freedom
    involves_between: bool

    def pattern(self, values: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Return the effect's own part of the means, as a vector."""
        means = (
            np.array([values[groups == group].mean(axis=0) for group in range(groups.max() + 1)])
            @ self.contrasts
        )
        return (means - means.mean(axis=0)).ravel() if self.involves_between else means.mean(axis=0)

    def test(self, values: np.ndarray, groups: np.ndarray) -> FTest:
        """Test on subjects x cells, with each subject's group numbered from 0."""
        scores = values @ self.contrasts
        counts = np.bincount(groups)
        means = np.array([scores[groups == group].mean(axis=0) for group in range(len(counts))])
        residuals = scores - means[groups]
        error = residuals.T @ residuals
        if np.trace(error) <= 1e-20 * (values**2).sum():
            raise NotTestableError("the values do not vary between subjects")
        if self.involves_between:
            explained = (counts[:, None] * (means - scores.mean(axis=0)) ** 2).sum()
        else:  # of the unweighted mean of the groups
            explained = (means.sum(axis=0) ** 2).sum() / (1 / counts).sum()
        width = scores.shape[1]
        df = width * (len(counts) - 1 if self.involves_between else 1)
        df_error = width * (len(scores) - len(counts))
        epsilon = np.trace(error) ** 2 / (width * (error**2).sum())
        return FTest(float(explained / df / (np.trace(error) / df_error)), df, df_error, float(epsilon))


def to_wide(table: pd.DataFrame, value: str, within: Sequence[str]) -> pd.DataFrame:
    """Return subjects x fully crossed cells, averaging repeats. An empty cell is NaN."""
    if not within:
        return table.groupby("participant_id")[[value]].mean()
    means = table.groupby(["participant_id", *within])[value].mean().unstack(list(within))
    cells = pd.MultiIndex.from_product(
        [sorted(table[factor].dropna().unique()) for factor in within], names=within
    )
    means.columns = means.columns if len(within) > 1 else pd.MultiIndex.from_arrays([means.columns])
    return means.reindex(columns=cells)


def list_effects(cells: pd.Index, between: str | None) -> list[Effect]:
    """List the main effects and interactions of the columns of `to_wide`, leaving out one-level factors."""
    sizes = dict(zip(cells.names, cells.levshape, strict=True)) if isinstance(cells, pd.MultiIndex) else {}
    varying = [str(factor) for factor, size in sizes.items() if size > 1]
    effects = []
    for order in range(len(varying) + 1):
        for chosen in combinations(varying, order):
            parts = [
                linalg.helmert(size).T if factor in chosen else np.full((size, 1), size**-0.5)
                for factor, size in sizes.items()
            ]
            contrasts: np.ndarray = np.ones((1, 1))
            for part in parts:
                contrasts = np.kron(contrasts, part)
            if chosen:
                effects.append(Effect(" x ".join(chosen), contrasts, False))
            if between:
                effects.append(Effect(" x ".join((between, *chosen)), contrasts, True))
    return effects


def number_groups(labels: pd.Series | None, subjects: pd.Index) -> np.ndarray:
    groups = np.zeros(len(subjects), int) if labels is None else pd.factorize(labels[subjects], sort=True)[0]
    if labels is not None and groups.max(initial=0) < 1:
        raise NotTestableError(f"the subjects with complete data all have the same {labels.name}")
    if len(groups) < groups.max(initial=0) + 2:
        raise NotTestableError(f"too few subjects with complete data ({len(groups)})")
    return groups
