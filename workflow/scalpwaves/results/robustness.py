"""The main claims in every variant of an analysis: their table, their counts, and their figure's data."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import mode
from typing import Any

import pandas as pd

from scalpwaves.errors import listing
from scalpwaves.inference.claims import Claim
from scalpwaves.inference.finding import Finding
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.study import Outcome, Table
from scalpwaves.inference.variant_counts import VariantCount, state_counts
from scalpwaves.inference.variant_verdicts import Judged, judge_variant, list_topics, read_own
from scalpwaves.methods import METHODS
from scalpwaves.params.variants import ROBUSTNESS, Variant, is_cleaning
from scalpwaves.results.cohort import Cohort
from scalpwaves.stats.basic import Result
from scalpwaves.stats.contrasts import CellValues
from scalpwaves.words import all_of, counted

VARIANT_COLUMNS = {
    "variant": "The settings in which it differs from your analysis, which is named main.",
    "claim": "The claim's name.",
    "verdict": "found, also_in_surrogates, not_found or not_testable.",
    "p_verdict": "The p that decides the verdict, as in findings.tsv.",
    "holds": "Whether it shows what your analysis shows, the same way round, or like yours shows nothing.",
    "compared": "The two levels of the difference.",
    "difference": "For a factor of two levels, the signed difference in the measure's unit.",
    "difference_low": "The lower end of its 95% interval.",
    "difference_high": "Its upper end.",
    "duplicates": "Variants with this verdict and nearly these values in every subject. They do not count.",
}


@dataclass(kw_only=True)
class Run:
    """A variant, with the main claims in their order."""

    variant: Variant
    judged: list[Judged]
    left_out: dict[str, str]  # why it lacks subjects that the user's analysis has
    duplicates: list[str] = field(default_factory=list)

    @property
    def ran(self) -> bool:
        return any(judged.finding.testable for judged in self.judged)


def check_robustness(cohort: Cohort, findings: Findings) -> tuple[Outcome, list[VariantCount]]:
    """Return a section to join to the group's outcome, and the counts for the answer."""
    section = Outcome(paragraphs=[], test_table=findings.study.start_tests())
    if not (cohort.params.robustness and cohort.included):
        return section, []
    topics = list_topics(findings)
    listed = {claim.name: claim for claim in METHODS[cohort.params.method].claims(findings.study)}
    claims = [listed[name] for name in topics]
    if findings.one_subject or not claims:
        warning = "No variants were tested: robustness needs a main claim that two or more subjects can test."
        return replace(section, warnings=[warning]), []
    variants = METHODS[cohort.params.method].list_variants(cohort.params)
    runs = _run_variants(variants, cohort, findings, claims)
    counts = _count(runs, list(topics.values()), _list_choices(variants, runs))
    table = pd.DataFrame(
        [_row(run, runs[0], place, findings) for place in range(len(claims)) for run in runs]
    )
    section.paragraphs = [_describe(runs, counts)]
    caption = "The main claims in each variant. Yours, named main, stays the result."
    section.tables = [Table(name=ROBUSTNESS, caption=caption, rows=table.drop(columns="shown"))]
    section.figure_data[ROBUSTNESS] = {
        "rows": table.astype({"holds": bool}),
        "choices": pd.DataFrame([run.variant.labels for run in runs]),
        "variants": [run.variant.name for run in runs],
        "statements": {claim.name: claim.statement for claim in claims},
        "units": {claim.name: claim.axis_labels[1] or claim.unit for claim in claims},
    }
    return section, counts


def _run_variants(
    variants: Sequence[Variant], cohort: Cohort, findings: Findings, claims: Sequence[Claim]
) -> list[Run]:
    own, *others = variants
    runs = [Run(variant=own, judged=read_own(claims, findings), left_out={})]
    for variant in others:
        run = _run_variant(variant, cohort, findings, claims)
        if same := next((earlier for earlier in runs if run.ran and _repeats(run, earlier)), None):
            same.duplicates.append(variant.name)
        else:
            runs.append(run)
    return runs


def _run_variant(variant: Variant, own: Cohort, findings: Findings, claims: Sequence[Claim]) -> Run:
    """A variant takes back nobody whom the user's analysis excludes, or it would differ in its sample too."""
    subjects = {name: subject.variants[variant.name] for name, subject in own.included.items()}
    cohort = replace(own, subjects=subjects, absent=own.excluded)
    left_out = {name: reason for name, reason in cohort.excluded.items() if name in own.included}
    if len(cohort.included) < 2:
        reason = "only one subject is left" if cohort.included else mode(left_out.values())
        judged = [_untested(claim, reason, len(cohort.included)) for claim in claims]
    elif _cells(cohort) != _cells(own):
        judged = [_untested(claim, "it has other conditions", len(cohort.included)) for claim in claims]
    elif _groups(cohort) != _groups(own):
        judged = [_untested(claim, "it loses a whole group", len(cohort.included)) for claim in claims]
    else:
        judged = judge_variant(claims, cohort.study(), findings)
    return Run(variant=variant, judged=judged, left_out=left_out)


def _cells(cohort: Cohort) -> set[str]:
    return {cell for subject in cohort.included.values() for cell in subject.retention.kept_cells}


