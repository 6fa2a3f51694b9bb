"""A first config for a dataset, from the tasks, events and channels in its sidecars."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from scalpwaves.check.survey import Facts, Survey
from scalpwaves.config import validate
from scalpwaves.dataset.description import describe_recording
from scalpwaves.dataset.discover import Dataset, Recording
from scalpwaves.dataset.events import LABEL_COLUMNS, LOCKING_COLUMN
from scalpwaves.dataset.names import bare, is_lettered_cap
from scalpwaves.dataset.positions import centre_in_metres, guess_axes, read_electrodes
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.signal import listed_channels
from scalpwaves.dataset.versions import choose_versions
from scalpwaves.errors import InputError, listing
from scalpwaves.methods.chains.settings import CHAINS
from scalpwaves.methods.common.settings import POSTERIOR
from scalpwaves.methods.fft2d.parallel_settings import TEN_TWENTY_LINES, ParallelLines
from scalpwaves.methods.fft2d.settings import MIDLINE
from scalpwaves.methods.phase_speed.settings import SOURCES
from scalpwaves.methods.plane.settings import FEWEST_FOR_SHAPES

LONG_LINES = [
    line.split()
    for line in ("Fp1 F3 FC3 C3 CP3 P3 PO3 O1", "Fpz Fz FCz Cz CPz Pz POz Oz", "Fp2 F4 FC4 C4 CP4 P4 PO4 O2")
]
MOST_TASKS_AS_FACTOR = 4
MOST_LEVELS = 12
FEWEST_MEASURED = 5  # different numbers, above which a column is taken for a measurement
TIMING_COLUMNS = ("onset", "duration", "sample", LOCKING_COLUMN)
REACTION = re.compile(r"response|reaction|^rt(\b|_)")
NO_STIMULUS = re.compile("(?i)rest|fix|resp|press|button")


class Starter:
    def __init__(self, root: Path, given: Mapping[str, Any]) -> None:
        own = validate({**given, "bids_root": root, "analyses": {"any": {"method": "plane", "task": "any"}}})
        self.dataset = Dataset(root)
        labels = [
            label
            for label in self.dataset.subjects
            if label not in own.exclude and label in (own.participants or [label])
        ]
        self.recordings = [
            recording
            for label in labels or self.dataset.subjects
            for recording in self.dataset.recordings(label)
        ]
        if not self.recordings:
            raise InputError(
                f"{root}: there is no sub-*/eeg/*_eeg file in EDF, BDF, BrainVision, EEGLAB or FIF "
                "format. Point at the top of a BIDS EEG dataset."
            )
        self.guesses = {} if "recordings" in given else _guess_cap(root, self.recordings[0])
        self.survey = _survey(root, Recordings(**self.guesses) if self.guesses else own.recordings)
        self.cleaning = {"preset": "none" if self.recordings[0].derived else "auto"}
        self.tasks: dict[str, list[Recording]] = defaultdict(list)
        for _, own_recordings in groupby(self.recordings, lambda recording: recording.subject):
            versions = list(own_recordings)
            with suppress(InputError):  # the check before a run asks for a choice
                versions = choose_versions(versions, event_locked=False)
            for recording in versions:
                self.tasks[recording.task].append(recording)

    def electrodes(self, tasks: list[str]) -> set[str] | None:
        layouts = [
            layout
            for task in tasks
            for recording in self.tasks[task]
            if (layout := self._look_at(recording).layout)
        ]
        return set.intersection(*(set(layout.names("eeg")) for layout in layouts)) if layouts else None

    def _look_at(self, recording: Recording) -> Facts:
        """A pipeline may have removed channels that the copied channels.tsv still lists."""
        opened = recording.derived or recording is self.tasks[recording.task][0]
        return self.survey.open(recording) if opened else self.survey.look_at(recording)

    def continuous_analyses(self) -> dict[str, dict[str, Any]]:
        """Compare the tasks if all subjects did the same few; otherwise take each on its own."""
        crossed = len({frozenset(recording.subject for recording in own) for own in self.tasks.values()}) == 1
        together = crossed and len(self.tasks) <= MOST_TASKS_AS_FACTOR
        analyses = {}
        for tasks in [sorted(self.tasks)] if together else [[task] for task in sorted(self.tasks)]:
            design = {"task": tasks, "factors": ["task"]} if len(tasks) > 1 else {"task": tasks[0]}
            for method, settings in _fit_to_cap(self.electrodes(tasks)).items():
                analyses[method if together else f"{method}-{tasks[0]}"] = {
                    "method": method,
                    **design,
                    **settings,
                    "cleaning": self.cleaning,
                }
        if not analyses:
            raise InputError(
                f"{self.dataset.root}: the recordings share too few scalp electrodes for any method; "
                "the least is five along one line."
            )
        return analyses

    def event_columns(self, task: str) -> dict[str, Counter]:
        counts: dict[str, Counter] = defaultdict(Counter)
        for events in filter(None, map(self.survey.events_of, self.tasks[task])):
            for column in events.table.columns:
                counts[column].update(
                    level
                    for row, level in enumerate(events.table.levels(column))
                    if level and row not in events.marks
                )
        return {
            column: own
            for column, own in counts.items()
            if own and column not in TIMING_COLUMNS and (len(own) <= MOST_LEVELS or column in LABEL_COLUMNS)
        }

    def numeric_columns(self, task: str) -> list[str]:
        """Return the columns of the first events table that hold measurements, and not codes."""
        events = self.survey.events_of(self.tasks[task][0])
        if events is None:
            return []
        found = []
        for column in events.table.columns:
            with suppress(InputError):
                numbers = np.array(events.table.numbers(column))
                if len(set(numbers[np.isfinite(numbers)])) > FEWEST_MEASURED:
                    found.append(column)
        return [column for column in found if column not in (*TIMING_COLUMNS, *LABEL_COLUMNS)]


def automatic_config(given: Mapping[str, Any]) -> dict[str, Any]:
    """Add the analyses that need no choice of events. A cap is never guessed here: nobody would check it."""
    return {
        **given,
        "analyses": Starter(Path(given["bids_root"]), {"recordings": {}, **given}).continuous_analyses(),
    }


def write_starter(root: Path) -> str:
    starter = Starter(root, {})
    subjects = sorted({recording.subject for recording in starter.recordings})
    lines = [
        (
            f"# {len(subjects)} subjects, {sum(map(len, starter.tasks.values()))} runs. What is not set here "
            "follows each method's paper (docs/settings.md)."
        ),
        f"bids_root: {_flow(str(root.absolute()))}",
        "output_dir: results",
        "seed: 0",
        f'# exclude: ["{subjects[0]}"]',
    ]
    if starter.guesses:
        lines += [
            "",
            "# The channels have no 10-05 names. CHECK this guess: every direction depends on it.",
            f"recordings: {_flow(starter.guesses)}",
        ]
    elif starter.electrodes(list(starter.tasks)) is None:
        lines += [
            "",
            (
                "# The channels have neither 10-05 names nor positions. Before a run, name the cap or give "
                "a table:"
            ),
            "# recordings: {cap: biosemi64}",
            "# recordings: {rename: {EEG001: Fp1, EEG002: Fpz}}",
        ]
    if columns := list(next(iter(starter.dataset.participants.values()), {})):
        lines += [
            "",
            (
                "# Between factors and, if numeric, covariates may be these columns of participants.tsv: "
                f"{listing(columns)}"
            ),
        ]
    lines += [
        "",
        "# The presets of cleaning: auto is our best automatic one, paper is that of the method's paper,",
        "# and none takes data that were cleaned elsewhere (docs/cleaning.md).",
        "analyses:",
        "  # These need no events.",
    ]
    for name, analysis in starter.continuous_analyses().items():
        lines += _block(name, analysis, "  ")
        have = starter.electrodes(np.atleast_1d(analysis["task"]).tolist())
        lines += [f"    # {hint}" for hint in _further_settings(analysis["method"], have)]
    for task in sorted(starter.tasks)[:MOST_TASKS_AS_FACTOR]:
        lines += _event_examples(starter, task)
    return "\n".join(lines) + "\n"


def _event_examples(starter: Starter, task: str) -> list[str]:
    columns = starter.event_columns(task)
    column = next((name for name in (*LABEL_COLUMNS, *columns) if name in columns), None)
    if column is None or columns[column].most_common(1)[0][1] < 3 * len(starter.tasks[task]):
        return []
    lines = [
        "",
        f"  # Events of {task}, with their counts. Choose the stimulus, then remove the # from an analysis.",
    ]
    lines += [
        f"  #   {name}: {listing((f'{level} ({count})' for level, count in own.most_common()), 8)}"
        for name, own in list(columns.items())[:6]
    ]
    have = starter.electrodes([task]) or set(POSTERIOR)
    likeliest = min(
        (level for level, _ in columns[column].most_common()),
        key=lambda level: bool(NO_STIMULUS.match(level)),
    )
    design = {"task": task, "events": {column: likeliest}}
    for method, wanted in (("p1", POSTERIOR), ("cycles", POSTERIOR), ("phase_speed", SOURCES)):
        present = [name for name in wanted if name in have]
        if len(present) > 1 and (method != "phase_speed" or "Pz" in have):
            lines += _block(
                f"{method}-{task}",
                {
                    "method": method,
                    **design,
                    **({"electrodes": present} if len(present) < len(wanted) else {}),
                    "cleaning": starter.cleaning,
                },
                "  # ",
            )
    return lines + _model_example(starter, design, columns)


def _further_settings(method: str, have: set[str] | None) -> list[str]:
    """Return the settings that go beyond the papers, as far as the cap allows them."""
    hints = []
    if method == "fft2d":
        hints.append("spectrum_hz: [2, 45]  # the default; null turns it off (docs/spectrum.md)")
        if lines := _fit_parallel_lines(have):
            hints.append(f"parallel_lines: {_flow(lines)}  # docs/parallel_lines.md")
        hints.append("covariates: [band_power]  # for a mixed model of single trials (docs/mixed_models.md)")
    if method == "plane" and len(have or ()) >= FEWEST_FOR_SHAPES:
        hints.append("patterns: false  # to leave out rotating and radial waves (docs/patterns.md)")
        hints.append("two_sources: false  # to leave out the fit of two dipoles (docs/two_sources.md)")
    return hints


def _fit_parallel_lines(have: set[str] | None) -> dict[str, Any] | bool:
    if set(ParallelLines().electrodes) <= (have or set()):
        return True
    if set(ParallelLines.model_validate(TEN_TWENTY_LINES).electrodes) <= (have or set()):
        return {place: [list(line) for line in lines] for place, lines in TEN_TWENTY_LINES.items()}
    return False


def _model_example(starter: Starter, design: dict[str, Any], columns: dict[str, Counter]) -> list[str]:
    """Suggest fft2d on the events, if they have numbers or sides to offer."""
    task = design["task"]
    have = starter.electrodes([task])
    analysis = {"method": "fft2d", **design, "epoch_s": [-0.5, 2], "stimulus_s": 2}
    if numeric := starter.numeric_columns(task):
        analysis["covariates"] = [min(numeric, key=lambda name: not REACTION.search(name))]
    sided = [name for name, own in columns.items() if {"left", "right"} <= set(map(str.lower, own))]
    if sided and (lines := _fit_parallel_lines(have)):
        analysis["parallel_lines"] = (lines if isinstance(lines, dict) else {}) | {
            "sides": {"column": sided[0]}
        }
        if sided[0] in design["events"]:
            analysis["events"] = {
                sided[0]: [own for own in columns[sided[0]] if own.lower() in ("left", "right")]
            }
    line = _fit_to_cap(have).get("fft2d")
    if line is None or not {"covariates", "parallel_lines"} & set(analysis):
        return []
    return _block(f"fft2d-{task}-events", analysis | line | {"cleaning": starter.cleaning}, "  # ")


def _fit_to_cap(have: set[str] | None) -> dict[str, dict[str, Any]]:
    if have is None:
        return {"centroid": {}, "plane": {}}
    left, middle, right = ([name for name in line if name in have] for line in LONG_LINES)
    methods: dict[str, dict[str, Any]] = {}
    if have >= set(MIDLINE):
        methods["fft2d"] = {}
    elif line := next((line for line in (middle, left, right) if len(line) >= 5), None):
        methods["fft2d"] = {"electrodes": line[::-1]}
    if have >= {name for chain in CHAINS for name in chain}:
        methods["chains"] = {}
    elif chains := [line for line in (left, middle, right) if len(line) >= 5]:
        methods["chains"] = {"chains": chains}
    return methods | ({"centroid": {}, "plane": {}} if len(have) >= 8 else {})


def _survey(root: Path, reading: Recordings) -> Survey:
    return Survey(reading, lambda recording: describe_recording(root, recording, reading))


def _guess_cap(root: Path, recording: Recording) -> dict[str, Any]:
    facts = _survey(root, Recordings()).look_at(recording)
    if facts.layout:
        return {}
    try:
        names = [bare(name) for name in listed_channels(recording)]
        if stored := read_electrodes(recording):
            axes = guess_axes(centre_in_metres(np.array(list(stored.values()))))
            return {"axes": axes} if axes else {}
    except InputError:
        return {}
    lettered = sum(bool(re.fullmatch(r"[A-H]\d+", name)) for name in names)
    if is_lettered_cap(names) and lettered in (16, 32, 64, 128, 160, 256):
        return {"cap": f"biosemi{lettered}"}
    numbered = sum(bool(re.fullmatch(r"E\d+", name)) for name in names)
    return {"cap": f"GSN-HydroCel-{numbered}"} if numbered in (32, 128, 129, 256, 257) else {}


def _block(name: str, analysis: dict[str, Any], prefix: str) -> list[str]:
    return [
        f"{prefix}{_flow(name)}:",
        *(f"{prefix}  {key}: {_flow(value)}" for key, value in analysis.items()),
    ]


def _flow(value: Any) -> str:
    """Write a value on one line, quoting any text that some YAML reader might take for something else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(
        r"(?!(?i:yes|no|on|off|true|false|null|y|n)$)[A-Za-z][\w-]*", value
    )
    return value if plain else json.dumps(value, ensure_ascii=False)
