"""The settings that two methods share."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scalpwaves.params.base import Params
from scalpwaves.params.declarations import Done, Needs
from scalpwaves.params.electrodes import Electrode, Electrodes
from scalpwaves.settings import BY_PARTICIPANT, GROUP_ONLY, Band, Interval, Label, Positive
from scalpwaves.words import in_seconds, span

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
RIVAL_TEST = "Held-out fit of the response"
REFERENCE_FREE_TEST = "Lag that no reference can turn"


def describe_evoked_checks(done: Done) -> list[str]:
    """Return the methods text that p1 and phase_speed share."""
    sentences = []
    if done.measured(REFERENCE_FREE_TEST):
        sentences.append(
            "A direction also had to hold for the lags between neighbouring electrodes in the average "
            "response, after the mean of all scalp electrodes was subtracted."
        )
    if done.measured(RIVAL_TEST):
        sentences.append(
            "Four fixed components (three of them Gaussian in time) and one delayed waveform were each "
            "fitted to the average of half of the trials, and scored on the other half."
        )
    return sentences


class P1Params(Params):
    """What p1 and cycles share: how the P1 of the average is found."""

    paper_cleaning = "himmelstoss"
    needs_events = True

    epoch_s: Interval = (-0.6, 1.0)
    """The analysed time around each event."""
    padding_s: Annotated[float, Field(ge=0.4, le=30)] = 0.4
    """Real data on both sides of the epoch. The alpha filter reaches this far, and at most 0.6 s."""
    min_trials: Annotated[int, Field(ge=2)] = 5
    """Exclude a subject with fewer clean trials than this in any cell."""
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
        return Needs(electrodes=self.electrodes, highest_hz=self.stop_hz[1])

    def describe_p1(self) -> str:
        return (
            f"Averages at {len(self.electrodes)} electrodes were filtered to {span(self.alpha_hz)} Hz "
            f"(zero-phase equiripple, at least 24 dB down at {self.stop_hz[0]:g} and {self.stop_hz[1]:g} "
            f"Hz). The P1 was the largest local maximum above {self.min_amplitude_uv:g} µV at "
            f"{span(self.window_ms)} ms, refined between samples. The leading site was "
            + (
                f"set to {self.leading}."
                if self.leading
                else "the electrode that most often had the earliest P1, over subjects and conditions."
            )
        )


class CentroidParams(Params):
    """What centroid and fusion share: how the centroid is tracked."""

    paper_cleaning = "qin"
    has_direction = False

    electrodes: Annotated[Electrodes, Field(min_length=8)] | None = None
    """The electrodes to weigh. By default, all on the scalp."""
    bands_hz: Annotated[dict[str, Band], Field(min_length=1)] = QIN_BANDS
    """The bands, by name."""

    def needs(self) -> Needs:
        return Needs(electrodes=self.electrodes, highest_hz=max(high for _, high in self.bands_hz.values()))

    def describe_centroid(self) -> str:
        bands = ", ".join(f"{name} {span(band)} Hz" for name, band in self.bands_hz.items())
        return (
            f"In each band ({bands}) the centroid was the mean of the electrode positions on a 10 cm "
            "sphere, weighted by positive voltage. Its scalp speed was taken in the horizontal plane at "
            "250 Hz, and its lateralisation as (L - R) / (L + R) of the area under its distance from the "
            "midline."
        )
