"""The settings that every analysis has, and what it needs from the data."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from scalpwaves import methods
from scalpwaves.cleaning.settings import HIMMELSTOSS, QIN, Cleaning, TrialRules
from scalpwaves.dataset.names import standard_name
from scalpwaves.dataset.settings import ReactionTime
from scalpwaves.dsp.kinds import Kind
from scalpwaves.settings import (
    BY_PARTICIPANT,
    GROUP_ONLY,
    Band,
    Interval,
    Label,
    Names,
    Positive,
    Selection,
    Settings,
    SurrogateCount,
)


def _standardise(names: tuple[str, ...]) -> tuple[str, ...]:
    standard = tuple(standard_name(name) or name for name in names)
    if len(set(standard)) < len(standard):
        raise ValueError("Two of these names mean the same electrode.")
    return standard


Electrode = Annotated[str, AfterValidator(lambda name: standard_name(name) or name)]
Electrodes = Annotated[Names, AfterValidator(_standardise)]
POSTERIOR = (
    "P7",
    "P5",
    "P3",
    "P1",
    "Pz",
    "P2",
    "P4",
    "P6",
    "P8",
    "PO7",
    "PO3",
    "POz",
    "PO4",
    "PO8",
    "O1",
    "Oz",
    "O2",
)
QIN_BANDS = {"theta": (4.0, 7.0), "alpha": (8.0, 12.0), "beta": (13.0, 30.0), "gamma": (31.0, 45.0)}


@dataclass(frozen=True)
class Needs:
    electrodes: tuple[str, ...] | None  # None stands for every scalp electrode
    setting: str = "electrodes"  # the one to change when some are missing
    optional: tuple[str, ...] | None = ()  # given to the method where present, but never tested for artifacts
    back_to_front: tuple[tuple[str, ...], ...] = ()  # lines whose order decides the sign of a direction
    highest_hz: float = 0.0
    shortest_s: float = 0.0  # of a stretch of continuous data
    stimulus_s: float | None = None  # how long the method takes each event to last
    ears: bool = False  # their signal, where the recording has it, as the zero of voltage
    drift: bool = False  # what the cleaning's high-pass took out


@dataclass(frozen=True)
class Stage:
    """A further job, which runs the function of this name in the method's stages module."""

    name: str
    after: tuple[str, ...]
    uses: tuple[str, ...]  # the settings that it reads
    # The files that it reads, given the dataset and a subject; a subject without any has no job. None for the
    # group.
    files: Callable[[Path, str], list[Path]] | None = None


@dataclass(frozen=True)
class Products:
    """The files that the rules declare for an analysis. One that the data do not allow says so instead."""

    subject_table: str  # the chief one of each subject's tables
    tables: tuple[str, ...]
    figures: tuple[str, ...]
    animations: tuple[str, ...] = ()  # those of the figures that also move


@dataclass(frozen=True)
class About:
    question: str
    source: str  # as cited in running text
    reference: str


class Surrogates(Settings):
    """The null that each finding is set against."""

    count: SurrogateCount = 10
    """Surrogates per subject, for each kind that the method's claims use. 0 turns them off."""
    references: tuple[Literal["average", "mastoids", "laplacian"], ...] = ()
    """Judge the claims about direction again under these references."""


class Analysis(Settings):
    about: ClassVar[About]
    needs_events: ClassVar[bool] = False
    has_direction: ClassVar[bool] = True
    surrogates_follow_measure: ClassVar[bool] = False  # whether they need Measured.carried

    method: str
    """The method to run."""
    task: Annotated[Names, Field(min_length=1)]
    """One task or a list."""
    session: Names = ()
    """Use only these sessions."""
    run: Names = ()
    """Use only these runs."""
    entities: Selection = {}
    """Use only files with these further parts in their names, such as {acq: wet} or {proc: clean}. For
    MNE's files, data is continuous or epochs.
    """
    events: Annotated[Selection, Field(min_length=1)] | None = None
    """Any events.tsv column, with a value or a list of values. Without it the data count as continuous."""
    factors: Annotated[Names, Field(max_length=4)] = ()
    """events.tsv columns, or parts of file names such as task, session, run or acq (up to three,
    within), and one participants.tsv column (between).
    """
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
    cleaning: Cleaning = Cleaning()
    """Defaults to the cleaning in the method's paper."""
    surrogates: Surrogates = Surrogates()
    """The null that each finding is set against."""

    @model_validator(mode="after")
    def _has_events_if_needed(self) -> Self:
        if self.needs_events and not self.events:
            raise ValueError(f"{self.method} needs events, for example events: {{trial_type: word}}.")
        if self.surrogates.references and not self.has_direction:
            raise ValueError(f"{self.method} has no claim about direction. Remove surrogates.references.")
        return self

    @property
    def surrogate_kinds(self) -> tuple[Kind, ...]:
        """The kinds that the method's claims use."""
        return ("unmixed",)

    def needs(self) -> Needs:
        raise NotImplementedError

    def trial_rules(self) -> TrialRules:
        needs = self.needs()
        return TrialRules(
            events=self.events,
            factors=self.factors,
            epoch_s=self.epoch_s,
            padding_s=self.padding_s,
            hold_edges=self.stored_epoch_s is not None,
            min_trials=self.min_trials,
            cleaning=self.cleaning,
            reaction_time=getattr(self, "reaction_time", None),
            accuracy_column=getattr(self, "accuracy_column", "correct"),
            electrodes=needs.electrodes,
            electrodes_setting=needs.setting,
            shortest_s=needs.shortest_s,
        )

    def products(self) -> Products:
        raise NotImplementedError

    def describe(self) -> str:
        """Say what is measured, with these settings, in the words of a paper's methods section."""
        raise NotImplementedError

    def stages(self) -> tuple[Stage, ...]:
        return ()

    def group_files(self, root: Path) -> list[Path]:
        """Return the user's files that the group step reads."""
        return []

    def changes_for(self, epoch_s: tuple[float, float]) -> dict[str, Any]:
        """Return the settings that must change when stored epochs allow no more than this."""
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


