"""The sentences that methods' answers share. They are built from the findings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scalpwaves.inference.finding import OPPOSITE, WITHOUT_LAGS, Answer, Finding, State, Verdict
from scalpwaves.inference.findings import Findings
from scalpwaves.viz.sketch import Sketch
from scalpwaves.words import all_of, lower_first, rounded

BEYOND = "beyond what noise gives"
SUBJECT_DIRECTIONS = "subjects_have_direction"
CORTICAL_DIRECTION = "cortical_direction"
ONE_SUBJECT = "In this one subject, "
ONLY_AMOUNTS = "an amount of waves is weaker evidence than a direction"
NO_SPEED = "this method measures no speed"
FREE_MEASURE = "a measure that no reference can turn"
MOST_NAMED_LINKS = 2

SubjectCount = tuple[int, int]  # those who show a claim, and those who are tested


@dataclass(frozen=True, kw_only=True)
class Question:
    """The words for what a method looks for."""

    claims: Sequence[str]  # those that decide it
    wave: str  # such as: wave at 8-13 Hz
    lags: str = "the lags"  # such as: the lags at 8-13 Hz
    when: Mapping[str, str] = field(default_factory=dict)  # by claim, such as: " during stimulation"
    turns_with_reference: bool = True  # whether the method's own measure can
    size: str  # of an effect, with {} for the number
    band: str | None = None  # of its speed, if there are several
    directions: tuple[str, str] = ("forward", "backward")  # of a positive and a negative estimate


def make_answer(
    findings: Findings, state: State, clause: str, limits: Sequence[str] = (), what_runs: str = ""
) -> Answer:
    sentence = ONE_SUBJECT + clause if findings.one_subject else clause[0].upper() + clause[1:]
    limits = [*limits, *_limit_of_missing_subjects(findings)]
    return Answer(
        state=state, sentence=f"{sentence}.", brief=f"{sentence}.", what_runs=what_runs, limits=limits
    )


def find_signs_by_level(
    findings: Findings, claim: str, factors: Collection[str]
) -> list[tuple[Mapping[str, str], int]]:
    """Return the direction in each combination of the factors' levels. One subject's are those of `claim`."""
    balance = findings.comparisons[0]
    if not factors:
        return []
    if findings.one_subject:
        return [(at, findings.sign_in_cell(claim, at)) for at in balance.cross_levels(findings.study.within)]
    return [(row.at, row.sign) for row in balance.test_directions(factors)]


def list_ways(ways: Mapping[str, str]) -> str:
    """Take the direction in each level, or "". For example: forward in rest, and backward in task."""
    levels_by_way = {way: [level for level in ways if ways[level] == way] for way in ways.values() if way}
    return all_of([f"{way} in {all_of(levels)}" for way, levels in levels_by_way.items()])


def answer_by_level(findings: Findings, what_runs: str, ways: Mapping[str, str]) -> Answer:
    """Where the levels differ in direction, their mean, its speed and its count of subjects would mislead."""
    clause = f"{what_runs}, {BEYOND}"
    if undirected := [level for level, way in ways.items() if not way]:
        clause += f"; no direction is shown in {all_of(undirected, 'or')}"
    return make_answer(findings, "waves", clause, what_runs=what_runs)


def answer_without_subjects() -> tuple[Answer, Sketch]:
    answer = Answer(state="undecided", sentence="There is no result, because every subject is excluded.")
    return answer, Sketch(np.empty((0, 2)), "An empty head, since no subject is left.")


def answer_with_direction(
    findings: Findings,
    question: Question,
    what_runs: str,
    counts: Sequence[SubjectCount],
    shifts: Sequence[str] = (),
) -> Answer:
    """`shifts` says what else changes the direction."""
    speed, limits = _quote_speed(findings, question.band)
    clause = f"{what_runs}{speed}, {BEYOND}{describe_counts(findings, counts)}"
    if shifts:  # after the count of subjects, which does not hold for them
        clause += f"; there is also {all_of(shifts)}"
    if findings.study.params.factors:
        what_runs = f"over all conditions, {what_runs}"
    return make_answer(findings, "waves", clause, limits + _other_references(findings, question), what_runs)


def answer_without_direction(findings: Findings, question: Question, subject_directions: str = "") -> Answer:
    """Answer for an analysis in which no direction is shown to prevail."""
    deciding = [findings[claim] for claim in question.claims]
    tested = [finding for finding in deciding if finding.testable]
    if clauses := _reference_clauses(findings, question):
        return answer_from_one_measure(findings, question, clauses)
    if findings.found(SUBJECT_DIRECTIONS):
        return _answer_with_subject_directions(findings, question, subject_directions)
    significant = [finding for finding in tested if finding.reason or finding.verdict != Verdict.NOT_FOUND]
    limits = list(dict.fromkeys(_leaning(finding, question) for finding in significant))
    if lagged := _found_lags(findings):
        more = f", among {len(lagged)} such results" if len(lagged) > 1 else ""
        start = f"no {question.wave} is shown to prevail"
        if not tested:
            start = _cannot_say(f"there is a {question.wave}", deciding[0])
        clause = f"{start}, but there is lagged activity {BEYOND}: {lower_first(lagged[0].statement)}{more}"
        return make_answer(
            findings, "lags", clause, [*limits, ONLY_AMOUNTS] if lagged[0].is_amount else limits
        )
    if not tested:
        return answer_undecided(findings, f"there is a {question.wave}", deciding[0])
    if any(finding.surrogate in (*WITHOUT_LAGS, None) for finding in findings.found_effects()):
        return make_answer(findings, "lags", f"over all data, no {question.wave} is shown to prevail", limits)
    if findings.found_over_time():
        clause = f"over the whole epoch, no {question.wave} is shown to prevail"
        return make_answer(findings, "lags", clause, limits)
    clause = f"no {question.wave} is shown {BEYOND}{could_have_found(tested, question.size)}"
    return make_answer(findings, "nothing", clause, limits)


def answer_from_one_measure(findings: Findings, question: Question, clauses: Sequence[str]) -> Answer:
    """Each clause is from `compare_measures`."""
    return make_answer(findings, "lags", "; ".join(clauses))


def compare_measures(question: Question, lean: str, free: str, when: str = "") -> str:
    """Take the directions in the method's own measure and in the reference-free one. One may be empty."""
    lags = f"{question.lags}{when}"
    if not lean:
        return f"{lags} run {free} in {FREE_MEASURE}, though the method's own measure does not show it"
    cause, own, other = "reference", "under this analysis's reference", FREE_MEASURE
    if not question.turns_with_reference:
        cause, own, other = "measure", "in the method's own", "the lags between neighbours"
    contrast = f"run {free} in" if free else "not in"
    return f"the direction of {lags} depends on the {cause}: they lean {lean} {own}, but {contrast} {other}"