def _groups(cohort: Cohort) -> set[tuple[str | None, ...]]:
    groups = {tuple(levels.get(name) for levels in cohort.between.values()) for name in cohort.included}
    return {group for group in groups if None not in group}


def _untested(claim: Claim, reason: str, n: int) -> Judged:
    finding = Finding(claim=claim.name, statement=claim.statement, unit=claim.unit, reason=reason, n=n)
    return Judged(finding=finding, values=pd.DataFrame(), pattern=None)


def _repeats(run: Run, earlier: Run) -> bool:
    return all(judged.repeats(other) for judged, other in zip(run.judged, earlier.judged, strict=True))


def _list_choices(variants: Sequence[Variant], runs: Sequence[Run]) -> dict[str, list[str]]:
    failed = {run.variant.name for run in runs if not run.ran}
    labels = pd.DataFrame([variant.labels for variant in variants if variant.name not in failed])
    return {str(setting): list(values.unique()) for setting, values in labels.items() if values.nunique() > 1}


def _count(runs: Sequence[Run], topics: Sequence[str], choices: dict[str, list[str]]) -> list[VariantCount]:
    places = defaultdict(list)
    for place, topic in enumerate(topics):
        places[topic].append(place)
    return [_count_topic(topic, of_topic, runs, choices) for topic, of_topic in places.items()]


def _count_topic(
    topic: str, places: list[int], runs: Sequence[Run], choices: dict[str, list[str]]
) -> VariantCount:
    """A topic that is shown holds where all its shown claims do. Any other holds where all its claims do."""
    own = runs[0].judged
    shown = [place for place in places if own[place].pattern is not None]
    deciding = shown or places
    tested = [run for run in runs if all(run.judged[place].finding.testable for place in deciding)]
    findings = [run.judged[place].finding for run in runs for place in deciding]
    reasons = [finding.reason for finding in findings if finding.reason and not finding.testable]
    holds = [all(run.judged[place].holds(own[place]) for place in deciding) for run in tested]
    return VariantCount(
        topic=topic,
        claims=[own[place].finding.claim for place in places],
        shown=bool(shown),
        tested=len(tested),
        untested=len(runs) - len(tested),
        why_untested=list(dict.fromkeys(reasons)),
        holding=sum(holds),
        reversed=sum(any(run.judged[place].reverses(own[place]) for place in shown) for run in tested),
        decided_by=_find_deciding_setting(tested, holds),
        choices=choices,
    )


def _find_deciding_setting(runs: Sequence[Run], holds: Sequence[bool]) -> str | None:
    choices = pd.DataFrame([run.variant.labels for run in runs])
    outcomes = pd.Series(holds)
    deciding = [setting for setting in choices if outcomes.groupby(choices[setting]).nunique().max() == 1]
    return str(deciding[0]) if len(deciding) == 1 and not all(holds) else None


def _row(run: Run, own: Run, place: int, findings: Findings) -> dict[str, Any]:
    judged = run.judged[place]
    finding = judged.finding
    compared, difference = _find_difference(judged, findings)
    lacking = own.judged[place].values.index.difference(judged.values.index) if finding.testable else []
    by_reason = defaultdict(list)
    for name, reason in (dict.fromkeys(lacking, "has no value for this claim") | run.left_out).items():
        by_reason[reason].append(name)
    return {
        "variant": run.variant.name,
        "claim": finding.claim,
        "estimate": finding.estimate,
        "verdict": str(finding.verdict),
        "holds": judged.holds(own.judged[place]) if finding.testable else None,
        **finding.model_dump(include={"unit", "n", "ci_low", "ci_high", "p", "p_verdict", "reason"}),
        "compared": compared,
        "difference": difference.estimate,
        "difference_low": difference.ci_low,
        "difference_high": difference.ci_high,
        "left_out": "; ".join(f"{listing(names)} ({reason})" for reason, names in by_reason.items()) or None,
        "duplicates": " | ".join(run.duplicates) or None,
        "shown": judged.pattern is not None,
    }


def _find_difference(judged: Judged, findings: Findings) -> tuple[str | None, Result]:
    """Return the contrast behind the F test of a factor with two levels, as contrasts.tsv has it."""
    own = findings.comparisons[0]
    groups = pd.DataFrame() if findings.study.groups is None else findings.study.groups
    for factor, levels in own.levels.items():
        is_its_claim = own.measure.name_claim((factor,)) == judged.finding.claim
        if is_its_claim and len(levels) == 2 and judged.finding.testable:
            cells = CellValues(judged.values, groups.reindex(judged.values.index))
            names = [findings.study.params.name_level(factor, level) for level in levels]
            return " minus ".join(names), cells.difference({factor: levels[0]}, {factor: levels[1]})
    return None, Result()


def _describe(runs: Sequence[Run], counts: Sequence[VariantCount]) -> str:
    settings = list(runs[0].variant.labels)
    sentences = [f"The main claims were repeated over {all_of(settings)}."]
    if not any(map(is_cleaning, settings)):
        sentences.append("The cleaning was not varied.")
    for count in counts:
        sentences.append(state_counts([count]))
        if count.decided_by:
            sentences.append(f"That depends on {count.decided_by} alone.")
    if duplicates := sum(len(run.duplicates) for run in runs):
        sentences.append(f"Not counted: {counted(duplicates, 'variant')} with the same values as another.")
    return " ".join(sentences)
