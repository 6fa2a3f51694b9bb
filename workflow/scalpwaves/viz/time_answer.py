"""What the answer says about time. A cluster shows that there is an effect, and only roughly when."""

import numpy as np

from scalpwaves.inference.claims import EFFECT_OF, name_claim
from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.time_claims import COURSE_DEPENDS, SHIFT
from scalpwaves.inference.time_clusters import COURSE, TimeTest, compare_levels, compare_with_baseline
from scalpwaves.inference.time_table import name_higher, split_levels
from scalpwaves.words import all_of, decimals_for

MOST_NAMED_LEVELS = 3


def sign_of_shift(findings: Findings) -> int:
    """Return 1 or -1 if a shift forward or backward from the baseline is found, and else 0."""
    return findings.sign_of(SHIFT) if SHIFT in findings else 0


def add_when(answer: Answer, findings: Findings) -> Answer:
    """Add one sentence, if anything is found over time. Of several effects, it names the simplest."""
    if not findings.found_over_time():
        return answer
    shift = _say_shift(findings)
    in_full, briefly = _say_levels(findings)
    changes = {
        "state": "lags" if answer.state == "undecided" else answer.state,
        "sentence": _extend(answer.sentence, shift, in_full),
        "brief": _extend(answer.brief, shift, briefly),
    }
    return answer.model_copy(update=changes)


def _extend(text: str, *clauses: str) -> str:
    sentence = ", and ".join(filter(None, clauses))
    return f"{text} {sentence[0].upper()}{sentence[1:]}." if sentence else text


def _say_shift(findings: Findings) -> str:
    if not (sign := sign_of_shift(findings)):
        return ""
    params = findings.study.params
    times = np.unique(findings.study.tables[COURSE]["time_s"])
    during = times[params.find_baseline(times)][0] > 0  # the baseline follows the stimulus
    return (
        f"there is a shift {'forward' if sign > 0 else 'backward'} {'during' if during else 'after'} the "
        f"stimulus ({_roughly(compare_with_baseline(findings.study))})"
    )


def _say_levels(findings: Findings) -> tuple[str, str]:
    """Return the clause of the whole answer, and that of the brief one."""
    tests = compare_levels(findings.study)
    tests = [test for test in tests if findings.found(name_claim(COURSE_DEPENDS, test.effect.name))]
    if not tests:
        return "", ""
    test = min(tests, key=lambda test: (test.effect.name.count(" x "), test.stretches[0].p))
    levels = [findings.study.params.name_levels(at) for at, _ in split_levels(findings.study, test)]
    how, what = f"differ between {all_of(levels)}", f"the difference between {all_of(levels)}"
    if higher := name_higher(findings.study, test):
        how = f"are {higher}"
    if len(levels) > MOST_NAMED_LEVELS:  # as in every interaction
        how, what = f"depend on {test.effect.name}", f"the effect of {test.effect.name}"
    is_throughout = len(test.clearest_times) == len(test.times)
    if not findings.found(name_claim(EFFECT_OF, test.effect.name)):
        clause = f"the lags {how} " + (
            "with no time standing out" if is_throughout else f"({_roughly(test)})"
        )
        return clause, clause
    if is_throughout:  # the contrasts have said it all
        return "", ""
    # Noise gives a constant difference a clearest time too.
    return f"{what} is {_roughly(test)}, which does not show that it changes over time", ""


def _roughly(test: TimeTest) -> str:
    ends = test.clearest_times[[0, -1]]
    decimals = max(decimals_for(np.abs(ends).max(), 1), 1)
    times = dict.fromkeys(f"{round(end, decimals) + 0.0:g}" for end in ends)
    return f"clearest at about {' to '.join(times)} s"
