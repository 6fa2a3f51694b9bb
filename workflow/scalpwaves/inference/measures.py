"""What the user's factors are tested on: a value for each subject and cell."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from scalpwaves.inference.claims import (
    EFFECT_OF,
    ONLY_POWER,
    Claim,
    Control,
    Null,
    ReadRows,
    ZeroNull,
    anova_claims,
    name_claim,
)
from scalpwaves.inference.study import Study
from scalpwaves.stats.anova import to_wide, with_levels
from scalpwaves.stats.contrasts import CellValues


@dataclass(frozen=True, kw_only=True)
class Measure:
    label: str  # starts a sentence, as in: Forward minus backward
    detail: str = ""  # follows the label in the answer, if its sign needs explaining
    unit: str
    rows: ReadRows
    column: str
    null: Null
    check_flow: bool = False  # whether the rows' lagged power must show each effect too
    flow_failure: str = ONLY_POWER  # the reason, if it does not
    is_direction: bool = False  # if so, positive is forward, and the rows have FREE_FLOW
    claim_name: str = EFFECT_OF
    untestable: str | None = None
    caveat: str | None = None  # for an effect that is found

    def claims(self, study: Study) -> list[Claim]:
        """Return a claim for each effect of the user's factors."""
        if not self.check_flow:
            return self._claims_with(study)
        # A share of the subject's power evens subjects out, but groups may differ in that very power.
        by_share = self._claims_with(study, self._control("flow_percent"))
        by_power = self._claims_with(study, self._control("flow_uv2"))
        pairs = zip(by_share, by_power, strict=True)
        return [absolute if relative.compares_groups else relative for relative, absolute in pairs]

    def name_claim(self, factors: tuple[str, ...]) -> str:
        """Take an effect's factors, with those between subjects first."""
        return name_claim(self.claim_name, " x ".join(factors))

    def read(self, study: Study, column: str | None = None) -> CellValues:
        """Return the values of the subjects whom the factors' claims test."""
        values = with_levels(to_wide(self.rows(study), column or self.column, study.within), study.groups)
        values = values.dropna()
        groups = pd.DataFrame(index=values.index) if study.groups is None else study.groups.loc[values.index]
        return CellValues(values, groups)

    def _claims_with(self, study: Study, *controls: Control) -> list[Claim]:
        template = Claim(
            name=self.claim_name,
            statement=f"{self.label} depends on {{}}",
            unit=self.unit,
            values=self.rows,
            sign=1,
            null=self.null,
            controls=controls,
            untestable=self.untestable,
            caveat=self.caveat,
        )
        return anova_claims(study, template, column=self.column, within=study.within, groups=study.groups)

    def _control(self, flow: str) -> Control:
        def flow_rows(study: Study) -> pd.DataFrame:
            table = self.rows(study)
            return table.assign(**{self.column: table[flow]})

        return Control(values=flow_rows, failure=self.flow_failure)


direction_measure = partial(Measure, null=ZeroNull("unmixed"), check_flow=True, is_direction=True)