def answer_with_links(findings: Findings, null: str = "what noise gives") -> Answer | None:
    """For a method that tests no direction, name the claims that are found, if any is."""
    said = findings.found_effects()
    links = [lower_first(finding.statement) for finding in findings.all_found() if finding not in said]
    if not links:
        return None
    more = f", among {len(links)} such results" if len(links) > MOST_NAMED_LINKS else ""
    return make_answer(findings, "link", f"beyond {null}, {all_of(links[:MOST_NAMED_LINKS])}{more}")


def answer_undecided(findings: Findings, whether: str, untested: Finding) -> Answer:
    return make_answer(findings, "undecided", _cannot_say(whether, untested))


def count_subjects(findings: Findings, claim: str, sign: int = 0) -> SubjectCount:
    return len(findings.subjects_showing(claim, sign)), len(findings.subjects_tested(claim))


def describe_counts(findings: Findings, counts: Sequence[SubjectCount]) -> str:
    """Return the end of a sentence about one finding, or two."""
    if findings.one_subject or not all(tested for _, tested in counts):
        return ""
    showing, tested = counts[0]
    who = "subjects" if tested == len(findings.study.arrays) else "testable subjects"
    start = f", and {showing} of {tested} {who} {'shows' if showing == 1 else 'show'}"
    if len(set(counts)) == 1:
        return f"{start} {'this' if len(counts) == 1 else 'each'} on their own"
    showing, tested = counts[1]
    return f"{start} the first on their own ({showing} of {tested} the second)"


def could_have_found(findings: Sequence[Finding], size: str) -> str:
    sizes = [finding.detectable for finding in findings if np.isfinite(finding.detectable)]
    if not sizes or any(finding.beyond_reach for finding in findings):
        return ""
    return f"; the study could have found {size.format(rounded(max(sizes)))} (80% power)"


