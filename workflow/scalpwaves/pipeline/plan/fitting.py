"""Fitting an analysis to data that were stored as epochs too short for it."""

import numpy as np
from pydantic import ValidationError

from scalpwaves.cleaning.settings import SHORTEST_CONTINUOUS_S
from scalpwaves.dataset.description import Description
from scalpwaves.dataset.events import LOCKING_COLUMN
from scalpwaves.dataset.selection import select_trials
from scalpwaves.errors import InputError
from scalpwaves.params.samples import span_on_grid
from scalpwaves.pipeline.analysis import Analysis
from scalpwaves.words import span_ms

SHORTER_SHARE = 0.1  # of the trials, if the selected events are not those that the epochs are locked to


def fit_to_epochs(
    settings: Analysis, description: Description, delays_s: tuple[float, float], key: str
) -> Analysis:
    """Return the settings as they are, unless they would drop nearly every trial of this recording."""
    epochs = description.events.epochs
    if epochs is None:
        return settings
    changes: dict = {}
    if not settings.events:
        if epochs.length / epochs.sfreq >= max(SHORTEST_CONTINUOUS_S, settings.needs().shortest_s):
            return settings
        changes = {"events": {LOCKING_COLUMN: ("true",)}}
    before, after = _room_around(description, settings.events or changes["events"])
    before = before - delays_s[0]  # the least and the greatest trigger delay of any subject
    after = after - delays_s[1]
    start, stop = settings.epoch_s
    needed = (start - settings.padding_s, stop + settings.padding_s)
    fitting = (before <= needed[0] + 1e-6) & (needed[1] - 1e-6 <= after)
    if not len(fitting) or (settings.events and fitting.mean() > SHORTER_SHARE):
        return settings
    room = float(np.quantile(before, 1 - SHORTER_SHARE)), float(np.quantile(after, SHORTER_SHARE))
    changes |= settings.changes_for_stored(span_on_grid(room, epochs.sfreq), whole=not settings.events)
    try:
        return type(settings).model_validate(settings.model_dump() | changes)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(
            f"{description.file}: its epochs hold {span_ms(changes['stored_epoch_s'])}, which is too "
            f"short for {key}. {cause} Change that, or use continuous data or epochs of "
            f"{span_ms(needed)}."
        ) from None


def _room_around(description: Description, selection: dict) -> tuple[np.ndarray, np.ndarray]:
    """Return where each selected event's stored epoch starts and ends, in seconds from its trigger."""
    events = description.events
    assert events.epochs
    trials = select_trials(description, events, selection, ())
    onsets = np.array([trial.onset_s for trial in trials if not trial.dropped])
    sfreq, length = events.epochs.sfreq, events.epochs.length
    places = np.round(onsets * sfreq) - events.epochs.index_of(onsets) * length
    return -places / sfreq, (length - 1 - places) / sfreq
