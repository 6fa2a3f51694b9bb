"""A measure's mean in each cell of the user's design, and the signed differences behind its claims."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from scipy import special

from scalpwaves.inference.claims import FREE_FLOW
from scalpwaves.inference.finding import Finding
from scalpwaves.inference.measures import Measure
from scalpwaves.inference.study import Study
from scalpwaves.inference.verdict_rules import count_tests
from scalpwaves.stats.angles import CellAngles
from scalpwaves.stats.anova import subsets
from scalpwaves.stats.basic import Result, adjust_holm, directed_p
from scalpwaves.stats.contrasts import CellValues, Levels
from scalpwaves.stats.power import detectable_errors
from scalpwaves.stats.test_table import ALPHA

# The tests' names in statistics.tsv
IN_LEVEL = "Direction in each level"
FREE_IN_LEVEL = "The same direction without the reference, one-sided"


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """One level minus another. With levels of other factors in `at`, it is a simple effect."""

    factor: str
    level: str
    minus_level: str
    at: Levels
    result: Result  # corrected over the factor's contrasts within its effect
    detectable: float

    @property
    def sides(self) -> tuple[Levels, Levels]:
        return {**self.at, self.factor: self.level}, {**self.at, self.factor: self.minus_level}


@dataclass(frozen=True, kw_only=True)
class FactorEffect:
    """A main effect or an interaction."""

    factors: tuple[str, ...]
    finding: Finding | None  # None if the measure has no such claim
    contrasts: list[Contrast]  # the clearest first

    @property
    def found(self) -> bool:
        return bool(self.finding and self.finding.found)


@dataclass(frozen=True, kw_only=True)
class LevelDirection:
    at: Levels
    result: Result  # against zero, corrected over the levels
    free: Result  # the reference-free measure's test, one-sided toward the same direction

    @property
    def sign(self) -> int:
        is_shown = self.result.best_p < ALPHA and self.free.p < ALPHA
        return int(np.sign(self.result.estimate)) if is_shown else 0


@dataclass(frozen=True, kw_only=True)
class Comparison:
    measure: Measure
    cells: CellValues
    free: CellValues | None  # the reference-free measure, for a direction
    surrogates: CellValues | None  # each subject's mean over theirs
    levels: dict[str, list[str]]  # by factor, in the order in which they are shown
    effects: list[FactorEffect]  # the one that the answer quotes is first

    @property
    def deciding_factors(self) -> set[str]:
        """Those on which the measure is found to depend."""
        return {factor for effect in self.effects if effect.found for factor in effect.factors}

    def cross_levels(self, factors: Collection[str]) -> list[Levels]:
        return cross(self.levels, [factor for factor in self.levels if factor in factors]) if factors else []

    def test_directions(self, factors: Collection[str] = ()) -> list[LevelDirection]:
        """Where the levels differ, their mean says little, so each has a direction of its own."""
        if self.free is None:
            return []
        levels = self.cross_levels(factors or self.deciding_factors)
        results = _correct([self.cells.mean(at) for at in levels])
        directions = []
        for at, result in zip(levels, results, strict=True):
            free = self.free.mean(at)
            one_sided = replace(free, p=directed_p(free.p, free.estimate * result.estimate))
            directions.append(LevelDirection(at=at, result=result, free=one_sided))
        return directions


def compare_cells(study: Study, measure: Measure, findings: Mapping[str, Finding]) -> Comparison:
    cells = measure.read(study)
    levels = {
        factor: study.params.order_levels(factor, cells.levels(factor))
        for factor in (*cells.within, *cells.between)
    }
    n_tests = count_tests(findings.values())
    effects = []
    for factors in subsets([factor for factor in levels if len(levels[factor]) > 1])[1:]:
        in_claim = tuple(sorted(factors, key=lambda factor: factor not in cells.between))
        finding = findings.get(measure.name_claim(in_claim))
        contrasts = [
            contrast
            for factor in factors
            for contrast in list_contrasts(cells, levels, factor, factors, n_tests)
        ]
        if finding and len(cells.values) == 1 and len(contrasts) == 1:
            contrasts = [_with_subject_interval(contrasts[0], finding)]
        contrasts.sort(key=_clearness)
        effects.append(FactorEffect(factors=in_claim, finding=finding, contrasts=contrasts))
    # An interaction that is found qualifies its main effects, so it leads.
    effects.sort(key=lambda effect: -len(effect.factors) * effect.found)
    free = measure.read(study, FREE_FLOW) if measure.is_direction else None
    surrogates = _read_surrogates(study, measure, cells)
    return Comparison(
        measure=measure, cells=cells, free=free, surrogates=surrogates, levels=levels, effects=effects
    )


def _read_surrogates(study: Study, measure: Measure, cells: CellValues) -> CellValues | None:
    """Surrogates have no angle."""
    kind = measure.null.surrogate
    tables = {name: rows[rows["surrogate"] == kind] for name, rows in study.surrogates.items()}
    if isinstance(cells, CellAngles) or not any(map(len, tables.values())):
        return None
    surrogates = measure.read(replace(study, tables=tables))
    tested = surrogates.values.index.isin(cells.values.index)
    return CellValues(surrogates.values[tested], surrogates.groups[tested])


def cross(levels: Mapping[str, Sequence[str]], factors: Sequence[str]) -> list[Levels]:
    """Return every combination of these factors' levels."""
    return [
        dict(zip(factors, chosen, strict=True)) for chosen in product(*(levels[name] for name in factors))
    ]


def list_contrasts(
    cells: CellValues,
    levels: Mapping[str, Sequence[str]],
    factor: str,
    effect: Sequence[str],
    n_tests: int = 1,
) -> Iterator[Contrast]:
    """Yield each pair of a factor's levels, at each combination of the effect's other factors."""
    others = cross(levels, [name for name in effect if name != factor])
    pairs = list(product(others, combinations(levels[factor], 2)))
    results = [
        cells.difference({**at, factor: first}, {**at, factor: second}) for at, (first, second) in pairs
    ]
    for (at, (first, second)), result in zip(pairs, _correct(results), strict=True):
        yield Contrast(
            factor=factor,
            level=first,
            minus_level=second,
            at=at,
            result=result,
            detectable=_detectable(result, n_tests),
        )


def _detectable(result: Result, n_tests: int) -> float:
    """Return the difference that passes with 80% power, even if no other claim does. An angle has none."""
    if not (result.effect_size_name or "").startswith("Cohen"):
        return np.nan
    error = (result.ci_high - result.estimate) / special.stdtrit(result.df, 1 - ALPHA / 2)
    return error * detectable_errors(result.df, ALPHA / 2 / n_tests)


def _correct(results: Sequence[Result]) -> list[Result]:
    adjusted = adjust_holm(np.array([result.p for result in results], float))
    return [
        replace(result, p_corrected=p, correction="Holm") for result, p in zip(results, adjusted, strict=True)
    ]


def _clearness(contrast: Contrast) -> tuple[float, float]:
    return np.nan_to_num(contrast.result.p, nan=2), -np.nan_to_num(abs(contrast.result.estimate))


def _with_subject_interval(contrast: Contrast, finding: Finding) -> Contrast:
    """One subject's interval comes from their own trials."""
    margin = (finding.ci_high - finding.ci_low) / 2
    estimate = contrast.result.estimate
    low, high = estimate - margin, estimate + margin
    result = replace(contrast.result, ci_low=low, ci_high=high, p=finding.p, p_corrected=finding.p)
    return replace(contrast, result=result)