def _validate_for_method(values: dict[str, Any]) -> Analysis:
    return methods.load(values["method"], "settings").Settings.model_validate(values)


OwnAnalysis = Annotated[Analysis, PlainValidator(_validate_for_method)]  # loads no other method


class WithReactionTimes(Settings):
    reaction_time: ReactionTime | None = ReactionTime()
    """Where reaction times are; null ignores them."""


class P1Analysis(Analysis):
    """What p1 and cycles share: how the P1 of the average is found."""

    needs_events = True

    epoch_s: Interval = (-0.6, 1.0)
    """The analysed time around each event."""
    padding_s: Annotated[float, Field(ge=0.4, le=30)] = 0.4
    """Real data on both sides of the epoch. The alpha filter reaches this far, and at most 0.6 s."""
    min_trials: Annotated[int, Field(ge=2)] = 5
    """Exclude a subject with fewer clean trials than this in any cell."""
    cleaning: Cleaning = HIMMELSTOSS
    """Defaults to the cleaning in the method's paper."""
    electrodes: Annotated[Electrodes, Field(min_length=1)] = POSTERIOR
    """Where to look for the P1."""
    alpha_hz: Band = (7.5, 12.0)
    """The passband of the equiripple filter."""
    stop_hz: Band = (6.0, 14.0)
    """Where that filter is at least 24 dB down."""
    window_ms: Interval = (70.0, 185.0)
    """Where the P1 may peak."""
    min_amplitude_uv: float = 0.5
    """A lower peak is no P1."""
    min_snr: Positive = 2.5
    """A P1 below this many times the RMS of the plus-minus average is flagged as weak."""
    p1_overrides: Annotated[dict[Label, dict[Electrode, float]], BY_PARTICIPANT] = {}
    """Per participant and electrode, a time in ms; the peak nearest to it is taken as the P1."""
    leading: Annotated[Electrode | None, GROUP_ONLY] = None
    """The group's leading site. By default, the one that is most often first."""

    @model_validator(mode="after")
    def _p1_can_be_found(self) -> Self:
        self.require_inside_epoch(window_ms=in_seconds(self.window_ms))
        if not self.stop_hz[0] < self.alpha_hz[0] < self.alpha_hz[1] < self.stop_hz[1]:
            raise ValueError("stop_hz must enclose alpha_hz.")
        named = [self.leading, *(site for sites in self.p1_overrides.values() for site in sites)]
        if unknown := [site for site in named if site and site not in self.electrodes]:
            raise ValueError(f"{unknown[0]} is not among electrodes. Add it there.")
        return self

    def needs(self) -> Needs:
        return Needs(self.electrodes, highest_hz=self.stop_hz[1])

    def describe_p1(self) -> str:
        return (
            f"Averages at {len(self.electrodes)} electrodes were filtered to {span(self.alpha_hz)} Hz "
            f"(zero-phase equiripple, at least 24 dB down at {self.stop_hz[0]:g} and {self.stop_hz[1]:g} "
            f"Hz). The P1 was the largest local maximum above {self.min_amplitude_uv:g} µV at "
            f"{span(self.window_ms)} ms, refined between samples. The leading site was "
            + (
                f"set to {self.leading}."
                if self.leading
                else "the electrode with the earliest P1 in most subjects and conditions."
            )
        )


class CentroidAnalysis(Analysis):
    """What centroid and fusion share: how the centroid is tracked."""

    has_direction = False

    cleaning: Cleaning = QIN
    """Defaults to the cleaning in the method's paper."""
    electrodes: Annotated[Electrodes, Field(min_length=8)] | None = None
    """The electrodes to weigh. By default, all on the scalp."""
    bands_hz: Annotated[dict[str, Band], Field(min_length=1)] = QIN_BANDS
    """The bands, by name."""

    def needs(self) -> Needs:
        return Needs(self.electrodes, highest_hz=max(high for _, high in self.bands_hz.values()))

    def describe_centroid(self) -> str:
        bands = ", ".join(f"{name} {span(band)} Hz" for name, band in self.bands_hz.items())
        return (
            f"In each band ({bands}) the centroid was the mean of the electrode positions on a 10 cm "
            "sphere, weighted by positive voltage. Its speed was taken in the horizontal plane at 250 Hz, "
            "and its lateralisation as (L - R) / (L + R) of the area under its distance from the midline."
        )


def in_seconds(window_ms: tuple[float, float]) -> tuple[float, float]:
    return window_ms[0] / 1000, window_ms[1] / 1000


def name_band(band_hz: tuple[float, float]) -> str:
    return f"{band_hz[0]:g}-{band_hz[1]:g} Hz"


def span(pair: tuple[float, float]) -> str:
    return f"{pair[0]:g} to {pair[1]:g}"


def span_ms(pair_s: tuple[float, float]) -> str:
    return f"{1000 * pair_s[0]:.0f} to {1000 * pair_s[1]:.0f} ms"
