"""The sentences that methods' answers share. Each is built from verdicts, and adds no test of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalpwaves.methods.common.evidence import OPPOSITE
from scalpwaves.methods.common.reading import Reading
from scalpwaves.methods.common.records import Answer, FindingRow, State
from scalpwaves.methods.common.sketch import Sketch
from scalpwaves.methods.common.speeds import Speed
from scalpwaves.words import all_of, lower_first, rounded

BEYOND = "beyond what noise gives"
OWN_DIRECTIONS = "subjects_have_direction"
NO_SPEED = "this method measures no speed"


class Reply(NamedTuple):
    answer: Answer
    sketch: Sketch


class Count(NamedTuple):
    showing: int
    tested: int


class Question(NamedTuple):
    """The words for what a method looks for."""

    claims: Sequence[str]  # those that decide it
    thing: str  # such as: wave at 8-13 Hz
    size: str  # of an effect, with {} for the number
    band: str | None = None  # of its speed, if there are several
    ways: tuple[str, str] = ("forward", "backward")  # of a positive and a negative estimate


def nobody_answers() -> Reply:
    answer = Answer(state="undecided", sentence="There is no result, because every subject is excluded.")
    return Reply(answer, Sketch(np.empty((0, 2)), "An empty head, since no subject is left."))


def state(reading: Reading, kind: State, words: str, limits: Sequence[str] = ()) -> Answer:
    words = f"In this one subject, {words}" if reading.alone else words[0].upper() + words[1:]
    return Answer(state=kind, sentence=f"{words}.", limits=list(limits))


def count(reading: Reading, claim: str, sign: int = 0) -> Count:
    return Count(len(reading.showing(claim, sign)), len(reading.tested(claim)))


def on_their_own(reading: Reading, counts: Sequence[Count]) -> str:
    """Return the end of a sentence about one finding, or two."""
    if reading.alone or not all(own.tested for own in counts):
        return ""
    first = counts[0]
    who = "subjects" if first.tested == len(reading.study.arrays) else "testable subjects"
    verb = "shows" if first.showing == 1 else "show"
    start = f"; {first.showing} of {first.tested} {who} {verb}"
    if len(set(counts)) == 1:
        return f"{start} {'this' if len(counts) == 1 else 'each'} on their own"
    return f"{start} the first on their own, and {counts[1].showing} of {counts[1].tested} the second"


def travels(
    reading: Reading, question: Question, how: str, counts: Sequence[Count], shifts: Sequence[str] = ()
) -> Answer:
    """`how` says what runs which way, and `shifts` what else changes that."""
    speed, limits = quote_speed(reading.speeds_in(question.band))
    factors = [
        row.statement.partition(" depends on ")[2]
        for row in reading.rows.values()
        if row.claim.startswith("effect_of_") and row.verdict == "found"
    ]
    changes = [*shifts, f"an effect of {all_of(factors)}"] if factors else shifts
    changed = f", with {all_of(changes)}" if changes else ""
    words = f"{how}{speed}, {BEYOND}{changed}{on_their_own(reading, counts)}"
    return state(reading, "waves", words, limits + _other_references(reading, question))


def without_direction(reading: Reading, question: Question) -> Answer:
    """Answer for an analysis in which no direction is shown to prevail."""
    rows = [reading.rows[claim] for claim in question.claims]
    tested = [row for row in rows if row.verdict != "not_testable"]
    if reading.found(OWN_DIRECTIONS):
        speed, limits = quote_speed(reading.speeds_in(question.band))
        showing, of = count(reading, OWN_DIRECTIONS)
        who = "there is" if reading.alone else f"{showing} of {of} subjects each have"
        doubt = "its direction is not settled" if reading.alone else "they are not shown to share a direction"
        return state(reading, "lags", f"{who} a {question.thing}{speed}, {BEYOND}, but {doubt}", limits)
    if lagged := reading.found_lags():
        more = f", among {len(lagged)} such results" if len(lagged) > 1 else ""
        words = (
            f"no direction is shown for a {question.thing}, but there is lagged activity {BEYOND}: "
            f"{lower_first(lagged[0].statement)}{more}"
        )
        return state(reading, "lags", words)
    if not tested:
        return undecided(reading, f"there is a {question.thing}", rows[0])
    words = f"no {question.thing} is shown {BEYOND}{could_have_found(tested, question.size)}"
    leanings = [_leaning(row, question) for row in tested if row.reason or row.verdict != "not_found"]
    return state(reading, "nothing", words, list(dict.fromkeys(leanings)))


def undecided(reading: Reading, whether: str, row: FindingRow) -> Answer:
    reason = row.reason or "the test could not run"
    return state(reading, "undecided", f"the data cannot say whether {whether} ({reason})")


def could_have_found(rows: Sequence[FindingRow], size: str) -> str:
    sizes = [row.detectable for row in rows if np.isfinite(row.detectable)]
    if not sizes:
        return ""
    return f"; the study could have found {size.format(rounded(max(sizes)))} (80% power)"


def quote_speed(speeds: Sequence[Speed]) -> tuple[str, list[str]]:
    """Return the words for the speed of all cells, or else the limit that says why there is none."""
    if not speeds:
        return "", [NO_SPEED]
    speed = speeds[0]
    if np.isfinite(speed.speed_m_per_s):
        value, low, high = (f"{own:.1f}" for own in (speed.speed_m_per_s, speed.ci_low, speed.ci_high))
        return f" at {value} m/s (95% CI {low} to {high})", []
    if any(np.isfinite(own.speed_m_per_s) for own in speeds):
        return "", ["only single cells have a speed to quote"]
    return "", [f"no speed can be quoted ({lower_first(speed.note).rstrip('. ')})"]


def _leaning(row: FindingRow, question: Question) -> str:
    """Say what a significant estimate lacks, so that nobody takes it for no trace at all."""
    start = f"a lean {question.ways[row.estimate < 0]} is significant"
    if row.verdict == "also_in_surrogates":
        return f"{start}, but not beyond its null"
    if row.reason == OPPOSITE:
        return f"{start} before correction, opposite to the paper's"
    return f"{start} only before correction"


def _other_references(reading: Reading, question: Question) -> list[str]:
    lost = {
        reference
        for claim in filter(reading.found, question.claims)
        for reference, verdict in reading.rows[claim].under_references.items()
        if verdict in ("not_found", "also_in_surrogates")
    }
    return [f"it is not found under the {all_of(sorted(lost), 'or')} reference"] if lost else []
