"""What a method claims, and how each claim is to be tested."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import pandas as pd

from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.inference.study import Study
from scalpwaves.stats.anova import list_effects, to_wide, with_levels
from scalpwaves.stats.basic import Result
from scalpwaves.stats.nulls import AnovaEffect, Mean, Prevalence, Statistic

VOLUME_CONDUCTION = "Volume conduction gives every spectrum, burst and change of power seen here, but no lag."
WHY_SURROGATE = {
    "unmixed": VOLUME_CONDUCTION,
    "shared": (
        "It is a linear process with the same spectra, cross-spectra and average, and no further mechanism."
    ),
    "standing": (
        "The ongoing activity is kept as it is, with any waves in it. Only the response loses its lags."
    ),
    "rotated": (
        "Random mixtures of the trials keep the average and the course of power, and nothing nonlinear."
    ),
}
SYMMETRY = "Without lags, a direction is as likely as its opposite, so each subject's own data give the null."
ONLY_POWER = "the lagged activity itself does not show this, so a change in other activity may explain it"
# For amounts of waves. Sources fitted to a subject are right only to a fraction of the sampling error,
# which a large study would take for a finding. Directions need no margin, as their null is zero.
AMOUNT_MARGIN_SD = 0.5
CHANGE_MARGIN_SD = 0.25  # before and after share most of that error
EFFECT_OF = "effect_of_{}"
FREE_FLOW = "free_flow_percent"  # the column of forward lagged power that no reference can turn

ReadValues = Callable[[Study], pd.Series | pd.DataFrame]  # by participant; run on data and surrogates alike
ReadRows = Callable[[Study], pd.DataFrame]  # a tidy table, with participant_id and the factors


@dataclass(frozen=True)
class Null:
    """What a claim must exceed. This base is for a claim that no null fits, which has only its test."""

    surrogate: SurrogateKind | None = None  # the kind whose values are reported beside the data's
    _: KW_ONLY
    why: str = ""  # this null fits, if the usual reason for its kind of surrogate is not the right one

    @property
    def explanation(self) -> str:
        return self.why or WHY_SURROGATE.get(self.surrogate or "", VOLUME_CONDUCTION)


@dataclass(frozen=True)
class SurrogateNull(Null):
    """The values must exceed those of each subject's surrogates."""

    surrogate: SurrogateKind = field()
    margin_sd: float = field(default=0.0, kw_only=True)  # by how many of the surrogates' SDs


@dataclass(frozen=True)
class ZeroNull(Null):
    """A signed lag is zero without waves. Surrogates are reported, but would add only noise to its test."""


@dataclass(frozen=True, kw_only=True)
class CustomNull(Null):
    """The method tests against the null itself, as by a permutation."""

    test: Callable[[Study], tuple[float, float]]  # gives the null's estimate (or NaN), and the p


@dataclass(frozen=True, kw_only=True)
class Control:
    """A second test that the claim must pass, because the first can be fooled."""

    values: ReadValues
    failure: str  # the finding's reason, if this test fails
    surrogate: SurrogateKind | None = None  # what the values must exceed, if not zero
    sign: int = 0  # of a mean, if it is not to be that of the claim
    subtracts_baseline: bool = False  # whether its values are the claim's, less a baseline
    group_p: float | None = None  # the group's test, where it takes more than the statistic of `values`


@dataclass(frozen=True, kw_only=True)
class Claim:
    name: str
    statement: str
    unit: str
    values: ReadValues
    sign: int  # the claimed direction, or 0 for either
    null: Null
    statistic: Statistic = field(default_factory=Mean)
    controls: tuple[Control, ...] = ()
    about_direction: bool = False  # if so, it is judged again under the other references
    # A measure with the sign of `values` that no reference can turn. The claim is found only if it agrees.
    reference_free: ReadValues | None = None
    in_cells: tuple[ReadRows, str] | None = None  # a direction's rows and column, to judge it cell by cell
    caveat: str | None = None  # the finding's reason, if the claim is found
    axis_labels: tuple[str, str] = ("", "")  # of the claim's figure

    published: str | None = None  # the paper's result, in words
    published_value: tuple[float, ...] = ()  # that result in this unit, or the ends of its range
    paper_test: Callable[[Study], float] | None = None  # the paper's p, where its test is not ours

    untestable: str | None = None  # why this study cannot test the claim
    undecidable: Mapping[str, str] = field(default_factory=dict)  # why a subject gets no verdict
    group_only: bool = False  # where the group's data have chosen what `values` reads
    group_result: Result | None = None  # the group's test, where it takes more than the statistic of `values`
    group_p: Callable[[Study], float] | None = None  # where only the statistic's p does not hold

    def __post_init__(self) -> None:
        if self.sign not in (-1, 0, 1):
            raise ValueError(f"The sign of the claim {self.name} must be 1, -1 or 0.")
        if self.margin_sd and not (isinstance(self.statistic, Mean) and self.sign):
            raise ValueError(f"The claim {self.name} has a margin, which needs a mean and a sign of 1 or -1.")

    @property
    def has_null(self) -> bool:
        return isinstance(self.null, SurrogateNull | ZeroNull | CustomNull)

    @property
    def margin_sd(self) -> float:
        return self.null.margin_sd if isinstance(self.null, SurrogateNull) else 0.0

    @property
    def compares_groups(self) -> bool:
        return isinstance(self.statistic, AnovaEffect) and bool(self.statistic.effect.between)


def flow_control(values: ReadValues) -> Control:
    """Require the effect in the lagged power too, which a change in other activity cannot move."""
    return Control(values=values, failure=ONLY_POWER)


def subjects_have_direction(values: ReadValues, unit: str) -> Claim:
    """`values` gives each subject one or more signed measures of direction, in columns by cell."""
    return Claim(
        name="subjects_have_direction",
        statement="More subjects than chance each have a direction of their own",
        unit="% of the population",
        values=values,
        sign=0,
        null=ZeroNull(why=SYMMETRY),
        statistic=Prevalence(),
        axis_labels=("", unit),
    )


def name_claim(template: str, effect: str) -> str:
    """For example, "effect_of_{}" and "group x task" give effect_of_group_x_task."""
    return template.format(effect.replace(" ", "_"))


def anova_claims(
    study: Study, template: Claim, *, column: str, within: Sequence[str], groups: pd.DataFrame | None = None
) -> list[Claim]:
    """Return a claim per ANOVA effect. The template's `values` gives the tidy table that holds `column`."""
    cells = to_wide(template.values(study), column, within).columns
    if within:  # one subject's difference must have the sign of the contrast
        orders = [study.params.order_levels(factor, cells.unique(factor)) for factor in within]
        cells = pd.MultiIndex.from_product(orders, names=within)

    def by_cell(rows: ReadValues) -> ReadRows:
        return lambda study: with_levels(to_wide(rows(study), column, within).reindex(columns=cells), groups)

    return [
        replace(
            template,
            name=name_claim(template.name, effect.name),
            statement=template.statement.format(effect.name),
            unit="partial eta squared",
            values=by_cell(template.values),
            sign=1,
            statistic=AnovaEffect(effect, groups),
            axis_labels=("", template.unit),
            controls=tuple(replace(control, values=by_cell(control.values)) for control in template.controls),
        )
        for effect in list_effects(cells, groups)
    ]
