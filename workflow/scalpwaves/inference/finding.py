"""What an analysis concludes, as plain data that is stored and shown: its findings and its answer."""

from enum import StrEnum
from typing import Literal

import numpy as np
from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from scalpwaves.record import Number

OPPOSITE = "significant in the opposite direction"
TURNED = "a measure that no reference can turn has the opposite direction"
UNCONFIRMED = "a measure that no reference can turn does not show this direction"
WITHOUT_LAGS = ("unmixed", "standing")  # the kinds of surrogate that keep no lag of what is measured
LARGEST_BY_UNIT = {"r": 1, "%": 100, "points": 100}
# What a finding takes from its test, under the names that statistics.tsv has for them.
TEST_FIELDS = ("statistic_name", "statistic", "df", "df_error", "epsilon", "effect_size_name", "effect_size")
State = Literal["waves", "lags", "link", "nothing", "undecided"]


class Verdict(StrEnum):
    FOUND = "found"
    ALSO_IN_SURROGATES = "also_in_surrogates"
    NOT_FOUND = "not_found"
    NOT_TESTABLE = "not_testable"


class Finding(BaseModel):
    """The verdict on one claim, with its numbers: a row of findings.tsv or subject_findings.tsv."""

    model_config = ConfigDict(validate_assignment=True)

    claim: str
    statement: str
    verdict: Verdict = Verdict.NOT_TESTABLE
    reason: str | None = None
    published: str | None = None
    published_value: tuple[float, ...] = ()
    unit: str | None = None
    sign: int = 0  # the claimed sign of the estimate, or 0 for either
    surrogate: str | None = None
    why_surrogate: str | None = None
    is_amount: bool = False  # of waves, which unlike a direction can exceed its surrogates without a lag
    n: int = 0
    estimate: Number = np.nan
    ci_low: Number = np.nan
    ci_high: Number = np.nan
    statistic_name: str | None = None
    statistic: Number = np.nan
    df: Number = np.nan
    df_error: Number = np.nan
    epsilon: Number = np.nan
    effect_size_name: str | None = None
    effect_size: Number = np.nan
    p: Number = np.nan
    p_corrected: Number = np.nan
    p_paper: Number = np.nan
    surrogate_estimate: Number = np.nan
    p_surrogate: Number = np.nan
    p_surrogate_corrected: Number = np.nan
    p_reference_free: Number = np.nan  # one-sided, in the direction of the estimate
    p_verdict: Number = np.nan
    detectable: Number = np.nan
    subjects_found: int | None = None
    subjects_tested: int | None = None
    under_references: dict[str, Verdict | None] = Field(default_factory=dict)
    turned_by: list[str] = Field(default_factory=list)  # those under which it is significant the other way
    # The name of the claim's figure. Older result folders call it "picture".
    figure: str | None = Field(default=None, validation_alias=AliasChoices("figure", "picture"))

    @property
    def found(self) -> bool:
        return self.verdict == Verdict.FOUND

    @property
    def testable(self) -> bool:
        return self.verdict != Verdict.NOT_TESTABLE

    @property
    def side(self) -> int:
        """The sign that p_reference_free is one-sided toward: that of the estimate, or 1 if that is zero."""
        return -1 if self.estimate < 0 else 1

    @property
    def depends_on_reference(self) -> bool:
        """Whether only the reference-free measure stands between the estimate and a stated direction."""
        return self.reason in (TURNED, UNCONFIRMED)

    @property
    def beyond_reach(self) -> bool:
        """Whether the smallest effect that could be found is more than its unit allows."""
        return self.detectable >= LARGEST_BY_UNIT.get(self.unit or "", np.inf)


class Answer(BaseModel):
    """An analysis's result in words."""

    state: State
    sentence: str
    brief: str = ""  # the same for the report's first screen, without what explains it further
    what_runs: str = ""  # if a direction is found, such as: waves at 8-13 Hz run forward in rest
    limits: list[str] = []  # clauses for a second sentence
    sites: list[str] = []  # those that it rests on, if not all analysed electrodes
