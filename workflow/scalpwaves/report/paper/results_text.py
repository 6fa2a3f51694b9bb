"""An analysis's Results section."""

import re
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from scalpwaves.data.design import WHOLE
from scalpwaves.data.tables import Tables
from scalpwaves.inference.variant_counts import VariantCount
from scalpwaves.report.answers import state_limits
from scalpwaves.report.numbers import format_number
from scalpwaves.report.paper.apa import Scale
from scalpwaves.report.paper.claims_text import describe_findings, name_opposite, say_pooled, state_claim
from scalpwaves.report.paper.contrasts_text import describe_measures, list_pooled_factors, select_levels
from scalpwaves.report.paper.figure import choose_main_claim, choose_panels
from scalpwaves.report.paper.markdown import escape
from scalpwaves.results.records import GroupRecord
from scalpwaves.words import all_of, counted

KEY = (
    "Forward means from the back of the head to the front. The balance of the two directions is always given "
    "as forward minus backward, so positive is forward, whichever way a claim is worded. Each statistic, its "
    "*p* (two-sided) and its effect size compare the estimate with zero. A claim was decided by *p*~verdict~ "
    "< .05. That value also covers the test against the claim's null (*p*~null~: surrogate data, and any "
    "control measure), the check of a direction without the reference, and the false discovery rate over the "
    "analysis's claims. A claim that names a sign was decided one-sided, though *p*~verdict~ is never below "
    "*p*, so a large *p*~verdict~ says nothing against the opposite effect."
)
# What the warnings about the amplifier tell the user to do.
ADVICE = re.compile(
    r"(?: To check, call| If you know the| Analyse each| For the verdicts with).*|; see each [^.]*"
)
ABOUT_DESIGN = re.compile(r"effect_of_|depends_on_")  # the names of claims about factors and covariates
TABLES = ("contrasts", "cells", "alpha_peaks")  # those that the text reads


def list_paragraphs(group: GroupRecord, tables: Tables, tests: pd.DataFrame, biases: list[str]) -> list[str]:
    """The user's own factors come first, then the method's claims by verdict. `tests` is statistics.tsv."""
    sample = [_describe_sample(group), _describe_peaks(tables.get("alpha_peaks"))]
    if not group.included:
        return [sample[0]]
    levels = select_levels(tests)
    pooled = list_pooled_factors(group, levels)
    measures, findings = [], group.findings
    if (contrasts := tables.get("contrasts")) is not None:
        measures = describe_measures(group, tables["cells"], contrasts, levels)
        findings = [finding for finding in findings if finding.claim not in set(contrasts["claim"])]
    own = [finding for finding in findings if ABOUT_DESIGN.search(finding.claim)]
    others = [finding for finding in findings if not ABOUT_DESIGN.search(finding.claim)]
    shown = [finding for finding in others if finding.found or name_opposite(finding, group)]
    unshown = [finding for finding in others if finding not in shown]
    # What may stand before the limits is on the variants, which have their own paragraph here.
    limits = "".join(state_limits(group, biased=False).partition("Limits: ")[1:])
    paragraphs = [
        sample,
        *([paragraph] for paragraph in measures),
        [describe_findings(own, group)],
        [describe_findings(shown, group, pooled), _describe_speeds(group)],
        [describe_findings(unshown, group, pooled)],
        _describe_robustness(group.robustness),
        [escape(limits), *(escape(state_bias(bias)) for bias in biases if group.params.has_direction)],
    ]
    return [" ".join(filter(None, sentences)) for sentences in paragraphs]


def state_bias(warning: str) -> str:
    return ADVICE.sub("", warning).replace("recordings.channel_delay_ms", "The delay that was undone")


def write_caption(group: GroupRecord, captions: Mapping[str, str], tests: pd.DataFrame, number: int) -> str:
    claim = choose_main_claim(group)
    parts = [f"**Figure {number}.**", "Simulated data." if group.simulated else ""]
    for letter, name in choose_panels(group, captions).items():
        parts.append(f"(**{letter}**)")
        if claim and name == claim.figure:
            pooled = say_pooled(claim, list_pooled_factors(group, select_levels(tests)))
            parts.append(f"Claim: {state_claim(claim)}{pooled}. Verdict: {claim.verdict.replace('_', ' ')}.")
            if opposite := name_opposite(claim, group):
                parts.append(f"Instead, {opposite} was shown{pooled}.")
        if name == "cells":
            parts.append("The cells of the design.")
        parts.append(escape(captions[name]))
    return " ".join(filter(None, parts))


def _describe_sample(group: GroupRecord) -> str:
    sentences = ["**These data are simulated: no person was recorded.**"] if group.simulated else []
    count = len(group.included)
    sentences.append(
        f"The analysis included {counted(count, 'subject')}." if count else "No subject could be analysed."
    )
    by_reason = defaultdict(list)
    for name, reason in group.excluded.items():
        by_reason[reason.rstrip(".")].append(name)
    if by_reason:
        excluded = [f"{all_of(names)} ({reason})" for reason, names in by_reason.items()]
        sentences.append(escape(f"We excluded {'; '.join(excluded)}."))
    return " ".join(sentences)


def _describe_peaks(table: pd.DataFrame | None) -> str:
    if table is None or (peaks := table["peak_hz"].dropna()).empty:
        return ""
    low, high = (format_number(peak, 1) for peak in (peaks.min(), peaks.max()))
    if len(peaks) == 1:
        return f"The alpha peak lay at {low} Hz."
    return (
        f"Alpha peaks were found in {len(peaks)} of {len(table)} subjects, at {low} to {high} Hz (*M* = "
        f"{format_number(peaks.mean(), 1)}, *SD* = {format_number(peaks.std(), 1)})."
    )


def _describe_speeds(group: GroupRecord) -> str:
    sentences = []
    for speed in (speed for speed in group.speeds if speed.is_quoted):
        scale = Scale("m/s", speed.speed_m_per_s, speed.ci_low, speed.ci_high)
        place = speed.band if speed.cell == WHOLE else f"{speed.band}, {_name_cell(group, speed.cell)}"
        value = scale.with_interval(speed.speed_m_per_s)
        sentences.append(f"The scalp speed ({escape(place)}) was {value}, *n* = {speed.n}.")
        sentences.append(escape(speed.note))
    return " ".join(filter(None, dict.fromkeys(sentences)))


def _name_cell(group: GroupRecord, cell: str) -> str:
    within = [factor for factor in group.params.factors if factor not in group.between]
    levels = group.retentions[0].cells.get(cell, ())
    return " / ".join(map(group.params.name_level, within, levels)) or cell


def _describe_robustness(counts: list[VariantCount]) -> list[str]:
    if not counts:
        return []
    reasons = dict.fromkeys(reason.rstrip(".") for count in counts for reason in count.why_untested)
    why = f"Those that could not run gave these reasons: {escape('; '.join(reasons))}." if reasons else ""
    if all(count.tested < 2 for count in counts):
        return ["No variant that differs from the analysis above could be tested.", why]
    start = "The main claims were repeated in variants, among which the analysis above counts as one."
    return [start, *map(_describe_count, counts), why]


def _describe_count(count: VariantCount) -> str:
    topic, total = escape(count.topic), counted(count.tested, "variant")
    if count.shown:
        text = f"The {topic} held in {count.holding} of {total}"
        text += f" (reversed in {count.reversed})" if count.reversed else ""
    else:
        finding = count.tested - count.holding
        text = f"The {topic}, which the main analysis did not find, was found in {finding} of {total}"
    if count.untested:
        text += f"; {count.untested} more could not run"
    return f"{text}."
