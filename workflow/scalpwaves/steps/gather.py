"""From cleaned copies to the trials of one subject, with a row for each one that is left out."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.drift import Drift
from scalpwaves.cleaning.reference import means_both_ears
from scalpwaves.cleaning.reject import ARTIFACTS, ArtifactTests
from scalpwaves.cleaning.segments import Segment, judge_continuous, judge_trial
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.events import Events, load_events
from scalpwaves.dataset.names import EARLOBES, MASTOIDS, OFF_SCALP
from scalpwaves.dataset.positions import head_centre
from scalpwaves.dataset.reactions import read_reaction_times
from scalpwaves.dataset.selection import recording_levels, select_trials
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dsp.trials import Trials
from scalpwaves.errors import InputError, listing
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.subject import WHOLE

COLUMNS = [
    "trial",
    "recording",
    "onset_s",
    "duration_s",
    "cell",
    "kept",
    "reason",
    "reaction_time_s",
    "correct",
]
CORRECT = {
    "1": 1.0,
    "true": 1.0,
    "yes": 1.0,
    "correct": 1.0,
    "0": 0.0,
    "false": 0.0,
    "no": 0.0,
    "incorrect": 0.0,
}


@dataclass
class Gathered:
    blocks: list[Trials] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)
    cells: dict[str, Sequence[str | None]] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=COLUMNS).astype(
            {"kept": bool, "reaction_time_s": float, "correct": float}
        )


class Gatherer:
    """Reads the cleaned runs at one rate, and with the channels that all of them have."""

    def __init__(
        self,
        out: Path,
        cleaned: dict[str, Any],
        stems: Sequence[str],
        settings: Analysis,
        reading: Recordings,
    ) -> None:
        self.cleaned, self.settings, self.reading, needs = cleaned, settings, reading, settings.needs()
        self.raws = {
            stem: mne.io.read_raw_fif(out / own["file"]) for stem, own in cleaned.items() if "file" in own
        }
        main = [self.raws[stem] for stem in stems if stem in self.raws]
        self.sfreq = min((cleaned[stem]["sfreq_hz"] for stem in stems if stem in self.raws), default=1.0)
        eeg = [[raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True)] for raw in main]
        shared = [name for name in (eeg[0] if eeg else ()) if all(name in own for own in eeg)]
        self.scalp = [name for name in shared if name not in OFF_SCALP]
        self.needed = list(needs.electrodes or self.scalp)
        if main and (missing := [name for name in self.needed if name not in shared]):
            raise InputError(
                f"{listing(stems, 3)}: the data have no {listing(missing)}, although channels.tsv lists "
                f"it. Correct that file, or set {needs.setting}."
            )
        pairs = (EARLOBES, MASTOIDS) if needs.ears else ()
        self.ears = next((pair for pair in pairs if set(pair) <= set(shared)), ())
        # Without ears, a speed needs the whole cap to find the zero of voltage.
        optional = self.scalp if needs.optional is None or (needs.ears and not self.ears) else needs.optional
        self.given = self.needed + [
            name for name in self.scalp if name in optional and name not in self.needed
        ]
        self.tested = self.scalp if settings.cleaning.reject_channels == "all" else self.needed
        wanted = shared if settings.surrogates.references else self.tested
        self.channels = list(dict.fromkeys([*self.given, *wanted, *self.ears]))
        self.out = out
        self.stems = stems
        if main:
            self.info = mne.pick_info(main[0].info, mne.pick_channels(main[0].ch_names, self.channels))
            located = {channel["ch_name"]: channel["loc"][:3] for channel in main[0].info["chs"]}
            self.positions = np.array([located[name] for name in self.channels]) - head_centre(
                np.array([located[name] for name in self.scalp])
            )

    def gather(self, recordings: Sequence[Recording], subject: str, continuous: bool) -> Gathered:
        result, pieces = Gathered(), []
        keep, drop = (
            table.get(subject, ())
            for table in (self.settings.cleaning.keep_trials, self.settings.cleaning.drop_trials)
        )
        for recording in recordings:
            eeg = self._load(recording)
            judged = self._stretches(recording, eeg) if continuous else self._trials(recording, eeg)
            for segment, levels, facts in judged:
                number, cell = len(result.rows) + 1, " / ".join(level or "n/a" for level in levels) or WHOLE
                reason = (
                    "dropped in the config"
                    if number in drop
                    else None
                    if number in keep and segment.dropped in ARTIFACTS
                    else segment.dropped
                )
                result.rows.append(
                    {
                        "trial": number,
                        "recording": recording.stem,
                        "cell": cell,
                        "kept": not reason,
                        "reason": reason,
                        **facts,
                    }
                )
                if None not in levels:
                    result.cells[cell] = levels
                if not reason and eeg:
                    pieces.append(
                        (eeg.data[:, segment.start : segment.stop].copy(), segment.start / self.sfreq)
                    )
        if unknown := [number for number in (*keep, *drop) if not 1 <= number <= len(result.rows)]:
            raise InputError(
                f"cleaning.keep_trials or drop_trials: sub-{subject} has no trial {unknown[0]}. Its "
                f"trials run from 1 to {len(result.rows)}."
            )
        if continuous:
            result.blocks = [self._block(piece[None], tmin) for piece, tmin in pieces]
        elif pieces:
            result.blocks = [
                self._block(
                    np.array([piece for piece, _ in pieces]), (self._window[0] - self._padding) / self.sfreq
                )
            ]
        return result

    def ear_signal(self, blocks: list[Trials]) -> list[np.ndarray] | None:
        """Return the mean of both ears in each block: zeros if they still are the recording's reference."""
        if self.ears:
            return [block.pick(self.ears).data.mean(axis=1) for block in blocks]
        runs = [self.cleaned[stem] for stem in self.stems if stem in self.raws]
        if all(
            own["reference"].startswith("as recorded") and means_both_ears(own["recorded_against"])
            for own in runs
        ):
            return [np.zeros_like(block.data[:, 0]) for block in blocks]
        return None

    def mean_drift(self, block: Trials, kept: pd.DataFrame) -> Trials | None:
        """Return the average over the kept trials of what the high-pass took out."""
        if not (self.settings.needs().drift and self.settings.cleaning.highpass_hz):
            return None
        total = np.zeros(block.data.shape[1:])
        for stem, onsets in kept.groupby("recording")["onset_s"]:
            rows = [self.raws[stem].ch_names.index(name) for name in self.channels]
            with np.load(self.out / self.cleaned[stem]["drift"]) as stored:
                drift = Drift(stored["times_s"], 1e6 * stored["volts"][rows].astype(float))
            total += sum(drift.at(onset + block.times) for onset in onsets)
        return block.with_data(total[None] / len(kept))

    def gather_rest(self, recordings: Sequence[Recording]) -> list[Trials]:
        """Return stretches of the needed electrodes, whatever other channels these runs lack."""
        narrow = copy(self)
        narrow.channels = list(dict.fromkeys([*self.needed, *self.tested]))
        narrow.positions = self.positions[[self.channels.index(name) for name in narrow.channels]]
        return [block.pick(self.needed) for block in narrow.gather(recordings, "", continuous=True).blocks]

    def _block(self, data: np.ndarray, tmin: float) -> Trials:
        return Trials(data, self.sfreq, tmin, tuple(self.channels), self.positions)

    @property
    def _window(self) -> tuple[int, int]:
        start, stop = np.round(np.array(self.settings.epoch_s) * self.sfreq, 6)
        return int(np.floor(start)), int(np.ceil(stop))

    @property
    def _padding(self) -> int:
        return int(np.ceil(round(self.settings.padding_s * self.sfreq, 6)))

    def _load(self, recording: Recording) -> Continuous | None:
        raw, facts = self.raws.get(recording.stem), self.cleaned[recording.stem]
        if raw is None or not set(self.channels) <= set(raw.ch_names):
            return None
        data = raw.get_data(self.channels)
        data *= 1e6
        eeg = Continuous(data, facts["sfreq_hz"], [], [tuple(gap) for gap in facts["gaps"]])
        eeg.resample(self.sfreq)
        return eeg

    def _tests(self, eeg: Continuous) -> ArtifactTests:
        return ArtifactTests(
            eeg.data[[self.channels.index(name) for name in self.tested]],
            self.sfreq,
            eeg.stretches(),
            self.settings.cleaning,
        )

    def _stretches(
        self, recording: Recording, eeg: Continuous | None
    ) -> Iterator[tuple[Segment, tuple, dict[str, float]]]:
        levels = recording_levels(recording, self.settings.factors)
        segments = [Segment(0, 0, "unusable run")]
        if eeg:
            segments = judge_continuous(
                eeg.gaps, self._tests(eeg), self.sfreq, self.settings.needs().shortest_s
            )
        for segment in segments:
            yield (
                segment,
                levels,
                {
                    "onset_s": segment.start / self.sfreq,
                    "duration_s": (segment.stop - segment.start) / self.sfreq,
                },
            )

    def _trials(
        self, recording: Recording, eeg: Continuous | None
    ) -> Iterator[tuple[Segment, tuple, dict[str, float]]]:
        events = load_events(recording, self.reading)
        trials = select_trials(
            recording, events, self.settings.events or {}, self.settings.factors, self.sfreq
        )
        reactions, correct = self._behaviour(recording, events) if trials else (np.empty(0), [])
        tests = self._tests(eeg) if eeg else None
        for trial in trials:
            if trial.dropped or eeg is None or tests is None:
                segment = Segment(0, 0, trial.dropped or "unusable run")
            else:
                segment = judge_trial(
                    round(trial.onset_s * self.sfreq), self._window, self._padding, eeg.gaps, tests
                )
            facts = {
                "onset_s": trial.onset_s,
                "duration_s": float(np.ptp(self.settings.epoch_s)),
                "reaction_time_s": reactions[trial.row],
                "correct": correct[trial.row],
            }
            yield segment, trial.levels, facts

    def _behaviour(self, recording: Recording, events: Events) -> tuple[np.ndarray, list[float]]:
        source = getattr(self.settings, "reaction_time", None)
        reactions = (
            read_reaction_times(recording, events, source) if source else np.full(len(events.onsets), np.nan)
        )
        answers = events.table.levels(getattr(self.settings, "accuracy_column", "correct").lower())
        return reactions, [CORRECT.get(str(answer).lower(), np.nan) for answer in answers]
