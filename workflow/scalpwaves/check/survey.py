"""What can be known about recordings without reading their samples. Each is looked at once."""

from dataclasses import dataclass

from scalpwaves.check.remarks import Remarks
from scalpwaves.dataset.channels import Layout, describe_channels
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.events import Events, load_events
from scalpwaves.dataset.integrity import check_data_files
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.signal import check_length, listed_channels
from scalpwaves.errors import InputError


@dataclass
class Facts:
    readable: bool = False
    layout: Layout | None = None
    events: Events | None = None
    sfreq: float | None = None


class Survey:
    def __init__(self, reading: Recordings) -> None:
        self.reading = reading
        self.problems, self.damaged = Remarks(), Remarks()
        self.facts: dict[str, Facts] = {}

    def look_at(self, recording: Recording) -> Facts:
        if recording.stem not in self.facts:
            self.facts[recording.stem] = self._collect(recording)
        return self.facts[recording.stem]

    def _collect(self, recording: Recording) -> Facts:
        facts = Facts()
        with self.damaged.catching():
            if recording.preview is None:
                check_data_files(recording)
            facts.readable = True
        with self.problems.catching():
            sidecar = recording.metadata("eeg.json")
            sfreq, duration = sidecar.get("SamplingFrequency"), sidecar.get("RecordingDuration")
            facts.sfreq = sfreq if isinstance(sfreq, int | float) else None
            check_length(recording, duration if isinstance(duration, int | float) else 0)
        names: list[str] = []
        # Without a table, the facts come from the data file, and damage to that costs only its own job.
        with (self.problems if "channels.tsv" in recording.sidecars else self.damaged).catching():
            names = listed_channels(recording)
        with self.problems.catching():
            facts.layout = describe_channels(recording, names, self.reading) if names else None
        if "events.tsv" in recording.sidecars or recording.preview:
            with self.problems.catching():
                facts.events = self._events(recording, facts)
        return facts

    def events_of(self, recording: Recording) -> Events | None:
        """Return the events, from inside the data file if there is no table."""
        facts = self.look_at(recording)
        if facts.events is None and facts.readable and "events.tsv" not in recording.sidecars:
            with self.damaged.catching():
                facts.events = load_events(recording, self.reading)
        return facts.events

    def _events(self, recording: Recording, facts: Facts) -> Events | None:
        try:
            return load_events(recording, self.reading)
        except InputError as error:
            if facts.readable or not str(error).startswith(str(recording.path)):
                raise
            return None
