"""The start of an answer: what the user's own factors and covariates do."""

import re
from collections.abc import Sequence

import numpy as np

from scalpwaves.inference.claims import ONLY_POWER
from scalpwaves.inference.contrasts import Comparison, Contrast, FactorEffect, cross
from scalpwaves.inference.finding import LARGEST_BY_UNIT, WITHOUT_LAGS, Answer, Finding, Verdict
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.verdict_rules import UNCORRECTED
from scalpwaves.stats.angles import CellAngles
from scalpwaves.stats.contrasts import Levels
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.viz.answer_sentences import FREE_MEASURE, ONE_SUBJECT
from scalpwaves.words import all_of, decimals_for, lower_first, rounded

MOST_LEVELS = 4  # whose means are quoted
MOST_QUOTED = 2  # further effects with their numbers


def begin_with_contrasts(findings: Findings, answer: Answer) -> Answer:
    if not (start := _describe_design(findings, brief=False)):
        return answer
    state = answer.state
    if state in ("nothing", "undecided") and (found := findings.found_effects()):
        state = "lags" if any(finding.surrogate in (*WITHOUT_LAGS, None) for finding in found) else "link"
    changes = {
        "sentence": _join(findings, start, answer.sentence),
        "brief": _join(findings, _describe_design(findings, brief=True), answer.brief),
        "state": state,
        "limits": [*_limit_of_sign(findings), *_list_caveats(findings), *answer.limits],
    }
    return answer.model_copy(update=changes)


def _join(findings: Findings, start: str, rest: str) -> str:
    if not findings.one_subject:
        return f"{start} {rest}"
    rest = rest.removeprefix(ONE_SUBJECT)
    return f"{ONE_SUBJECT}{lower_first(start)} {rest[:1].upper()}{rest[1:]}"


def _describe_design(findings: Findings, brief: bool) -> str:
    """The main measure is always reported. The others, such as the amount, only where they differ."""
    sentences = []
    for place, comparison in enumerate(findings.comparisons):
        effects = [effect for effect in comparison.effects if effect.found or (effect.finding and not place)]
        if effects and brief and place:
            sentences.append(
                f"{comparison.measure.label} depends on {all_of(list(map(_name_effect, effects)))}."
            )
        elif effects:
            sentences.append(_describe_effects(findings, comparison, effects, brief))
    covariates = [findings.get(f"effect_of_{name}") for name in findings.study.params.covariates]
    return " ".join([*sentences, *(_describe_covariate(finding) for finding in covariates if finding)])


def _describe_effects(
    findings: Findings, comparison: Comparison, effects: Sequence[FactorEffect], brief: bool
) -> str:
    first, *others = effects
    assert first.finding
    measure = comparison.measure
    sentence = _state(first.finding, measure.label + ("" if brief else measure.detail), _name_effect(first))
    if brief and not first.contrasts[0].at:
        numbers = _quote_briefly(findings, comparison, first)
        sentence += f": {numbers}." if numbers else "."
    else:
        sentence += f"{_quote_in_full(findings, comparison, first)}."
    # An interaction that is found stands for its parts. One that is not found is no news.
    others = [effect for effect in others if not set(effect.factors) <= set(first.factors)]
    if found := [effect for effect in others if effect.found]:
        sentence += f" It also depends on {all_of(_list_effects(findings, comparison, found, brief))}."
    involved = {factor for effect in found for factor in effect.factors}
    lacking = [effect for effect in others if len(effect.factors) == 1 and effect.factors[0] not in involved]
    if lacking:
        doubt = "It is not" if first.found else "Nor is it"
        causes = all_of(_list_effects(findings, comparison, lacking, brief), "or")
        sentence += f" {doubt} shown to depend on {causes}."
    return sentence


def _state(finding: Finding, measure: str, cause: str) -> str:
    if finding.found:
        return f"{measure} depends on {cause}"
    if not finding.testable:
        reason = finding.reason or "the test could not run"
        return f"The data cannot say whether {lower_first(measure)} depends on {cause} ({reason})"
    if finding.reason == ONLY_POWER:
        return f"{measure} differs with {cause}, though a change in standing activity may explain that"
    if finding.verdict == Verdict.ALSO_IN_SURROGATES:
        return f"{measure} differs with {cause}, but not beyond its surrogates"
    return f"{measure} is not shown to depend on {cause}{_doubt(finding)}"


def _doubt(finding: Finding) -> str:
    return f" ({UNCORRECTED})" if finding.reason == UNCORRECTED else ""


def _name_effect(effect: FactorEffect) -> str:
    names = [factor.removesuffix("_factor") for factor in effect.factors]
    return names[0] if len(names) == 1 else f"{all_of(names)} together"


