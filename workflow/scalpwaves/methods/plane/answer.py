from collections import Counter

import numpy as np
import pandas as pd

from scalpwaves.errors import listing
from scalpwaves.inference.claims import FREE_FLOW
from scalpwaves.inference.finding import TURNED, Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.plane.lag_models_answer import lags_repeat, say_what_makes_the_lags
from scalpwaves.methods.plane.params import Plane
from scalpwaves.stats.basic import rayleigh
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.viz.answer_sentences import (
    SUBJECT_DIRECTIONS,
    Question,
    answer_from_one_measure,
    answer_with_direction,
    answer_without_direction,
    compare_measures,
    count_subjects,
    make_answer,
)
from scalpwaves.viz.sketch import Arrow, Sketch

SIZE = "a difference of {}% of the time between forward and backward"
COMPASS = (
    "forward",
    "forward and to the right",
    "to the right",
    "backward and to the right",
    "backward",
    "backward and to the left",
    "to the left",
    "forward and to the left",
)
SAME_WAY_DEG = 45
ARROW_M = 0.11  # from the vertex


def answer(findings: Findings[Plane]) -> tuple[Answer, Sketch]:
    result, sketch = _answer_for_scalp(findings)
    params = findings.study.params
    if params.cortex:
        if result.state == "nothing" and lags_repeat(findings):
            clause = (
                f"there are lags at {params.band_name}, but no direction on the scalp is shown to prevail"
            )
            result = make_answer(findings, "lags", clause)
        result.sentence += f" {say_what_makes_the_lags(findings)}"
    return result, sketch


def _answer_for_scalp(findings: Findings[Plane]) -> tuple[Answer, Sketch]:
    band = findings.study.params.band_name
    question = Question(
        claims=["direction"],
        wave=f"wave at {band}",
        lags=f"the lags at {band}",
        size=SIZE,
        values=(findings.study.tables["waves"], "contrast_percent"),
    )
    electrodes = findings.study.first["layout"]
    sign = findings.sign_of("direction")
    if findings["direction"].reason == TURNED or not (sign or findings.found(SUBJECT_DIRECTIONS)):
        return answer_without_direction(findings, question), Sketch(electrodes)
    angles = _subjects_directions(findings, "rightward_percent", "frontward_percent")
    free_angles = _subjects_directions(findings, "free_rightward_flow_percent", FREE_FLOW).reindex(
        angles.index
    )
    has_direction = angles.index.isin(findings.subjects_showing(SUBJECT_DIRECTIONS))
    directed = angles[has_direction & _agree(angles - free_angles, 0)]
    arrows = (
        [] if findings.one_subject else [Arrow(np.zeros(2), _tip(angle), shared=False) for angle in directed]
    )
    caption = "Seen from above, nose up."
    if arrows:
        caption += " Thin arrows are the subjects who have a direction of their own."
    shared = _shared_direction(angles, leaning=bool(sign))
    if shared is not None and _survives_reference(findings, shared, free_angles):
        shared = _common_ground(shared, free_angles)
        way = _name(shared)
        subjects = int(_agree(directed, shared).sum()), len(findings.subjects_tested(SUBJECT_DIRECTIONS))
        result = answer_with_direction(findings, question, f"waves at {band} run {way}", [subjects])
        arrows.append(Arrow(-_tip(shared), _tip(shared)))
        caption += f" The thick arrow is the wave at {band}, running {way}."
    elif sign:  # the subjects' angles scatter, so there is no one way to draw
        way = "more forward than backward" if sign > 0 else "more backward than forward"
        result = answer_with_direction(
            findings, question, f"waves at {band} run {way}", [count_subjects(findings, "direction", sign)]
        )
    elif shared is not None:
        free = {1: "forward", -1: "backward", 0: ""}[findings.free_sign_of("direction")]
        result = answer_from_one_measure(
            findings, question, [compare_measures(question, _name(shared), free)]
        )
    else:
        result = answer_without_direction(findings, question, _count_ways(directed, has_direction.sum()))
    return result, Sketch(electrodes, caption, arrows)


def _subjects_directions(findings: Findings, rightward_column: str, frontward_column: str) -> pd.Series:
    """Return degrees clockwise from the nose, for the subjects who have any wave."""
    rightward = findings.study.values("waves", rightward_column)
    frontward = findings.study.values("waves", frontward_column)
    angles = pd.Series(np.degrees(np.arctan2(rightward, frontward)) % 360, rightward.index)
    return angles[np.hypot(rightward, frontward) > 0]


def _survives_reference(findings: Findings, shared: float, free_angles: pd.Series) -> bool:
    sideways = _name(shared) in ("to the right", "to the left")
    if findings["direction"].depends_on_reference and not sideways:
        return False
    return _agree(free_angles, shared).mean() > 0.5


def _common_ground(shared: float, free_angles: pd.Series) -> float:
    """Where the two measures differ by a step of the compass, keep only the part that both have."""
    free = np.degrees(np.angle(np.exp(1j * np.radians(free_angles.dropna().to_numpy())).sum())) % 360
    if _name(free) == _name(shared):
        return shared
    between = shared + ((free - shared + 180) % 360 - 180) / 2
    return 90.0 * round(between / 90) % 360


def _count_ways(directed: pd.Series, n_with_direction: int) -> str:
    names = sorted(map(_name, directed), key=COMPASS.index)  # so that ties do not follow the subjects' order
    ways = [listing((f"{number} {way}" for way, number in Counter(names).most_common()), 3)] if names else []
    if n_with_direction > len(directed):
        ways.append(f"in {n_with_direction - len(directed)} it depends on the reference")
    return f" ({'; '.join(ways)})" if ways else ""


def _shared_direction(angles: pd.Series, leaning: bool) -> float | None:
    """Return the subjects' mean direction, if it is significant and most of them have it.

    `leaning` says that forward or backward prevails, which serves where they are too few for Rayleigh's test.
    """
    if len(angles) < 2:
        return float(angles.iloc[0]) if len(angles) else None
    result = rayleigh(angles.to_numpy())
    most_agree = _agree(angles, result.estimate).mean() > 0.5
    return result.estimate if most_agree and (leaning or result.p < ALPHA) else None


def _agree(angles: pd.Series, direction: float) -> np.ndarray:
    return np.cos(np.radians(angles.to_numpy() - direction)) >= np.cos(np.radians(SAME_WAY_DEG))


def _name(degrees: float) -> str:
    return COMPASS[round(degrees / 45) % len(COMPASS)]


def _tip(degrees: float) -> np.ndarray:
    return ARROW_M * np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
