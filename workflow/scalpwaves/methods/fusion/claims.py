from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.methods.common.claims import Claim
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.fusion.settings import Settings
from scalpwaves.stats.basic import Result
from scalpwaves.stats.nulls import Correlation

NO_SURROGATE = (
    "It relates EEG to MRI across subjects, and noise in the EEG knows nothing of the MRI. It is no "
    "evidence that anything travels."
)
STATEMENTS = {
    "networks": (
        "{} lateralisation follows that of the resting networks",
        "multiple R",
        ("Predicted from the networks", "EEG lateralisation"),
    ),
    "tracts": ("{} speed correlates with white-matter FA", "peak r", ("FA at the peak voxel", "Speed (m/s)")),
}
PUBLISHED = {
    "networks": {"theta": "p < 0.05", "alpha": "p < 0.05", "beta": "p < 0.05", "gamma": "not significant"},
    "tracts": {"theta": "r = -0.42", "alpha": "r = 0.40", "beta": "r = 0.40", "gamma": "r = -0.45"},
}


class BestCorrelation(Correlation):
    """A correlation that was fitted or picked to be large, so that the usual interval does not hold."""

    def test(self, values: pd.DataFrame) -> Result:
        return replace(super().test(values), ci_low=np.nan, ci_high=np.nan)


def _pairs(study: Study, half: str, band: str) -> pd.DataFrame:
    return study.rows(half, band=band).set_index("participant_id")[["mri", "eeg"]]


def _p(study: Study, half: str, band: str) -> float:
    return float(study.rows(half, band=band)["p"].iloc[0])


def claims(study: Study[Settings]) -> list[Claim]:
    return [
        Claim(
            f"{band}_follows_{half}",
            statement.format(band.capitalize()),
            PUBLISHED[half].get(band),
            unit,
            partial(_pairs, half=half, band=band),
            0,
            None,
            NO_SURROGATE,
            BestCorrelation(),
            untestable=study.tables[half]["reason"].iloc[0] if "reason" in study.tables[half] else None,
            published_p=partial(_p, half=half, band=band),
            axis_labels=labels,
        )
        for half, (statement, unit, labels) in STATEMENTS.items()
        for band in study.settings.bands_hz
    ]
