"""A finding as sentences of a Results section."""

import math
from collections.abc import Sequence

from scalpwaves.inference.finding import OPPOSITE, Finding, Verdict
from scalpwaves.inference.variant_counts import SHARED
from scalpwaves.inference.variant_verdicts import TOPICS
from scalpwaves.inference.verdict_rules import UNCORRECTED, count_tests, shows_opposite
from scalpwaves.report.claims import for_one_subject
from scalpwaves.report.paper.apa import scale_of, state_finding, state_p, state_surrogate_estimate
from scalpwaves.report.paper.markdown import escape
from scalpwaves.results.records import GroupRecord
from scalpwaves.viz.claim_figure import SIGNED_ESTIMATES
from scalpwaves.words import all_of, counted, lower_first

OPPOSITES = {
    "forward_during_stimulus": "a backward wave",
    "backward_at_rest": "a forward wave",
    "stimulus_turns_waves_forward": "a backward shift",
}


def describe_findings(findings: list[Finding], group: GroupRecord, pooled: Sequence[str] = ()) -> str:
    """Return a paragraph: the tested claims in this order, and then the others by their reason.

    `pooled` has the factors that are found to change the direction.
    """
    sentences = [_describe(finding, group, pooled) for finding in findings if math.isfinite(finding.p)]
    untested = [finding for finding in findings if math.isnan(finding.p)]
    for reason in dict.fromkeys(finding.reason for finding in untested):
        claims = [f"whether {state_claim(finding)}" for finding in untested if finding.reason == reason]
        sentences.append(f"It could not be tested {all_of(claims, 'or')}{_because(reason)}.")
    return " ".join(sentences)


def state_claim(finding: Finding) -> str:
    statement = for_one_subject(finding.claim, finding.statement) if finding.n == 1 else finding.statement
    if "_x_" in finding.claim:  # an interaction
        statement = statement.replace(" x ", " × ")
    return escape(lower_first(statement))


def say_pooled(finding: Finding, pooled: Sequence[str]) -> str:
    is_pooled = pooled and TOPICS.get(finding.claim) == SHARED
    return f" on average over {escape(' and '.join(pooled))}" if is_pooled else ""


def name_opposite(finding: Finding, group: GroupRecord) -> str:
    """Return what is shown against the claimed direction, or nothing."""
    return OPPOSITES.get(finding.claim, "") if shows_opposite(finding, group.findings) else ""


def _describe(finding: Finding, group: GroupRecord, pooled: Sequence[str]) -> str:
    claim, numbers = state_claim(finding), state_finding(finding)
    if finding.claim in SIGNED_ESTIMATES and "minus" not in claim:
        claim += f" ({lower_first(SIGNED_ESTIMATES[finding.claim])})"
    claim += say_pooled(finding, pooled)
    if finding.n != len(group.included):
        numbers = f"*n* = {finding.n}, {numbers}"
    if finding.found:
        sentences = [f"We found that {claim}, {numbers}.", _name_side(finding), _compare_null(finding)]
        sentences.append(f"Note: {escape(finding.reason)}." if finding.reason else "")
    elif finding.verdict == Verdict.ALSO_IN_SURROGATES:
        sentences = [
            f"It was not established that {claim}, {numbers}.",
            _compare_null(finding) if not finding.reason else "",
            f"The test was significant, but {_name_failure(finding)}.",
        ]
    elif finding.verdict == Verdict.NOT_TESTABLE:
        sentences = [f"It could not be decided whether {claim}{_because(finding.reason)}, {numbers}."]
    elif finding.reason == OPPOSITE:
        sentences = [
            f"The data ran counter to the claim that {claim}, {numbers}.",
            _judge_opposite(finding, group),
        ]
    elif finding.reason:
        cause = f"the test was {UNCORRECTED}" if finding.reason == UNCORRECTED else escape(finding.reason)
        sentences = [f"It was not established that {claim}, {numbers}, as {cause}."]
    else:
        sentences = [f"There was no significant evidence that {claim}, {numbers}.", _state_power(finding)]
    return " ".join(filter(None, [*sentences, _name_turning_references(finding)]))


def _because(reason: str | None) -> str:
    return f" ({escape(reason.rstrip('.'))})" if reason else ""


def _name_side(finding: Finding) -> str:
    """A claim that either direction prevails does not say which. Positive is forward or rightward."""
    if "direction" not in finding.claim or "prevail" not in finding.statement:
        return ""
    positive, negative = ("rightward", "leftward") if "sideways" in finding.claim else ("forward", "backward")
    return f"That direction was {positive if finding.estimate > 0 else negative}."


def _judge_opposite(finding: Finding, group: GroupRecord) -> str:
    if finding.claim not in OPPOSITES:
        return ""
    level = f"Bonferroni's level over the analysis's {counted(count_tests(group.findings), 'tested claim')}"
    if not (opposite := name_opposite(finding, group)):
        return f"The opposite was not shown, as that *p* missed {level}."
    agreed = ""
    if math.isfinite(finding.p_reference_free):
        agreed = (
            f", and the check without the reference agreed, one-sided {state_p(finding.p_reference_free)}"
        )
    return f"Instead, {opposite} was shown: the two-sided *p* passed {level}{agreed}."


def _compare_null(finding: Finding) -> str:
    if not finding.surrogate or math.isnan(finding.surrogate_estimate):
        return ""
    return f"Surrogates gave {state_surrogate_estimate(finding)}."


def _name_failure(finding: Finding) -> str:
    failure = escape(finding.reason) if finding.reason else "the data were not shown to exceed their null"
    return f"{failure}, {state_p(finding.p_surrogate, 'null')}"


def _state_power(finding: Finding) -> str:
    if math.isnan(finding.detectable) or finding.beyond_reach:
        return ""
    return (
        f"An effect of {scale_of(finding).amount(finding.detectable)} would have been found with 80% power."
    )


def _name_turning_references(finding: Finding) -> str:
    if not finding.turned_by:
        return ""
    return f"Under the {all_of(finding.turned_by, 'or')} reference, it was significant with the other sign."
