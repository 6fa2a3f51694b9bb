import numpy as np
import pandas as pd

from scalpwaves.methods.common.answers import (
    OWN_DIRECTIONS,
    Count,
    Question,
    Reply,
    count,
    travels,
    without_direction,
)
from scalpwaves.methods.common.reading import Reading
from scalpwaves.methods.common.sketch import Arrow, Sketch
from scalpwaves.methods.plane.settings import Settings
from scalpwaves.stats.basic import rayleigh
from scalpwaves.stats.ledger import ALPHA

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


def answer(reading: Reading[Settings]) -> Reply:
    band = reading.study.settings.band_name
    question = Question(["direction"], f"wave at {band}", SIZE)
    electrodes = reading.study.first["layout"]
    angles = _subjects_directions(reading)
    own = angles[angles.index.isin(reading.showing(OWN_DIRECTIONS))]
    arrows = [] if reading.alone else [Arrow(np.zeros(2), _tip(angle), shared=False) for angle in own]
    thin = " Thin arrows are the subjects who have a direction of their own." if arrows else ""
    sign = reading.sign_of("direction")
    shared = _shared_direction(reading, angles) if sign or reading.found(OWN_DIRECTIONS) else None
    if shared is not None:
        agreeing = np.cos(np.radians(own - shared)) >= np.cos(np.radians(SAME_WAY_DEG))
        subjects = Count(int(agreeing.sum()), len(reading.tested(OWN_DIRECTIONS)))
    elif sign:
        shared = 0.0 if sign > 0 else 180.0
        subjects = count(reading, "direction", sign)
    elif arrows and reading.found(OWN_DIRECTIONS):
        sketch = Sketch(electrodes, f"Seen from above, nose up.{thin}", arrows)
        return Reply(without_direction(reading, question), sketch)
    else:
        return Reply(without_direction(reading, question), Sketch(electrodes))
    way = COMPASS[round(shared / 45) % len(COMPASS)]
    arrows.append(Arrow(-_tip(shared), _tip(shared)))
    sketch = Sketch(electrodes, f"Seen from above, nose up: waves at {band} running {way}.{thin}", arrows)
    return Reply(travels(reading, question, f"waves at {band} run {way}", [subjects]), sketch)


def _subjects_directions(reading: Reading) -> pd.Series:
    """Return degrees clockwise from the nose, for the subjects who have any wave."""
    rightward = reading.study.values("waves", "rightward_percent")
    frontward = reading.study.values("waves", "frontward_percent")
    angles = pd.Series(np.degrees(np.arctan2(rightward, frontward)) % 360, rightward.index)
    return angles[np.hypot(rightward, frontward) > 0]


def _shared_direction(reading: Reading, angles: pd.Series) -> float | None:
    if reading.alone and len(angles):
        return float(angles.iloc[0])
    if len(angles) < 2:
        return None
    result = rayleigh(angles.to_numpy())
    return result.estimate if result.p < ALPHA else None


def _tip(degrees: float) -> np.ndarray:
    return ARROW_M * np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
