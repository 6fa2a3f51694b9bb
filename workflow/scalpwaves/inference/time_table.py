"""The table of direction over time, and its clusters as rows of statistics.tsv."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.inference.contrasts import cross
from scalpwaves.inference.study import Outcome, Study, Table
from scalpwaves.inference.time_clusters import (
    AGAINST_BASELINE,
    TimeTest,
    compare_levels,
    compare_with_baseline,
    name_span,
    shared_course,
)
from scalpwaves.params.over_time import TIME_TABLE, TIME_TEST, OverTime
from scalpwaves.stats.anova import subsets, to_wide
from scalpwaves.stats.basic import Result
from scalpwaves.stats.contrasts import CellValues, Levels
from scalpwaves.stats.test_table import ALPHA, NO_CLUSTER, TestTable

SHOWN = "level_name"  # for the figure; the table keeps the data's spelling
CAPTION = (
    "Forward minus backward over time: first over all cells, and then in the levels of each effect, "
    "where groups count alike. A cluster's p is not corrected for the other claims, so it is no verdict."
)


def analyse_over_time(study: Study[OverTime]) -> Outcome:
    test_table = study.start_tests()
    parts: list[pd.DataFrame] = []
    for test in (compare_with_baseline(study), *compare_levels(study)):
        _record(test_table, test)
        parts += _tabulate(study, test)
    table = pd.concat(parts, ignore_index=True)
    return Outcome(
        paragraphs=[],
        test_table=test_table,
        tables=[Table(name=TIME_TABLE, caption=CAPTION, rows=table.drop(columns=SHOWN))],
        figure_data={TIME_TABLE: table.drop(columns="effect_level").rename(columns={SHOWN: "effect_level"})},
    )


def split_levels(study: Study, test: TimeTest) -> list[tuple[Levels, pd.DataFrame]]:
    """Return each level, or each combination in an interaction, with its rows, in the order to show them."""
    rows = shared_course(study)
    if not test.failure:
        rows = rows[rows["participant_id"].isin(test.subjects)]
    if test.effect is AGAINST_BASELINE:
        return [({}, rows)]
    if study.groups is not None:
        rows = rows.join(study.groups, on="participant_id")
    between = [] if study.groups is None else list(study.groups)
    factors = next(
        list(chosen)
        for chosen in subsets([*between, *study.within])
        if " x ".join(chosen) == test.effect.name
    )
    cells = CellValues(to_wide(rows, "time_s", study.within), rows[between].dropna())
    orders = {factor: study.params.order_levels(factor, cells.levels(factor)) for factor in factors}
    parts = ((at, rows[rows[factors].eq(pd.Series(at)).all(axis=1)]) for at in cross(orders, factors))
    return [(at, part) for at, part in parts if len(part)]


def name_higher(study: Study[OverTime], test: TimeTest) -> str:
    """Return, for an effect of two levels, which way round it is at its clearest times."""
    levels = split_levels(study, test)
    if len(levels) != 2:
        return ""
    means = {}
    for at, rows in levels:
        estimate, _, _ = _average(_by_time(study, rows), study.groups)
        means[study.params.name_levels(at)] = estimate[test.clearest_times].mean()
    lower, higher = sorted(means, key=means.__getitem__)
    return f"more forward in {higher} than in {lower}"


def _by_time(study: Study[OverTime], rows: pd.DataFrame) -> pd.DataFrame:
    column, _ = study.params.direction_measure
    return rows.groupby(["participant_id", "time_s"])[column].mean().unstack()


def _tabulate(study: Study[OverTime], test: TimeTest) -> Iterator[pd.DataFrame]:
    _, measure = study.params.direction_measure
    groups = None if test.effect is AGAINST_BASELINE else study.groups
    for at, rows in split_levels(study, test):
        wide = _by_time(study, rows)
        times = wide.columns.to_numpy()
        estimate, sem, count = _average(wide, groups)
        p_both, p_measure = _p_by_time(test, times)
        yield pd.DataFrame(
            {
                "effect": test.effect.name,
                "effect_level": " / ".join(map(str, at.values())) or "all",
                SHOWN: study.params.name_levels(at) or "all",
                "time_s": times + 0.0,  # or the event may be at -0.0
                "estimate": estimate,
                "estimate_sem": sem,
                "unit": measure.unit,
                "n": count,
                "in_baseline": study.params.find_baseline(times),
                "p_cluster": p_both,
                "p_cluster_plain": p_measure,
                "note": test.failure,
            }
        )


def _average(wide: pd.DataFrame, groups: pd.DataFrame | None) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the mean, its standard error and n. As in the test, groups count alike, with one variance."""
    if groups is None:
        return wide.mean(), wide.sem(), wide.count()
    by_group = wide.groupby([levels for _, levels in groups.loc[wide.index].items()])
    counts = by_group.count().replace(0, np.nan)
    variance = (by_group.var() * (counts - 1)).sum() / (counts - 1).sum()
    sem = (variance * (1 / counts).sum()) ** 0.5 / counts.count()
    return by_group.mean().mean(), sem, by_group.count().sum()


def _p_by_time(test: TimeTest, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p_both = np.where(np.isin(times, test.times) & (test.failure is None), 1.0, np.nan)
    p_measure = p_both.copy()
    for stretch in test.stretches:
        inside = np.isin(times, stretch.times)
        p_both[inside] = np.minimum(p_both[inside], stretch.p)
        p_measure[inside] = stretch.cluster.p
    return p_both, p_measure


def _record(test_table: TestTable, test: TimeTest) -> None:
    by = "" if test.effect is AGAINST_BASELINE else "by "
    name = f"{TIME_TEST}: forward minus backward, {by}{test.effect.name}"
    for cluster in [cluster for cluster in test.clusters if cluster.p < ALPHA] or test.clusters[:1]:
        test_table.add_cluster(name, name_span(test.times[cluster.mask]), test.subjects, cluster)
    if not test.clusters:
        test_table.add(name, "clusters", test.subjects, partial(Result, note=test.failure or NO_CLUSTER))