def _quote_in_full(findings: Findings, comparison: Comparison, effect: FactorEffect) -> str:
    clearest = effect.contrasts[0]
    if np.isnan(clearest.result.estimate):
        return ""
    unit = _spaced(comparison.measure.unit)
    if clearest.at:
        pair = (clearest.factor, clearest.level, clearest.minus_level)
        alike = [row for row in effect.contrasts if (row.factor, row.level, row.minus_level) == pair]
        # The two clearest may well agree, which would hide the interaction.
        furthest = max(
            alike, key=lambda row: np.nan_to_num(abs(row.result.estimate - clearest.result.estimate))
        )
        quoted = [clearest] if furthest is clearest else [clearest, furthest]
        simple = [f"{_quote(row, unit)} in {findings.study.params.name_levels(row.at)}" for row in quoted]
        return f": {_name_pair(findings, clearest)} is {all_of(simple)}"
    levels = cross(comparison.levels, [clearest.factor])
    means = _quote_means(findings, comparison, levels, unit, _decimals(clearest, unit))
    detectable = ""
    possible = 2 * LARGEST_BY_UNIT.get(comparison.measure.unit, np.inf)
    if effect.finding and effect.finding.verdict == Verdict.NOT_FOUND and clearest.detectable < possible:
        detectable = f"; the study could have found {rounded(clearest.detectable)}{unit}"
    if isinstance(comparison.cells, CellAngles):  # people can share a turn and no direction, and so no mean
        return f": {_name_pair(findings, clearest)} is {_quote(clearest, unit)}"
    if len(levels) == 2:
        return f": {means}, a difference of {_quote(clearest, unit)}{detectable}"
    start = f"{means}, and " if len(levels) <= MOST_LEVELS else ""
    names = _name_pair(findings, clearest)
    return f": {start}the clearest difference, {names}, is {_quote(clearest, unit)}{detectable}"


def _quote_means(
    findings: Findings, comparison: Comparison, levels: Sequence[Levels], unit: str, decimals: int
) -> str:
    units = [unit.replace(" points", "%"), *[""] * (len(levels) - 1)]  # only a difference is in points
    params = findings.study.params
    means = [
        f"{comparison.cells.mean(at).estimate:z.{decimals}f}{ending} in {params.name_levels(at)}"
        for at, ending in zip(levels, units, strict=True)
    ]
    return f"it is {all_of(means)}"


def _list_effects(
    findings: Findings, comparison: Comparison, effects: Sequence[FactorEffect], brief: bool
) -> list[str]:
    words = []
    for place, effect in enumerate(effects):
        assert effect.finding
        note = _quote_briefly(findings, comparison, effect) if place < MOST_QUOTED - brief else ""
        note = re.sub(r" \((95% CI [^()]*)\)$", r", \1", note)  # it goes into brackets itself
        if not effect.finding.testable:
            note = "which could not be tested"
        elif (
            note and not effect.found and effect.finding.p < ALPHA
        ):  # its interval would seem to say otherwise
            note += f"; {effect.finding.reason or 'also in the surrogates'}"
        words.append(_name_effect(effect) + (f" ({note})" if note else ""))
    return words


def _quote_briefly(findings: Findings, comparison: Comparison, effect: FactorEffect) -> str:
    clearest = effect.contrasts[0]
    if clearest.at or np.isnan(clearest.result.estimate):
        return ""
    return f"{_name_pair(findings, clearest)} is {_quote(clearest, _spaced(comparison.measure.unit))}"


def _name_pair(findings: Findings, contrast: Contrast) -> str:
    names = (
        findings.study.params.name_levels({contrast.factor: level})
        for level in (contrast.level, contrast.minus_level)
    )
    return " minus ".join(names)


def _quote(contrast: Contrast, unit: str) -> str:
    result = contrast.result
    return _with_interval(result.estimate, result.ci_low, result.ci_high, unit, _decimals(contrast, unit))


def _with_interval(estimate: float, low: float, high: float, unit: str, decimals: int) -> str:
    interval = f" (95% CI {low:z.{decimals}f} to {high:z.{decimals}f})" if np.isfinite(low) else ""
    return f"{estimate:z.{decimals}f}{unit}{interval}"


def _decimals(contrast: Contrast, unit: str) -> int:
    result = contrast.result
    return 0 if unit == "°" else _decimals_of(result.estimate, result.ci_low, result.ci_high)


def _decimals_of(*numbers: float) -> int:
    """Three digits of the largest, but for a small one no more than two."""
    size = float(np.nanmax(np.abs(numbers)))
    return decimals_for(size, 3 if size >= 1 else 2)


def _spaced(unit: str) -> str:
    return {"%": " points", "degrees": "°"}.get(unit, f" {unit}")


def _describe_covariate(finding: Finding) -> str:
    measure, _, covariate = finding.statement.partition(" depends on ")
    start = _state(finding, measure, covariate)
    if np.isnan(finding.estimate) or not finding.testable:
        return f"{start}."
    numbers = (finding.estimate, finding.ci_low, finding.ci_high)
    return f"{start}: the slope is {_with_interval(*numbers, f' {finding.unit}', _decimals_of(*numbers))}."


def _list_caveats(findings: Findings) -> list[str]:
    differing = [comparison.measure for comparison in findings.comparisons if comparison.deciding_factors]
    return [measure.caveat for measure in differing if measure.caveat]


def _limit_of_sign(findings: Findings) -> list[str]:
    for comparison in findings.comparisons:
        if comparison.free and comparison.effects and comparison.effects[0].found:
            clearest = comparison.effects[0].contrasts[0]
            if comparison.free.difference(*clearest.sides).estimate * clearest.result.estimate < 0:
                return [f"the difference has the opposite sign in {FREE_MEASURE}"]
    return []
