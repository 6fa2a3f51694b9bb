"""The parameters that every method has."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from scalpwaves.data.design import ReactionTime, Sides
from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.errors import listing
from scalpwaves.params.declarations import About, Done, Needs, PowerBand, Products, Stage, TrialMeasure
from scalpwaves.params.public_classes import PlainErrors, list_settings_in_docstring
from scalpwaves.params.variants import Robustness, check_choices
from scalpwaves.settings import (
    GROUP_ONLY,
    Interval,
    Names,
    Selection,
    Settings,
    SurrogateCount,
)
from scalpwaves.words import span_ms

BAND_POWER = "band_power"  # the covariate that is measured from the data
SHORTEST_POWER_S = 0.2


class SurrogateSettings(Settings):
    """The null that each finding is set against."""

    count: SurrogateCount = 10
    """Surrogates per subject, for each kind that the method's claims use. 0 turns them off."""
    references: tuple[Literal["average", "mastoids", "laplacian"], ...] = ()
    """Judge the claims about direction again under these references."""


class Params(Settings, metaclass=PlainErrors):
    about: ClassVar[About]
    paper_cleaning: ClassVar[str | None] = None  # the workflow's default, by its name in PAPER_CLEANING
    needs_events: ClassVar[bool] = False
    has_direction: ClassVar[bool] = True
    surrogates_follow_measure: ClassVar[bool] = False  # whether they need Measured.fitted
    trial_measures: ClassVar[dict[str, TrialMeasure]] = {}  # by column, the default first
    measures_trials: ClassVar[bool] = True  # or else only averages
    variable_settings: ClassVar[tuple[str, ...]] = ()  # that robustness may vary, if the method has it
    without_extras: ClassVar[dict[str, Any]] = {}  # settings that spare a variant what no main claim reads

    _lowpass_hz: float | None = None

    method: str
    """The method to run."""
    events: Annotated[Selection, Field(min_length=1)] | None = None
    """Any events.tsv column, with a value or a list of values. Without it the data count as continuous."""
    factors: Annotated[Names, Field(max_length=6)] = ()
    """events.tsv columns, or parts of file names such as task, session, run or acq (up to three,
    within), and participants.tsv columns (up to three, between).
    """
    level_names: Annotated[dict[str, dict[str, Annotated[str, Field(min_length=1)]]], GROUP_ONLY] = {}
    """Names for a factor's levels in the answer, the figure of the cells and paper/, such as {task: {ec: eyes
    closed, eo: eyes open}}. Their order is that of the contrast: here, closed minus open.
    """
    covariates: Annotated[Names, Field(max_length=8)] = ()
    """Numeric columns of events.tsv or participants.tsv, and band_power, for the mixed model."""
    mixed_model: bool = False
    """Fit the mixed model of the factors even without covariates."""
    trial_measure: str | None = None
    """The column that the mixed model explains. By default, the method's main measure."""
    epoch_s: Interval = (-0.5, 1.0)
    """The analysed time around each event."""
    padding_s: Annotated[float, Field(ge=0, le=30)] = 0.5
    """Real data that filters get on both sides of the epoch. A trial without it is dropped."""
    stored_epoch_s: Interval | None = None
    """What the dataset's epochs hold, if that is less than epoch_s and its padding. It is found from the
    data. Padding beyond it repeats the last sample.
    """
    min_trials: Annotated[int, Field(ge=1)] = 1
    """Exclude a subject with fewer clean event-locked trials than this in any cell."""
    surrogates: SurrogateSettings = SurrogateSettings()
    """The null that each finding is set against."""
    robustness: Annotated[Robustness, GROUP_ONLY] = False
    """Repeat the main claims of fft2d, chains or plane under other choices: true for usual ones, or the
    values to try by setting, as in {band_hz: [[8, 12], [7, 13]], reference: [average, laplacian]}.
    """

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        list_settings_in_docstring(cls)

    @model_validator(mode="after")
    def _references_have_a_claim(self) -> Self:
        if self.surrogates.references and not self.has_direction:
            raise ValueError(f"{self.method} has no claim about direction. Remove surrogates.references.")
        return self

    @model_validator(mode="after")
    def _levels_keep_apart(self) -> Self:
        for factor, names in self.level_names.items():
            if len(set(names.values())) < len(names):
                raise ValueError(f"level_names gives two levels of {factor} one name. Give each its own.")
        return self

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        check_choices(self)
        return self

    @model_validator(mode="after")
    def _model_can_be_fitted(self) -> Self:
        if (self.mixed_model_wanted or self.trial_measure) and not self.trial_measures:
            raise ValueError(
                f"{self.method} has no mixed model. Remove covariates, mixed_model and trial_measure."
            )
        if self.mixed_model and not (self.measures_trials or self.covariates):
            raise ValueError(f"{self.method} measures averages, not trials. Remove mixed_model.")
        if self.trial_measure and self.trial_measure not in self.trial_measures:
            raise ValueError(f"trial_measure must be one of {listing(self.trial_measures)}.")
        if self.trial_measure and not self.mixed_model_wanted:
            raise ValueError(
                "trial_measure is for the mixed model. Add covariates, or set mixed_model to true."
            )
        names = [name.lower() for name in (*self.factors, *self.covariates)]
        if repeated := [name for name in self.covariates if names.count(name.lower()) > 1]:
            raise ValueError(f"'{repeated[0]}' is listed twice among factors and covariates. Keep one.")
        return self

    @model_validator(mode="after")
    def _power_can_be_measured(self) -> Self:
        if BAND_POWER in self.covariates and self.events and self.measures_trials:
            start, stop = self.power_band().window_s or self.epoch_s
            if stop - start < SHORTEST_POWER_S - 1e-9:
                raise ValueError(
                    f"{BAND_POWER} would be measured from {span_ms((start, stop))}, and needs "
                    f"{1000 * SHORTEST_POWER_S:g} ms. Widen epoch_s (in fft2d, stimulus_s too), or remove it."
                )
        return self

    def names_of_levels(self, factor: str) -> dict[str, str]:
        """Take a factor or its column in the tables, which gains an ending if we use its name too."""
        return self.level_names.get(factor) or self.level_names.get(factor.removesuffix("_factor"), {})

    def name_level(self, factor: str, level: str) -> str:
        return self.names_of_levels(factor).get(level, level)

    def name_levels(self, at: Mapping[str, str]) -> str:
        """Take a level of each of some factors. For example: eyes closed / old."""
        return " / ".join(self.name_level(factor, str(level)) for factor, level in at.items())

    def order_levels(self, factor: str, levels: Iterable[str]) -> list[str]:
        """Return the levels in the order of `level_names`, and then as one counts: 2 comes before 10."""
        named = list(self.names_of_levels(factor))
        counted = sorted(levels, key=_as_one_counts)
        return sorted(counted, key=lambda level: named.index(level) if level in named else len(named))

    @property
    def mixed_model_wanted(self) -> bool:
        return self.mixed_model or bool(self.covariates)

    def without_subject_covariates(self, names: Sequence[str]) -> Self:
        """Return what a subject's jobs need: they give trials to the model, and know nothing of these."""
        covariates = tuple(name for name in self.covariates if name not in names)
        gives_trials = self.mixed_model_wanted and self.measures_trials
        measure = self.trial_measure if gives_trials else None
        return self.model_copy(
            update={"covariates": covariates, "mixed_model": gives_trials, "trial_measure": measure}
        )

    def chosen_measure(self) -> tuple[str, TrialMeasure]:
        name = self.trial_measure or next(iter(self.trial_measures))
        return name, self.trial_measures[name]

    @property
    def before_event_s(self) -> tuple[float, float]:
        """Where a method of responses takes band power. After the event, it would hold the response."""
        return min(max(self.epoch_s[0], -0.5), 0.0), 0.0

    @property
    def sides(self) -> Sides | None:
        """Where each trial's side is, if the method needs it."""
        return None

    @property
    def lowpass_hz(self) -> float | None:
        """The edge above which the cleaning leaves only leakage, if that is known."""
        return self._lowpass_hz

    def with_lowpass(self, lowpass_hz: float) -> Self:
        copy = self.model_copy()
        copy._lowpass_hz = lowpass_hz
        return copy

    def power_band(self) -> PowerBand:
        raise NotImplementedError

    @property
    def surrogate_kinds(self) -> tuple[SurrogateKind, ...]:
        """The kinds that the method's claims use."""
        return ("unmixed",)

    def needs(self) -> Needs:
        raise NotImplementedError

    def products(self) -> Products:
        products = self.method_products()
        tables, figures = [*products.tables, "cells"], [*products.figures]
        if self.factors:
            tables.append("contrasts")
            figures.append("cells")
        if self.mixed_model_wanted:
            tables.append("mixed_model")
            figures.append("mixed_model")
        if self.robustness:
            tables.append("robustness")
            figures.append("robustness")
        return replace(products, tables=tuple(tables), figures=tuple(figures))

    def method_products(self) -> Products:
        raise NotImplementedError

    def describe(self) -> str:
        """Say what every run with these settings measures, in the words of a paper's methods section."""
        raise NotImplementedError

    def describe_done(self, done: Done) -> list[str]:
        """Return a sentence for each further step that the data allowed."""
        return []

    def stages(self) -> tuple[Stage, ...]:
        return ()

    def group_files(self, root: Path) -> list[Path]:
        """Return the user's files that the group step reads."""
        return []

    def changes_for(self, epoch_s: tuple[float, float]) -> dict[str, Any]:
        """Return the settings that must change when stored epochs allow no more than this."""
        return {}

    def changes_for_stored(self, stored_s: tuple[float, float], *, whole: bool) -> dict[str, Any]:
        """Return the settings that analyse what stored epochs hold of epoch_s, or the whole of them."""
        if given := self.stored_epoch_s:
            stored_s = max(stored_s[0], given[0]), min(stored_s[1], given[1])
        epoch_s = (
            stored_s if whole else (max(self.epoch_s[0], stored_s[0]), min(self.epoch_s[1], stored_s[1]))
        )
        return {"epoch_s": epoch_s, "stored_epoch_s": stored_s} | self.changes_for(epoch_s)

    def changed(self, **changes: Any) -> Self:
        """Return a checked copy with these settings changed."""
        return type(self)(**{name: getattr(self, name) for name in self.model_fields_set} | changes)

    def varied(self, changes: dict[str, Any]) -> Self:
        """Return the settings of a variant."""
        return self.changed(**self.without_extras | changes, robustness=False)

    def epoch_limits(self) -> dict[str, str | None]:
        """Return what needs a certain time around the event, with the reason if this epoch rules it out."""
        return {}

    def lacks(self, start_s: float, stop_s: float) -> str | None:
        """Say so if this time is needed, but the stored epochs do not hold it."""
        stored = self.stored_epoch_s
        if stored is None or (stored[0] <= start_s + 1e-9 and stop_s - 1e-9 <= stored[1]):
            return None
        return f"it needs {span_ms((start_s, stop_s))}, and the stored epochs hold {span_ms(stored)}"

    def describe_fit(self) -> str:
        if self.stored_epoch_s is None:
            return ""
        stored, analysed = span_ms(self.stored_epoch_s), span_ms(self.epoch_s)
        part = "all of which" if stored == analysed else f"of which {analysed}"
        text = f"The stored epochs held {stored}, {part} were analysed."
        if self.padding_s:
            text += " Beyond the stored time, the filters saw each trial's edge values repeated."
        return text

    def require_inside_epoch(self, **windows_s: tuple[float, float]) -> None:
        for name, (start, stop) in windows_s.items():
            if start < self.epoch_s[0] or stop > self.epoch_s[1]:
                raise ValueError(f"{name} must lie inside epoch_s, which is {list(self.epoch_s)}.")

    def require_padding(self, seconds: float) -> None:
        if self.events and self.padding_s < seconds - 1e-9:
            raise ValueError(f"These filters need padding_s of at least {seconds:.2f}.")


class WithReactionTimes(Settings):
    reaction_time: ReactionTime | None = ReactionTime()
    """Where reaction times are; null ignores them."""


def main_band(bands_hz: dict[str, tuple[float, float]]) -> str:
    return "alpha" if "alpha" in bands_hz else next(iter(bands_hz))


def _as_one_counts(level: str) -> list[str | float]:
    parts = re.split(r"((?:^-)?\d+(?:\.\d+)?)", str(level))
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]
