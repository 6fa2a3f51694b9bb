from importlib.util import find_spec
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scalpwaves.settings import Settings


class Simulation(Settings):
    """A simulated study, written to sourcedata/ in the output folder with its planted truth."""

    n_subjects: Annotated[int, Field(ge=1, le=10_000)] = 12
    """The number of subjects."""
    tasks: Annotated[tuple[Literal["semantic", "onoff", "rest"], ...], Field(min_length=1)] = (
        "semantic",
        "onoff",
        "rest",
    )
    """semantic is a 2 x 2 word task, onoff has static and dynamic stimuli, and rest has closed eyes."""
    effects: bool = True
    """false keeps rhythms, evoked responses and artifacts, but plants no lag and no link."""
    sfreq_hz: Annotated[int, Field(ge=200, le=5000)] = 250
    """The sampling rate."""
    n_words: Annotated[int, Field(ge=8, le=10_000, multiple_of=4)] = 160
    """Trials in the word task."""
    word_interval_s: Annotated[float, Field(ge=1.8, le=10)] = 2.0
    """The mean time from one word to the next."""
    n_stimuli: Annotated[int, Field(ge=2, le=1000, multiple_of=2)] = 16
    """Trials in the on/off task."""
    rest_s: Annotated[int, Field(ge=10, le=7200)] = 60
    """The length of the rest recording."""
    alpha_suppression: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Above 0, adds three broad standing alpha sources that lose this share while a stimulus is on."""
    heavy_tails: bool = False
    """Adds those sources too, and makes them come in arched bursts of very uneven size."""
    response_gain: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Scales the P1, of about 8 uV. A lower value gives weak single trials."""
    condition_gain: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Scales the P1 further in trials answered with no, and leaves its speed alone."""
    direction_sd_deg: Annotated[float, Field(ge=0)] = 0.0
    """How far each person's ongoing waves are turned from the midline."""
    gap_interval_s: Annotated[float, Field(ge=2)] | None = None
    """The time between jolts that cleaning rejects, which cut the rest recording into short stretches."""
    mri: bool = False
    """Record rest in a scanner, with its artifacts, BOLD and DWI. Needs the mri extra and 1,000 Hz or
    more.
    """

    @model_validator(mode="after")
    def _can_have_mri(self) -> Self:
        if self.mri and (self.sfreq_hz < 1000 or self.rest_s < 30 or not find_spec("nibabel")):
            raise ValueError(
                "mri needs sfreq_hz of 1000 or more, rest_s of 30 or more, and the mri extra: pip "
                "install '.[mri]'"
            )
        return self

    @property
    def labels(self) -> list[str]:
        return [f"{number:02d}" for number in range(1, self.n_subjects + 1)]
