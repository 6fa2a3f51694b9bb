"""The answer of a method that measures the lags of an evoked response, in either direction.

It never says that the response travels. Fixed components give the same lags, and where a wave fits better
than they do, two fixed sources that oscillate with a lag fit as well (docs/evoked_rival.md).
"""

from dataclasses import dataclass, replace

import numpy as np

from scalpwaves.inference.claims import Claim
from scalpwaves.inference.finding import Answer, Finding, Verdict
from scalpwaves.inference.findings import Findings
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.viz.answer_sentences import (
    Question,
    answer_with_direction,
    answer_without_direction,
    count_subjects,
)


@dataclass(frozen=True, kw_only=True)
class EvokedLag:
    claim: Claim
    question: Question
    measured: str  # such as: the P1 peaks 21 ms later at Pz than at PO8
    rival: str  # a sentence on how fixed components compare with a wave
    sites_are_chosen: bool = False  # by the data, for their lag


def answer_evoked(findings: Findings, lag: EvokedLag) -> tuple[Answer, int]:
    """Return the answer, and the sign of the direction that it states, or 0."""
    name = lag.claim.name
    findings = replace(findings, by_claim=findings.by_claim | {name: _as_far_as_tested(findings, lag)})
    sign = findings.sign_of(name)
    if not sign:
        return _answer_without_direction(findings, lag), 0
    checked = lag.claim.reference_free is not None
    clause = f"{lag.measured}, as if it moved"
    if checked:
        clause += f" {lag.question.directions[sign < 0]}"
    answer = answer_with_direction(findings, lag.question, clause, [count_subjects(findings, name, sign)])
    answer.state = "lags"
    answer.sentence += f" {lag.rival}"
    if lag.claim.caveat:
        answer.limits.append(lag.claim.caveat)
    return answer, sign if checked else 0


def _answer_without_direction(findings: Findings, lag: EvokedLag) -> Answer:
    answer = answer_without_direction(findings, lag.question)
    if findings.lean_of(lag.claim.name):
        answer.sentence += f" Under this reference, {lag.measured}."
    return answer


def _as_far_as_tested(findings: Findings, lag: EvokedLag) -> Finding:
    """Return the finding without what is significant only against zero, which is not the null here.

    A standing response lags by half a cycle where its polarity turns, and ongoing waves lag in single trials.
    """
    name = lag.claim.name
    finding = findings[name]
    sign = findings.sign_of(name) or findings.lean_of(name)
    changes: dict[str, object] = {}
    if sign < 0 and np.isnan(finding.surrogate_estimate):
        changes = {"verdict": Verdict.NOT_TESTABLE, "reason": "significant, but surrogates are turned off"}
    elif sign < 0 and not _opposite_is_beyond_null(findings, lag.claim):
        changes = {"verdict": Verdict.ALSO_IN_SURROGATES, "reason": None}
    if lag.sites_are_chosen and (changes or not sign):  # which favours a lag in any measure
        changes["p_reference_free"] = np.nan
    return finding.model_copy(update=changes)


def _opposite_is_beyond_null(findings: Findings, claim: Claim) -> bool:
    """The interval must lie below the surrogates, and each of the claim's controls must be negative."""
    finding = findings[claim.name]
    if not finding.ci_high < finding.surrogate_estimate:
        return False
    for control in claim.controls:
        values = control.values(findings.study).dropna()
        result = findings.study.start_tests().t_test(claim.name, control.failure, values, claim.unit)
        if not values.mean() < 0 or result.p / 2 >= ALPHA:  # one subject has no p
            return False
    return True
