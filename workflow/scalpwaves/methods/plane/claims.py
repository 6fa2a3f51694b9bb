from functools import partial

import pandas as pd

from scalpwaves.features.lagged_power import state_caveat
from scalpwaves.inference.amounts import amount_measure
from scalpwaves.inference.claims import (
    AMOUNT_MARGIN_SD,
    FREE_FLOW,
    Claim,
    SurrogateNull,
    ZeroNull,
    subjects_have_direction,
)
from scalpwaves.inference.measures import Measure, direction_measure
from scalpwaves.inference.study import Study
from scalpwaves.inference.time_claims import time_claims
from scalpwaves.methods.plane.angles import ANGLES
from scalpwaves.methods.plane.lag_models_group import cortical_claim
from scalpwaves.methods.plane.params import Plane
from scalpwaves.methods.plane.patterns_group import CLAIMS, strength_by_cell
from scalpwaves.stats.basic import Result

SMOOTHNESS = "Any smooth map beats shuffled positions, and volume conduction makes maps smooth without a lag."
CHANCE_LAGS = "Two standing sources circle or spread whenever their phases happen to differ."
TWO_SOURCES = "two fixed sources with a lag can give this too"


def measures(study: Study[Plane]) -> list[Measure]:
    direction = direction_measure(
        label="Forward minus backward",
        unit="%",
        rows=_waves,
        column="contrast_percent",
    )
    return [direction, ANGLES, amount_measure(study, state_caveat(study.params))]


def claims(study: Study[Plane]) -> list[Claim]:
    return [
        Claim(
            name="planes_fit",
            statement="A plane fits the phases better than with shuffled positions (fit minus shuffled fit)",
            unit="share of variance",
            values=lambda study: study.values("waves", "fit") - study.values("waves", "shuffled_fit"),
            sign=1,
            null=SurrogateNull("unmixed", margin_sd=AMOUNT_MARGIN_SD, why=SMOOTHNESS),
        ),
        Claim(
            name="direction",
            statement="Forward or backward waves prevail (forward minus backward)",
            unit="%",
            values=lambda study: study.values("waves", "contrast_percent"),
            reference_free=lambda study: study.values("waves", FREE_FLOW),
            in_cells=(_waves, "contrast_percent"),
            sign=0,
            null=ZeroNull("unmixed"),
            about_direction=True,
        ),
        subjects_have_direction(_direction_vectors, unit="%"),
        *(claim for measure in measures(study) for claim in measure.claims(study)),
        *(_pattern_claim(study, kind) for kind in CLAIMS if study.params.patterns),
        *([cortical_claim()] if study.params.cortex else []),
        *time_claims(study),
    ]


def _waves(study: Study) -> pd.DataFrame:
    return study.tables["waves"]


def _direction_vectors(study: Study) -> pd.DataFrame:
    parts = ["rightward_percent", "frontward_percent"]
    return _waves(study).pivot(index="participant_id", columns="cell", values=parts).swaplevel(axis=1)


def _pattern_strength(study: Study, kind: str) -> pd.Series:
    return strength_by_cell(study, kind).groupby("participant_id")["pattern_strength"].mean()


def _pattern_claim(study: Study[Plane], kind: str) -> Claim:
    name, statement = CLAIMS[kind]
    untestable = None if "patterns" in study.tables else study.params.patterns_need
    never_seen = not untestable and not _pattern_strength(study, kind).any()
    return Claim(
        name=name,
        statement=statement,
        unit="squared lagged coherence",
        values=partial(_pattern_strength, kind=kind),
        sign=1,
        null=SurrogateNull("unmixed", margin_sd=AMOUNT_MARGIN_SD, why=CHANCE_LAGS),
        caveat=TWO_SOURCES,
        untestable=untestable,
        # A t test of zeros has nothing to go on, but the answer is plain.
        group_result=Result(estimate=0.0, p=1.0) if never_seen else None,
    )
