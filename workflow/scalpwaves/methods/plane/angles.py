"""Whether the user's factors turn the waves, by any angle."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.inference.claims import FREE_FLOW, Claim, CustomNull, Null
from scalpwaves.inference.contrasts import Contrast, list_contrasts
from scalpwaves.inference.measures import Measure
from scalpwaves.inference.study import Study
from scalpwaves.stats.angles import CellAngles

ANGLE = "direction_deg"
OWN = ("frontward_percent", "rightward_percent")
FREE = (FREE_FLOW, "free_rightward_flow_percent")
TURNS_TOO = (
    "Standing alpha and the reference can turn a fitted plane. They cannot turn the lagged power between "
    "neighbours, so that must turn too, and the same way."
)


@dataclass(frozen=True, kw_only=True)
class AngleMeasure(Measure):
    def read(self, study: Study, column: str | None = None) -> CellAngles:
        return self._read_vectors(study, OWN)

    def read_free_of_reference(self, study: Study) -> CellAngles:
        return self._read_vectors(study, FREE)

    def claims(self, study: Study) -> list[Claim]:
        """Return a claim for each factor. It tests the clearest pair of levels, after correction."""
        cells = self.read(study)
        levels = {
            factor: study.params.order_levels(factor, cells.levels(factor))
            for factor in (*cells.within, *cells.between)
        }
        claims = []
        for factor in (factor for factor in levels if len(levels[factor]) > 1):
            contrasts = list_contrasts(cells, levels, factor, [factor])
            clearest = min(contrasts, key=lambda contrast: np.nan_to_num(contrast.result.p, nan=2))
            claim = Claim(
                name=self.name_claim((factor,)),
                statement=f"{self.label} depends on {factor}",
                unit=self.unit,
                values=partial(self._subjects_angles, contrast=clearest),
                sign=0,
                null=CustomNull(test=partial(self._test_lagged_power, contrast=clearest), why=TURNS_TOO),
                group_result=clearest.result,
                group_only=True,
                untestable=clearest.result.note,
            )
            claims.append(claim)
        return claims

    def _read_vectors(self, study: Study, columns: tuple[str, str]) -> CellAngles:
        forward, rightward = (Measure.read(self, study, column) for column in columns)
        return CellAngles(forward.values + 1j * rightward.values.to_numpy(), forward.groups)

    def _subjects_angles(self, study: Study, contrast: Contrast) -> pd.Series:
        """Return each subject's turn or, for two groups, their angle from the second group's mean."""
        first, second = map(self.read(study).scores, contrast.sides)
        if first.index.equals(second.index):
            turns = first * np.conj(second)
        else:
            turns = pd.concat([first, second]) * np.conj(second.mean())
        return pd.Series(np.angle(turns, deg=True), turns.index)

    def _test_lagged_power(self, study: Study, contrast: Contrast) -> tuple[float, float]:
        free = self.read_free_of_reference(study).difference(*contrast.sides)
        agrees = np.cos(np.radians(free.estimate - contrast.result.estimate)) > 0
        return np.nan, free.p if agrees else 1.0


ANGLES = AngleMeasure(
    label="The waves' angle",
    detail=" (clockwise)",
    unit="degrees",
    rows=lambda study: study.tables["waves"],
    column=ANGLE,
    null=Null(),
    claim_name="angle_depends_on_{}",
)