def _answer_with_subject_directions(findings: Findings, question: Question, directions: str) -> Answer:
    speed, limits = _quote_speed(findings, question.band)
    showing, tested = count_subjects(findings, SUBJECT_DIRECTIONS)
    who, doubt = f"{showing} of {tested} subjects each have", "they are not shown to share a direction"
    if findings.one_subject:
        who, doubt = "there is", "its direction is not settled"
    clause = f"{who} a {question.wave}{speed}, {BEYOND}, but {doubt}{directions}"
    return make_answer(findings, "lags", clause, limits)


def _reference_clauses(findings: Findings, question: Question) -> list[str]:
    """Return a clause for each claim that shows a direction in only one of its two measures."""
    names = {1: question.directions[0], -1: question.directions[1], 0: ""}
    clauses = []
    for claim in question.claims:
        lean, free = findings.lean_of(claim), findings.free_sign_of(claim)
        if (lean or free) and not findings.sign_of(claim):
            clauses.append(compare_measures(question, names[lean], names[free], question.when.get(claim, "")))
    return clauses


def _found_lags(findings: Findings) -> list[Finding]:
    """Return the findings that surrogates without lags do not give, the most telling first."""
    said = {
        CORTICAL_DIRECTION,
        *(finding.claim for finding in findings.found_effects()),
    }  # in other sentences
    lagged = [finding for finding in findings.all_found() if finding.surrogate in WITHOUT_LAGS]
    return sorted(
        (finding for finding in lagged if finding.claim not in said), key=lambda finding: finding.is_amount
    )


def _cannot_say(whether: str, untested: Finding) -> str:
    return f"the data cannot say whether {whether} ({untested.reason or 'the test could not run'})"


def _quote_speed(findings: Findings, band: str | None) -> tuple[str, list[str]]:
    """Return the words for the speed of all cells, or else the limit that says why there is none."""
    speeds = [speed for speed in findings.speeds if band in (None, speed.band)]
    if not speeds:
        return "", [NO_SPEED]
    overall = speeds[0]
    if np.isfinite(overall.speed_m_per_s):
        interval = f"95% CI {overall.ci_low:.1f} to {overall.ci_high:.1f}"
        return f" at a scalp speed of {overall.speed_m_per_s:.1f} m/s ({interval})", []
    if any(np.isfinite(speed.speed_m_per_s) for speed in speeds):
        return "", ["only single cells have a scalp speed to quote"]
    return "", [f"no scalp speed can be quoted ({lower_first(overall.note).rstrip('. ')})"]


def _leaning(finding: Finding, question: Question) -> str:
    """Say what a significant estimate lacks, so that nobody takes it for no trace at all."""
    start = f"a lean {question.directions[finding.estimate < 0]} is significant"
    if finding.verdict == Verdict.ALSO_IN_SURROGATES:
        return f"{start}, but not beyond its null"
    return f"{start} only before correction"


def _other_references(findings: Findings, question: Question) -> list[str]:
    directed = [findings[claim] for claim in question.claims if findings.sign_of(claim)]
    turned = {reference for finding in directed for reference in finding.turned_by}
    lost = {
        reference
        for finding in directed
        for reference, verdict in finding.under_references.items()
        if finding.found and verdict in (Verdict.NOT_FOUND, Verdict.ALSO_IN_SURROGATES)
    } - turned
    limits = _reference_clauses(findings, question) if directed else []  # a sideways wave has none
    if turned:
        limits.append(
            "the method's own measure depends on the reference, and points the other way under the "
            f"{all_of(sorted(turned), 'or')}"
        )
    if lost:
        limits.append(f"it is not found under the {all_of(sorted(lost), 'or')} reference")
    if any(finding.reason == OPPOSITE and finding.under_references for finding in directed):
        limits.append("the other references are tried only for the paper's direction")
    return limits


def _limit_of_missing_subjects(findings: Findings) -> list[str]:
    """A test takes only those who have all its values, who may be far fewer than the analysis has."""
    n_subjects = len(findings.study.arrays)
    counts = [finding.n for finding in findings.all_found() if finding.n]
    if not counts or min(counts) >= n_subjects:
        return []
    what = "what is found rests" if len(set(counts)) == 1 else "some of what is found rests"
    return [f"{what} on only {min(counts)} of {n_subjects} subjects"]
