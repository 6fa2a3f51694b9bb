"""What cleaning did to a recording, as it is stored."""

from pydantic import BaseModel

from scalpwaves.cleaning.settings import Preprocessing
from scalpwaves.record import Record


class Facts(BaseModel):
    sfreq_hz: float
    duration_s: float
    lowpass_hz: float | None
    notch_hz: float | None
    eyes_corrected: bool
    reference: str
    recorded_against: str
    positions: str
    renamed: dict[str, str]
    bad_channels: dict[str, str]  # with the reasons
    removed_s: dict[str, float]  # by reason
    gaps: list[tuple[int, int, str]]  # in samples: FIF rounds the times of annotations
    boundaries: int
    components_removed: dict[str, str]
    notes: list[str]


class UsableRun(Facts):
    subject: str
    file: str  # from the top of the results, like the next
    drift: str | None = None


class UnusableRun(BaseModel):
    subject: str
    file: str
    unusable: str  # the reason


CleanedRun = UsableRun | UnusableRun


class CleaningRecord(Record):
    settings: Preprocessing
    simulated: bool
    recordings: dict[str, CleanedRun]  # the one run, under its BIDS name
