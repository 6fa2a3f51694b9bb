"""From a finding's p values to its verdict. The rules are the same for a group and for one subject."""

from collections.abc import Iterable

import numpy as np

from scalpwaves.inference.claims import Claim
from scalpwaves.inference.finding import OPPOSITE, TURNED, UNCONFIRMED, Finding, Verdict
from scalpwaves.stats.basic import directed_p
from scalpwaves.stats.nulls import Correlation, Mean
from scalpwaves.stats.test_table import ALPHA

UNCORRECTED = "significant only before correction"


def start_finding(claim: Claim) -> Finding:
    """Return the finding of a claim that is not yet tested."""
    return Finding(
        claim=claim.name,
        statement=claim.statement,
        reason=claim.untestable,
        published=claim.published,
        published_value=claim.published_value,
        unit=claim.unit,
        sign=claim.sign if isinstance(claim.statistic, Mean | Correlation) else 0,
        surrogate=claim.null.surrogate,
        why_surrogate=claim.null.explanation,
        is_amount=claim.margin_sd > 0,
    )


def p_against_zero(finding: Finding) -> float:
    """Return the p of the claim's test, one-sided if the claim has a sign."""
    return directed_p(finding.p, finding.estimate * finding.sign) if finding.sign else finding.p


def p_against_both(finding: Finding, claim: Claim) -> float:
    """Return the p that the claim holds both against zero and against its null."""
    if np.isnan(finding.p_surrogate) and not claim.has_null:
        return p_against_zero(finding)
    return float(np.maximum(p_against_zero(finding), finding.p_surrogate))


def add_control(finding: Finding, p: float, failure: str) -> None:
    """Add a further test that the claim must pass. One that could not run is not passed."""
    p = 1.0 if np.isnan(p) else p
    if p >= ALPHA and not finding.p_surrogate >= ALPHA:
        finding.reason = failure
    finding.p_surrogate = float(np.fmax(finding.p_surrogate, p))


def give_verdict(finding: Finding, claim: Claim) -> None:
    finding.verdict, finding.reason = _verdict_and_reason(finding, claim)
    if finding.p_reference_free >= ALPHA and (finding.found or finding.reason == OPPOSITE):
        finding.verdict = Verdict.NOT_FOUND
        finding.reason = TURNED if finding.p_reference_free > 1 - ALPHA / 2 else UNCONFIRMED
    # After the correction, since this test can only take findings away.
    if np.isfinite(finding.p_reference_free):
        finding.p_verdict = np.maximum(finding.p_verdict, finding.p_reference_free)


def _verdict_and_reason(finding: Finding, claim: Claim) -> tuple[Verdict, str | None]:
    if np.isnan(finding.p):
        return Verdict.NOT_TESTABLE, finding.reason
    if finding.p >= ALPHA:
        return Verdict.NOT_FOUND, None
    if finding.estimate * finding.sign < 0:
        return Verdict.NOT_FOUND, OPPOSITE
    if finding.p_corrected >= ALPHA:
        return Verdict.NOT_FOUND, UNCORRECTED
    if np.isnan(finding.p_surrogate) and claim.has_null:
        return Verdict.NOT_TESTABLE, finding.reason or "significant, but surrogates are turned off"
    if np.isnan(finding.p_surrogate):
        return Verdict.FOUND, "by the published test alone: no surrogate applies"
    if finding.p_surrogate >= ALPHA:
        return Verdict.ALSO_IN_SURROGATES, finding.reason
    if finding.p_verdict >= ALPHA and finding.p_surrogate > p_against_zero(finding):
        return Verdict.ALSO_IN_SURROGATES, "beyond its null only before correction"
    if finding.p_verdict >= ALPHA:
        return Verdict.NOT_FOUND, UNCORRECTED
    return Verdict.FOUND, finding.reason or claim.caveat


def count_tests(findings: Iterable[Finding]) -> int:
    """Return the number of claims that a correction is over."""
    return max(sum(np.isfinite(finding.p) for finding in findings), 1)


def shows_opposite(finding: Finding, among: Iterable[Finding]) -> bool:
    """A wave against the claimed direction fails the claim, but is a wave if it passes Bonferroni's level."""
    return finding.reason == OPPOSITE and finding.p * count_tests(among) < ALPHA
