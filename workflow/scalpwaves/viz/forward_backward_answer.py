"""The answer of a method that tells forward from backward along lines of electrodes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scalpwaves.dsp.geometry import flatten
from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.viz.answer_sentences import (
    SUBJECT_DIRECTIONS,
    Question,
    answer_by_level,
    answer_with_direction,
    answer_without_direction,
    count_subjects,
    find_signs_by_level,
    list_ways,
)
from scalpwaves.viz.sketch import Arrow, Sketch
from scalpwaves.words import all_of

DIRECTIONS = {1: "forward", -1: "backward"}
WHEN = {
    "on": " during stimulation",
    "off": " without stimulation",
    "both": " on average over the epoch",
    "": "",
}
LABELLED_PERIODS = ("on", "off")  # are written beside an arrow
APART_M = 0.045  # from the line, for two arrows side by side


def answer_along_lines(
    findings: Findings,
    question: Question,
    *,
    waves: str,
    periods: Mapping[str, str],
    compared: str,
    lines: Sequence[np.ndarray],
    shifts: Sequence[str] = (),
) -> tuple[Answer, Sketch]:
    """`periods` gives each claim's period, `compared` the factors', and `lines` go from back to front."""
    question = replace(question, when={claim: WHEN[period] for claim, period in periods.items()})
    layouts = [flatten(line) for line in lines]
    electrodes = np.concatenate(layouts)
    signs = {claim: sign for claim in periods if (sign := findings.sign_of(claim))}
    pooled = next(claim for claim in periods if periods[claim] == compared)
    of_levels = find_signs_by_level(findings, pooled, findings.comparisons[0].deciding_factors)
    by_level = {findings.study.params.name_levels(at): sign for at, sign in of_levels}
    if any(by_level.values()) and set(by_level.values()) != {signs.get(pooled)}:
        ways = {level: DIRECTIONS.get(sign, "") for level, sign in by_level.items()}
        directions = list_ways(ways) + WHEN[compared]
        for claim, sign in signs.items():
            if periods[claim] != compared:
                directions += f", and on average over the levels {DIRECTIONS[sign]}{WHEN[periods[claim]]}"
        answer = answer_by_level(findings, f"{waves} run {directions}", ways)
        arrows = _arrows(
            layouts, [(sign, "") for sign in DIRECTIONS if sign in by_level.values()], shared=True
        )
        caption = f"Seen from above, nose up: the analysed electrodes, and {waves} running {directions}."
        return answer, Sketch(electrodes, caption, arrows)
    if signs:
        directions = " and ".join(DIRECTIONS[sign] + WHEN[periods[claim]] for claim, sign in signs.items())
        counts = [count_subjects(findings, claim, sign) for claim, sign in signs.items()]
        answer = answer_with_direction(findings, question, f"{waves} run {directions}", counts, shifts)
        labels = {claim: period for claim, period in periods.items() if period in LABELLED_PERIODS}
        arrows = _arrows(
            layouts, [(sign, labels.get(claim, "")) for claim, sign in signs.items()], shared=True
        )
        caption = f"Seen from above, nose up: the analysed electrodes, and {waves} running {directions}."
        return answer, Sketch(electrodes, caption, arrows)
    one_measure_only = any(findings.lean_of(claim) or findings.free_sign_of(claim) for claim in periods)
    if one_measure_only or findings.one_subject or not findings.found(SUBJECT_DIRECTIONS):
        answer = answer_without_direction(findings, question)
        if answer.state == "nothing":
            answer.limits.append("a wave that runs across the line would be missed")
        return answer, Sketch(electrodes)
    subjects = findings.subjects_showing(SUBJECT_DIRECTIONS)
    clearest = max(periods, key=lambda claim: len(findings.subjects_signs(claim, subjects)))
    subjects_signs, when = findings.subjects_signs(clearest, subjects), WHEN[periods[clearest]]
    n_subjects = {sign: subjects_signs.count({sign}) for sign in DIRECTIONS}
    counted = [f"{count} {DIRECTIONS[sign]}" for sign, count in n_subjects.items()]
    if reversing := subjects_signs.count({1, -1}):
        counted.append(f"{reversing} reversing between conditions")
    if unsettled := len(subjects) - len(subjects_signs):
        counted.append(f"{unsettled} unsettled")
    directions = f" ({all_of(counted)}{when})"
    arrows = _arrows(
        layouts, [(sign, str(count)) for sign, count in n_subjects.items() if count], shared=False
    )
    caption = (
        "Seen from above, nose up: the analysed electrodes, and how many subjects have their own wave in "
        f"each direction{when}."
    )
    return answer_without_direction(findings, question, directions), Sketch(electrodes, caption, arrows)


def _arrows(layouts: list[np.ndarray], signs_and_labels: list[tuple[int, str]], shared: bool) -> list[Arrow]:
    back = np.mean([layout[0] for layout in layouts], axis=0)
    front = np.mean([layout[-1] for layout in layouts], axis=0)
    along = (front - back) / np.linalg.norm(front - back)
    aside = APART_M * np.array([along[1], -along[0]])
    offsets = (-aside, aside) if len(signs_and_labels) == 2 else (0 * aside,)
    arrows = []
    for (sign, label), offset in zip(signs_and_labels, offsets, strict=False):
        start, end = (back, front) if sign > 0 else (front, back)
        arrows.append(Arrow(start + offset, end + offset, label=label, shared=shared))
    return arrows
