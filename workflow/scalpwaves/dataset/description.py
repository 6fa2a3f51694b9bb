"""All that later steps know of a recording, apart from its samples."""

from pathlib import Path

from scalpwaves.dataset.channels import Layout, describe_channels
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.events import Events, Mark, find_marks, load_events
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.signal import open_raw
from scalpwaves.record import Record


class Description(Record):
    file: Path  # from the top of the dataset
    stem: str
    subject: str
    task: str
    session: str | None
    run: str | None
    layout: Layout
    template: str  # of the positions of electrodes that the cap lacks
    events: Events
    marks: list[Mark]
    scale: float  # that brings the stored values to volts
    mains_hz: float | None
    highpass_hz: float  # as the file's header says
    lowpass_hz: float


def describe_recording(root: Path, recording: Recording, reading: Recordings) -> Description:
    raw = open_raw(recording)
    layout = describe_channels(recording, raw.ch_names, reading)
    events = load_events(recording, reading)
    sidecar = recording.metadata("eeg.json")
    mains_hz = reading.mains_hz or sidecar.get("PowerLineFrequency", raw.info["line_freq"])
    return Description(
        file=recording.path.relative_to(root),
        stem=recording.stem,
        subject=recording.subject,
        task=recording.task,
        session=recording.session,
        run=recording.run,
        layout=layout,
        template=reading.template,
        events=events,
        marks=find_marks(recording, raw, events),
        scale=reading.scale_of(recording.subject),
        mains_hz=mains_hz if isinstance(mains_hz, int | float) and mains_hz > 3 else None,
        highpass_hz=raw.info["highpass"],
        lowpass_hz=raw.info["lowpass"],
    )
