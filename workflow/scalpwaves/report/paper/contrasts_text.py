"""The user's design in a Results section: for each measure its cells, its claims and their contrasts."""

import math
import re
from typing import Any

import pandas as pd

from scalpwaves.inference.contrasts import FREE_IN_LEVEL, IN_LEVEL
from scalpwaves.inference.finding import Finding
from scalpwaves.report.paper.apa import DEGREES, Scale, state_p, state_test
from scalpwaves.report.paper.claims_text import describe_findings
from scalpwaves.report.paper.markdown import escape
from scalpwaves.results.records import GroupRecord
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.words import all_of, counted

MOST_CELLS = 8  # in running text
MOST_CONTRASTS = 10
ONE_SUBJECTS_ESTIMATE = (
    "For a factor of two levels the estimate is their difference, and for an interaction of two such factors "
    "half the difference of the differences. In general, its size is twice the SD of the effect's part of "
    "the cells' means."
)


def describe_measures(
    group: GroupRecord, cells: pd.DataFrame, contrasts: pd.DataFrame, levels: pd.DataFrame
) -> list[str]:
    """Return a paragraph for each measure, in the order of contrasts.tsv, where the direction is first."""
    findings = {finding.claim: finding for finding in group.findings}
    paragraphs: list[str] = []
    for measure, rows in contrasts.dropna(subset="claim").groupby("measure", sort=False):
        claims = [findings[claim] for claim in rows["claim"].unique()]
        label = claims[0].statement.partition(" depends on ")[0]
        sentences = [_describe_cells(group, label, cells[cells["measure"] == measure])]
        for finding in claims:
            sentences.append(describe_findings([finding], group))
            sentences += _describe_contrasts(group, finding, rows[rows["claim"] == finding.claim])
        if len(group.included) == 1 and len(rows) > 1 and not paragraphs:
            sentences.append(ONE_SUBJECTS_ESTIMATE)
        if not paragraphs:
            sentences += _describe_levels(group, label, levels)
        paragraphs.append(" ".join(filter(None, sentences)))
    return paragraphs


