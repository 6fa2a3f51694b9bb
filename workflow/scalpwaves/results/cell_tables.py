"""The tables and the figure's values of the user's design: cells.tsv and contrasts.tsv."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.data.tables import AMOUNTS
from scalpwaves.errors import listing
from scalpwaves.inference.amounts import tabulate_amounts
from scalpwaves.inference.claim_values import CellPoints
from scalpwaves.inference.contrasts import FREE_IN_LEVEL, IN_LEVEL, Comparison, cross
from scalpwaves.inference.study import Outcome, Study, Table
from scalpwaves.stats.angles import CellAngles
from scalpwaves.stats.contrasts import CellValues, Levels

CELL_COLUMNS = ("measure", "mean", "unit", "ci_low", "ci_high", "surrogate_mean", "n")
CONTRAST_COLUMNS = (
    "measure factor level minus_level at estimate unit ci_low ci_high t df p p_corrected effect_size "
    "detectable n level_mean minus_level_mean claim verdict"
)
COLUMNS = {
    "measure": "What is measured, by its column in subjects.tsv. A positive direction is forward.",
    "mean": "The mean over subjects.",
    "surrogate_mean": "The same in the surrogates.",
    "factor": "The factor whose levels are compared. The estimate is level minus minus_level.",
    "level": "The first level.",
    "minus_level": "The level that is subtracted.",
    "at": "The levels of other factors at which they are compared; n/a if those are averaged.",
    "t": "The t value.",
    "level_mean": "The first level's mean. Each group of subjects counts alike, as in the ANOVA.",
    "minus_level_mean": "The same for the level that is subtracted.",
    "detectable": "The size of difference that would be found with 80% power, after correction.",
    "claim": "The claim in findings.tsv that the row belongs to.",
    "verdict": "That claim's verdict, which decides.",
}
CELLS_CAPTION = "The mean in each cell, with its 95% interval, beside what the surrogates give."
CONTRASTS_CAPTION = (
    "One level minus another, with its 95% interval. The corrected p is Holm's, over the pairs of one factor "
    "within its claim. Go by the claim's verdict, which allows for noise and for the other claims."
)


def report_cells(study: Study, comparisons: Sequence[Comparison]) -> Outcome:
    """Return them as a section to join to the method's."""
    test_table = study.start_tests()
    outcome = Outcome(paragraphs=[], test_table=test_table)
    if not comparisons:
        return outcome
    if study.params.factors:
        contrasts = _tabulate_contrasts(comparisons)
        outcome.tables.append(Table(name="contrasts", caption=CONTRASTS_CAPTION, rows=contrasts))
    cells = [row for comparison in comparisons for row in _list_cells(comparison)]
    factors = [_name_column(factor) for factor in comparisons[0].levels]
    table = pd.DataFrame(cells, columns=[CELL_COLUMNS[0], *factors, *CELL_COLUMNS[1:]])
    outcome.tables.append(Table(name="cells", caption=CELLS_CAPTION, rows=table))
    main = comparisons[0]
    for direction in main.test_directions():
        subjects = main.cells.scores(direction.at).index
        effect = _describe(direction.at) or ""
        test_table.add(IN_LEVEL, effect, subjects, partial(replace, direction.result), main.measure.unit)
        test_table.add(FREE_IN_LEVEL, effect, subjects, partial(replace, direction.free), "%")
    if AMOUNTS in study.tables:
        outcome.subjects[AMOUNTS] = tabulate_amounts(study)
    outcome.warnings = _warn_of_unknown_levels(study, main)
    return outcome


def describe_cell_columns(comparisons: Sequence[Comparison]) -> dict[str, str]:
    factors = comparisons[0].levels if comparisons else {}
    return COLUMNS | {_name_column(factor): f"The level of the factor {factor}." for factor in factors}


def collect_points(study: Study, comparisons: Sequence[Comparison]) -> list[CellPoints]:
    """Return what the figure of the cells shows. Angles have no place on its straight axis."""
    return [
        _collect(study, comparison)
        for comparison in comparisons
        if study.params.factors
        and len(comparison.cells.values)
        and not isinstance(comparison.cells, CellAngles)
    ]


def _collect(study: Study, comparison: Comparison) -> CellPoints:
    cells, surrogates = comparison.cells, comparison.surrogates
    within, between = cross(comparison.levels, cells.within), cross(comparison.levels, cells.between)
    means = [[cells.mean({**cell, **group}) for cell in within] for group in between]
    return CellPoints(
        label=comparison.measure.label,
        unit=comparison.measure.unit,
        within=cells.within,
        between=cells.between,
        cells=[_name_levels(study, cell) for cell in within],
        groups=[_name_levels(study, group) for group in between],
        subjects=[np.array([cells.scores({**cell, **group}) for cell in within]).T for group in between],
        means=np.array([[(mean.estimate, mean.ci_low, mean.ci_high) for mean in row] for row in means]),
        surrogate_means=np.array(
            [[_mean(surrogates, {**cell, **group}) for cell in within] for group in between]
        ),
    )


def _name_levels(study: Study, at: Levels) -> list[str]:
    return [study.params.name_level(factor, level) for factor, level in at.items()]


def _name_column(factor: str) -> str:
    return f"{factor}_factor" if factor in CELL_COLUMNS else factor


def _list_cells(comparison: Comparison) -> list[tuple]:
    measure, surrogates = comparison.measure, comparison.surrogates
    rows = []
    for at in cross(comparison.levels, list(comparison.levels)):
        mean = comparison.cells.mean(at)
        numbers = (mean.estimate, measure.unit, mean.ci_low, mean.ci_high, _mean(surrogates, at), mean.n)
        rows.append((measure.column, *at.values(), *numbers))
    return rows


def _mean(cells: CellValues | None, at: Levels) -> float:
    return cells.mean(at).estimate if cells and len(cells.values) else np.nan


def _tabulate_contrasts(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    rows = []
    for comparison in comparisons:
        for effect in comparison.effects:
            for contrast in effect.contrasts:
                result = contrast.result
                first, second = (comparison.cells.mean(side).estimate for side in contrast.sides)
                further = {
                    "measure": comparison.measure.column,
                    "unit": comparison.measure.unit,
                    "at": _describe(contrast.at),
                    "t": result.statistic if result.statistic_name == "t" else np.nan,
                    "level_mean": first,
                    "minus_level_mean": second,
                    "claim": effect.finding and effect.finding.claim,
                    "verdict": effect.finding and str(effect.finding.verdict),
                }
                rows.append(vars(result) | vars(contrast) | further)
    return pd.DataFrame(rows, columns=CONTRAST_COLUMNS.split())


def _describe(at: Levels) -> str | None:
    return ", ".join(f"{factor} = {level}" for factor, level in at.items()) or None


def _warn_of_unknown_levels(study: Study, comparison: Comparison) -> list[str]:
    """A misspelt level would leave the contrast the other way round than the user meant it."""
    known = {factor.removesuffix("_factor"): levels for factor, levels in comparison.levels.items()}
    known |= comparison.levels
    unknown = [
        f"{factor}: {level}"
        for factor, names in study.params.level_names.items()
        for level in names
        if level not in known.get(factor, ())
    ]
    if not unknown or comparison.cells.values.empty:
        return []
    return [f"level_names has {listing(unknown)}, which no analysed data have. Check it against cells.tsv."]
