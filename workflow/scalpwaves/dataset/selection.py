"""The trials that an analysis asks for, each with its factor levels or the reason it cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalpwaves.dataset.description import Description
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.events import Events
from scalpwaves.settings import Selection

RECORDING_FACTORS = ("task", "session", "run")
SAME_MOMENT_S = 1e-4


@dataclass
class Trial:
    row: int  # in the events table
    onset_s: float
    levels: tuple[str | None, ...]
    dropped: str | None = None


def recording_levels(recording: Recording | Description, factors: Sequence[str]) -> tuple[str | None, ...]:
    return tuple(getattr(recording, factor) if factor in RECORDING_FACTORS else None for factor in factors)


def select_trials(
    recording: Recording | Description,
    events: Events,
    selection: Selection,
    factors: Sequence[str],
    sfreq: float | None = None,
) -> list[Trial]:
    """Select first and judge afterwards, so that every matching row is accounted for. In order of time."""
    own = recording_levels(recording, factors)
    columns = [events.table.levels(factor.lower()) for factor in factors]
    rows = np.flatnonzero(events.matching(selection))
    trials = []
    for row in rows[np.argsort(events.onsets[rows], kind="stable")]:
        levels = tuple(level or column[row] for level, column in zip(own, columns, strict=True))
        trial = Trial(int(row), float(events.onsets[row]), levels)
        if np.isnan(trial.onset_s):
            trial.dropped = "no onset"
        elif None in levels:
            trial.dropped = "no factor level"
        trials.append(trial)
    _drop_simultaneous([trial for trial in trials if not trial.dropped], sfreq or 1 / SAME_MOMENT_S)
    return trials


def _drop_simultaneous(trials: list[Trial], sfreq: float) -> None:
    by_sample: dict[int, list[Trial]] = {}
    for trial in trials:
        by_sample.setdefault(round(trial.onset_s * sfreq), []).append(trial)
    for together in by_sample.values():
        agree = len({trial.levels for trial in together}) == 1
        for trial in together[agree:]:
            trial.dropped = "repeated event" if agree else "conflicting events"