def select_levels(tests: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of statistics.tsv on each level's direction. Only an effect that is found has any."""
    levels = tests[tests["test"] == IN_LEVEL].dropna(subset=["effect", "estimate"])
    free_p = tests[tests["test"] == FREE_IN_LEVEL].set_index("effect")["p"]
    return levels.assign(p_reference_free=levels["effect"].map(free_p))


def list_pooled_factors(group: GroupRecord, levels: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(factor for at in levels["effect"] for factor, _ in _split_levels(group, at)))


def _describe_levels(group: GroupRecord, label: str, levels: pd.DataFrame) -> list[str]:
    if levels.empty:
        return []
    factors = escape(all_of(list_pooled_factors(group, levels)))
    sentences = [
        f"The claims about direction below are averages over {factors}, and need not hold in each level."
    ]
    if len(group.included) == 1:  # the levels are then tested in that subject's trials
        ways = group.answer.what_runs
        return [*sentences, f"In this subject's own tests, {escape(ways)}."] if ways else sentences
    sentences.append(f"{escape(label)} was therefore tested in each.")
    return sentences + [_describe_level(group, row) for row in levels.to_dict("records")]


def _describe_level(group: GroupRecord, row: dict[Any, Any]) -> str:
    parts = [f"*M* = {_scale(row, 'estimate').with_interval(row['estimate'])}"]
    if math.isfinite(row["statistic"]):
        parts.append(state_test(row["statistic_name"], row["statistic"], row["df"]))
    if math.isfinite(row["p_corrected"]):
        parts.append(state_p(row["p_corrected"], "Holm"))
    start, numbers = f"For {escape(_name_levels(group, row['effect']))},", ", ".join(parts)
    if not row["p_corrected"] < ALPHA:
        return f"{start} no direction was shown, {numbers}."
    way, free_p = "forward" if row["estimate"] > 0 else "backward", row["p_reference_free"]
    verb, check = ("ran", "agreed") if free_p < ALPHA else ("only leaned", "did not confirm it")
    if math.isfinite(free_p):
        check += f", one-sided {state_p(free_p)}"
    return f"{start} waves {verb} {way}, {numbers}; the check without the reference {check}."


def _describe_cells(group: GroupRecord, label: str, cells: pd.DataFrame) -> str:
    columns = list(cells)
    factors = columns[columns.index("measure") + 1 : columns.index("mean")]
    is_angle = DEGREES in set(
        cells["unit"]
    )  # whose mean has no interval, and no meaning, if subjects scatter
    rows = cells.dropna(subset="ci_low" if is_angle else "mean").to_dict("records")
    if len(rows) > MOST_CELLS:
        return f"{escape(label)} is given for each cell in cells.tsv."
    parts = []
    for row in rows:
        name = " / ".join(group.params.name_level(factor, row[factor]) for factor in factors)
        count = f" (*n* = {row['n']})" if row["n"] != len(group.included) else ""
        parts.append(f"{_scale(row, 'mean').with_interval(row['mean'])}, for {escape(name)}{count}")
    if is_angle:
        label += ", clockwise from forward,"
    return f"{escape(label)} averaged {'; '.join(parts)}." if parts else ""


def _describe_contrasts(group: GroupRecord, finding: Finding, contrasts: pd.DataFrame) -> list[str]:
    """Simple effects follow only an interaction that is found."""
    rows = contrasts.dropna(subset="estimate").to_dict("records")
    if contrasts["at"].notna().any() and not finding.found:
        return []
    sentences = [_describe_contrast(group, finding, row) for row in rows[:MOST_CONTRASTS]]
    if others := rows[MOST_CONTRASTS:]:
        sentences.append(f"These were the clearest; contrasts.tsv has {counted(len(others), 'other')}.")
    return sentences


def _describe_contrast(group: GroupRecord, finding: Finding, row: dict[Any, Any]) -> str:
    first, second = (group.params.name_level(row["factor"], row[key]) for key in ("level", "minus_level"))
    start = "The" if pd.isna(row["at"]) else f"For {escape(_name_levels(group, row['at']))}, the"
    unit = "points" if row["unit"] == "%" else row["unit"]
    parts = [_scale(row | {"unit": unit}, "estimate").with_interval(row["estimate"])]
    if math.isfinite(row["t"]):
        parts.append(state_test("t", row["t"], row["df"]))
    if math.isfinite(row["p"]):
        parts.append(state_p(row["p"]))
    if row["p_corrected"] > row["p"]:
        parts.append(state_p(row["p_corrected"], "Holm"))
    if math.isfinite(row["effect_size"]):
        is_between = row["factor"].removesuffix("_factor") in group.between
        of_means = "Cohen's d" if is_between else "Cohen's dz"
        name = finding.effect_size_name if row["unit"] == DEGREES else of_means
        parts.append(state_test(name or "effect size", row["effect_size"]))
    return f"{start} difference of {escape(first)} minus {escape(second)} was {', '.join(parts)}."


def _split_levels(group: GroupRecord, at: str) -> list[tuple[str, str]]:
    """Take the column at, as in "group = old, hand = left"."""
    factors = "|".join(map(re.escape, group.params.factors))
    _, *pieces = re.split(rf"(?:^|, )({factors})(?:_factor)? = ", at)
    return list(zip(pieces[::2], pieces[1::2], strict=True))


def _name_levels(group: GroupRecord, at: str) -> str:
    pairs = _split_levels(group, at)
    return ", ".join(f"{factor} = {group.params.name_level(factor, level)}" for factor, level in pairs) or at


def _scale(row: dict[Any, Any], column: str) -> Scale:
    return Scale(row["unit"], row[column], row["ci_low"], row["ci_high"])
