"""Events on the clock of the stored samples, their selection, and the marks that break a recording."""

import re
from dataclasses import dataclass, field

import mne
import numpy as np

from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.integrity import find_pauses
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.signal import open_raw
from scalpwaves.dataset.text import Table, canonical
from scalpwaves.errors import InputError
from scalpwaves.record import Numbers
from scalpwaves.settings import Selection

BOUNDARY = re.compile(r"(?i:((bad|edge)[ _])?boundary$|discontinuity$|new segment)|EDGE$")
BAD = re.compile(r"(?i:bad[ _])|BAD$")  # a plain "bad" may well be a condition
LABEL_COLUMNS = ("trial_type", "event_type", "value", "type")


@dataclass(frozen=True)
class Events:
    table: Table
    onsets: Numbers  # seconds from the first stored sample; NaN where the table says n/a
    units: dict[str, str] = field(default_factory=dict)  # by column, as events.json declares them
    unreadable_units: str | None = None  # why events.json cannot be read, which matters only if it is needed

    def matching(self, selection: Selection) -> np.ndarray:
        """Return which rows hold one of the wanted values in every column of the selection."""
        mask = np.ones(len(self.onsets), bool)
        for column, values in selection.items():
            wanted = {canonical(value) for value in values}
            mask &= np.array([level in wanted for level in self.table.levels(column.lower())], bool)
        return mask

    def labelled(self, label: str | None) -> np.ndarray:
        """Return the onsets of the events with this label in any of the usual columns."""
        found = np.any([self.matching({column: (label or "",)}) for column in LABEL_COLUMNS], axis=0)
        return self.onsets[found & np.isfinite(self.onsets)]


@dataclass(frozen=True)
class Mark:
    """A stretch to stay out of. With no duration, it is a boundary that nothing may cross."""

    onset_s: float
    duration_s: float
    reason: str


def load_events(recording: Recording, settings: Recordings) -> Events:
    """Read events.tsv or, without one, the markers inside the recording."""
    table = recording.table("events.tsv")
    if table is None:
        return _events_inside(recording, None if recording.preview is not None else open_raw(recording))
    onsets = np.array(table.numbers("onset"))
    pauses = find_pauses(recording.path)
    if pauses and _onsets_count_pauses(table, onsets, pauses, settings):
        onsets = _skip_pauses(onsets, pauses)
    try:
        return Events(table, onsets, _read_units(recording))
    except InputError as error:
        return Events(table, onsets, unreadable_units=str(error))


def _read_units(recording: Recording) -> dict[str, str]:
    columns = recording.metadata("events.json").items()
    return {
        name.lower(): str(own["Units"]) for name, own in columns if isinstance(own, dict) and own.get("Units")
    }


def find_marks(recording: Recording, raw: mne.io.BaseRaw, events: Events) -> list[Mark]:
    """Collect boundaries and BAD stretches from both the file and events.tsv, since either may omit them."""
    marks = {Mark(stored, 0.0, "boundary") for stored, _ in find_pauses(recording.path)}
    for source in (events, _events_inside(recording, raw)):
        for column in LABEL_COLUMNS:
            for row, label in enumerate(source.table.levels(column)):
                onset = float(source.onsets[row])
                if label is None or np.isnan(onset):
                    continue
                if BOUNDARY.match(label):
                    marks.add(Mark(onset, 0.0, "boundary"))
                elif BAD.match(label):
                    duration = np.nan_to_num(source.table.numbers("duration")[row])
                    marks.add(Mark(onset, max(float(duration), 1 / raw.info["sfreq"]), "marked"))
    return sorted(marks, key=lambda mark: (mark.onset_s, mark.duration_s))


def _events_inside(recording: Recording, raw: mne.io.BaseRaw | None) -> Events:
    columns = ("onset", "duration", "trial_type")
    if raw is None:
        return Events(Table(recording.path, columns, ()), np.empty(0))
    pauses = find_pauses(recording.path)
    # MNE drops markers past the stored length, which in a paused file are real.
    markers = mne.read_annotations(recording.path) if pauses else raw.annotations
    onsets = _skip_pauses(markers.onset - raw.first_time, pauses)
    cells = zip(
        map(str, onsets), map(str, markers.duration), map(str.strip, markers.description), strict=True
    )
    return Events(
        Table(recording.path, columns, tuple(dict(zip(columns, row, strict=True)) for row in cells)), onsets
    )


def _skip_pauses(elapsed: np.ndarray, pauses: list[tuple[float, float]]) -> np.ndarray:
    stored = np.array(elapsed, float)
    for start, skipped in pauses:
        stored = np.where(stored > start, np.maximum(stored - skipped, start), stored)
    return stored


def _onsets_count_pauses(
    table: Table, onsets: np.ndarray, pauses: list[tuple[float, float]], settings: Recordings
) -> bool:
    if settings.onsets_count_pauses is None and (onsets > pauses[0][0]).any():
        raise InputError(
            f"{table.path}: the recording pauses for {pauses[0][1]:g} s at {pauses[0][0]:g} s, and later "
            "onsets may or may not include that time. Set recordings.onsets_count_pauses to true or false."
        )
    return bool(settings.onsets_count_pauses)
