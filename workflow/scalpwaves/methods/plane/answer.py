from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from scalpwaves.errors import listing
from scalpwaves.inference.claims import FREE_FLOW
from scalpwaves.inference.finding import TURNED, Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.methods.plane.angles import ANGLES, OWN
from scalpwaves.methods.plane.lag_models_answer import lags_repeat, say_what_makes_the_lags
from scalpwaves.methods.plane.params import Plane
from scalpwaves.stats.basic import rayleigh
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.viz.answer_sentences import (
    SUBJECT_DIRECTIONS,
    Question,
    answer_by_level,
    answer_from_one_measure,
    answer_with_direction,
    answer_without_direction,
    compare_measures,
    count_subjects,
    find_signs_by_level,
    list_ways,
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
        result.sentence = result.brief = f"{result.sentence} {say_what_makes_the_lags(findings)}"
    return result, sketch


def _answer_for_scalp(findings: Findings[Plane]) -> tuple[Answer, Sketch]:
    band = findings.study.params.band_name
    question = Question(
        claims=["direction"],
        wave=f"wave at {band}",
        lags=f"the lags at {band}",
        size=SIZE,
    )
    electrodes = findings.study.first["layout"]
    by_level = _directions_by_level(findings)
    if _levels_differ(findings, by_level):
        named = {level: way for level, (way, _) in by_level.items()}
        tips = [_tip(angle) for angle in dict(by_level.values()).values() if angle is not None]
        caption = f"Seen from above, nose up: waves at {band} running {list_ways(named)}."
        result = answer_by_level(findings, f"waves at {band} run {list_ways(named)}", named)
        return result, Sketch(electrodes, caption, [Arrow(np.zeros(2), tip) for tip in tips])
    sign = findings.sign_of("direction")
    if findings["direction"].reason == TURNED or not (sign or findings.found(SUBJECT_DIRECTIONS)):
        return answer_without_direction(findings, question), Sketch(electrodes)
    angles = _subjects_directions(findings, "rightward_percent", "frontward_percent")
    free_angles = _subjects_directions(findings, "free_rightward_flow_percent", FREE_FLOW).reindex(
        angles.index
    )
    has_direction = angles.index.isin(findings.subjects_showing(SUBJECT_DIRECTIONS))
    turning = angles.index.isin(_turning_subjects(findings))
    directed = angles[has_direction & ~turning & _agree(angles - free_angles, 0)]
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
        ways = _count_ways(directed, (has_direction & turning).sum(), has_direction.sum())
        result = answer_without_direction(findings, question, ways)
    return result, Sketch(electrodes, caption, arrows)


def _directions_by_level(findings: Findings) -> dict[str, tuple[str, float | None]]:
    """Return each level's direction in words and degrees, if a factor is found to change the direction."""
    balance, turns = findings.comparisons[:2]
    free_angles = ANGLES.read_free_of_reference(findings.study)
    signs = find_signs_by_level(findings, "direction", balance.deciding_factors | turns.deciding_factors)
    directions: dict[str, tuple[str, float | None]] = {}
    for at, sign in signs:
        angles, free = (_in_degrees(cells.scores(at)) for cells in (turns.cells, free_angles))
        shared = None
        if len(angles) > 1 or (findings.one_subject and findings.sign_in_cell(SUBJECT_DIRECTIONS, at)):
            shared = _shared_direction(angles, bool(sign), ALPHA / len(signs))
        if shared is not None and _agree(free, shared).mean() > 0.5:
            shared = _common_ground(shared, free)
        else:
            shared = {1: 0.0, -1: 180.0, 0: None}[sign]
        directions[findings.study.params.name_levels(at)] = ("" if shared is None else _name(shared), shared)
    return directions


def _levels_differ(findings: Findings, by_level: dict[str, tuple[str, float | None]]) -> bool:
    """Neighbouring points of the compass differ by chance, unless the angles are found to differ."""
    angles = [angle for _, angle in by_level.values() if angle is not None]
    if len({way for way, _ in by_level.values()}) < 2:
        return False
    if findings.comparisons[1].deciding_factors or len(angles) < len(by_level):
        return True
    return bool((np.cos(np.radians(np.subtract.outer(angles, angles))) < 0).any())


def _turning_subjects(findings: Findings) -> list[str]:
    """Return those whose own directions in two cells are more than a right angle apart."""
    waves = findings.study.tables["waves"].set_index(["participant_id", "cell"])
    vectors = defaultdict(list)
    for row in findings.in_cells.get(SUBJECT_DIRECTIONS, []):
        if row.sign:
            vectors[row.participant].append(waves.loc[(row.participant, row.cell), list(OWN)].to_numpy(float))
    return [name for name, own in vectors.items() if (np.inner(own, own) < 0).any()]


def _in_degrees(directions: pd.Series) -> pd.Series:
    directions = directions[directions != 0]
    return pd.Series(np.angle(directions, deg=True) % 360, directions.index)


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


def _count_ways(directed: pd.Series, n_turning: int, n_with_direction: int) -> str:
    names = sorted(map(_name, directed), key=COMPASS.index)  # so that ties do not follow the subjects' order
    ways = [listing((f"{number} {way}" for way, number in Counter(names).most_common()), 3)] if names else []
    if n_turning:
        ways.append(f"{n_turning} turning between conditions")
    if n_others := n_with_direction - n_turning - len(directed):
        ways.append(f"in {n_others} it depends on the reference")
    return f" ({'; '.join(ways)})" if ways else ""


def _shared_direction(angles: pd.Series, leaning: bool, alpha: float = ALPHA) -> float | None:
    """Return the subjects' mean direction, if it is significant and most of them have it.

    `leaning` says that forward or backward prevails, which serves where they are too few for Rayleigh's test.
    """
    if len(angles) < 2:
        return float(angles.iloc[0]) if len(angles) else None
    result = rayleigh(angles.to_numpy())
    most_agree = _agree(angles, result.estimate).mean() > 0.5
    return result.estimate if most_agree and (leaning or result.p < alpha) else None


def _agree(angles: pd.Series, direction: float) -> np.ndarray:
    return np.cos(np.radians(angles.to_numpy() - direction)) >= np.cos(np.radians(SAME_WAY_DEG))


def _name(degrees: float) -> str:
    return COMPASS[round(degrees / 45) % len(COMPASS)]


def _tip(degrees: float) -> np.ndarray:
    return ARROW_M * np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
