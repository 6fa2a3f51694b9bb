"""Cutting a subject's runs into the trials or stretches that a method analyses."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from scalpwaves.api.design import assign_cells, describe_trials, select_events
from scalpwaves.api.runs import EVENT_NAME, MneRun
from scalpwaves.cleaning.settings import SHORTEST_CONTINUOUS_S
from scalpwaves.data.design import Cells
from scalpwaves.data.from_mne import annotated_spans, find_stretches, require_finite
from scalpwaves.errors import InputError, listing
from scalpwaves.params.base import BAND_POWER, Params
from scalpwaves.params.samples import sample_window, span_on_grid
from scalpwaves.words import span_ms

MARKED_BAD = "marked BAD"


@dataclass(frozen=True)
class Cuts:
    """Where the trials or stretches lie. Samples beyond the ends of an epoch repeat its edge."""

    table: (
        pd.DataFrame
    )  # of a Subject's trials, with run, epoch, start, stop, and the reason to leave one out
    cells: Cells
    tmin_s: float | None = None  # of every trial's first sample; None for stretches

    @property
    def kept(self) -> pd.DataFrame:
        return self.table[self.table["reason"] == ""].reset_index(drop=True)

    def take(self, number: int, data: np.ndarray) -> list[np.ndarray]:
        """Return the kept pieces of one run, from its epochs x channels x samples."""
        kept = self.kept
        places = kept.loc[kept["run"] == number, ["epoch", "start", "stop"]].to_numpy()
        pieces = [
            data[epoch].take(np.arange(start, stop), axis=1, mode="clip") for epoch, start, stop in places
        ]
        require_finite(pieces)
        return pieces


def fit_to_epochs(params: Params, runs: Sequence[MneRun]) -> Params:
    """Fit the method's defaults to what the epochs hold. A setting that the user chose must fit as it is."""
    sfreq = runs[0].signal.info["sfreq"]
    held_s = max(run.signal.tmin for run in runs), min(run.signal.tmax for run in runs)
    stored_s = span_on_grid(held_s, sfreq)
    start, stop = params.epoch_s
    tolerance = 1.01 / sfreq  # epochs often lack their last sample
    if "epoch_s" in params.model_fields_set and (
        start < held_s[0] - tolerance or stop > held_s[1] + tolerance
    ):
        raise InputError(
            f"epoch_s asks for {span_ms(params.epoch_s)}, but the epochs hold {span_ms(held_s)}. Shorten it, "
            "or cut longer epochs."
        )
    changes = {"events": params.events or {EVENT_NAME: ()}}
    needed_s = start - params.padding_s, stop + params.padding_s
    if needed_s[0] < held_s[0] - 1e-6 or needed_s[1] > held_s[1] + 1e-6:
        shorter = params.changes_for_stored(stored_s, whole=False)
        if "epoch_s" in params.model_fields_set:
            shorter = {"stored_epoch_s": shorter["stored_epoch_s"]} | params.changes_for(params.epoch_s)
        chosen = params.model_fields_set - {"stored_epoch_s"}
        changes |= {name: value for name, value in shorter.items() if name not in chosen}
    try:
        return params.changed(**changes)
    except InputError as error:
        advice = "" if params.needs_events else " If they follow no event, pass continuous=True."
        raise InputError(
            f"{error} The epochs hold {span_ms(held_s)}, and the method asks for {span_ms(needed_s)}.{advice}"
        ) from None


def cut_trials(runs: Sequence[MneRun], params: Params) -> Cuts:
    sfreq = runs[0].signal.info["sfreq"]
    first, last = sample_window(params.epoch_s, params.padding_s, sfreq)
    selection = {column: values for column, values in (params.events or {}).items() if values}
    all_events, places = [], []
    for number, run in enumerate(runs):
        events = run.list_events()
        chosen = np.flatnonzero(select_events(events, selection))
        if isinstance(run.signal, mne.BaseEpochs):
            zero = round(-run.signal.tmin * sfreq)
            places += [(number, row, zero + first, zero + last + 1, "") for row in chosen.tolist()]
        else:
            onsets = pd.to_numeric(events["onset"]).to_numpy()
            chosen = chosen[np.argsort(onsets[chosen], kind="stable")]
            places += [
                (number, 0, *place) for place in _place_in_raw(run.signal, onsets[chosen], first, last)
            ]
        all_events.append(events.iloc[chosen])
    if not places:
        raise InputError(_explain_no_match(runs, selection))
    trials, cells = describe_trials(pd.concat(all_events, ignore_index=True), params)
    return Cuts(_join(trials, places), cells, first / sfreq)


def cut_stretches(runs: Sequence[MneRun], params: Params) -> Cuts:
    """A stretch is an epoch, or the time between two BAD marks of a Raw."""
    if covariates := [name for name in params.covariates if name != BAND_POWER]:
        raise InputError(
            f"Continuous data have no trials for the covariate {listing(covariates)}. Give Epochs with "
            "metadata, or pass a covariate of whole subjects to analyse_group."
        )
    sfreq = runs[0].signal.info["sfreq"]
    shortest = max(round(SHORTEST_CONTINUOUS_S * round(sfreq)), params.needs().shortest_s * sfreq)
    labels, places = [], []
    for number, run in enumerate(runs):
        if isinstance(run.signal, mne.BaseEpochs):
            spans = [(row, 0, len(run.signal.times), "") for row in range(len(run.signal))]
            labels.append(run.list_events())
        else:
            spans = [(0, *span) for span in _divide_raw(run.signal)]
            labels.append(pd.DataFrame([run.entities | run.levels] * len(spans), index=range(len(spans))))
        for epoch, start, stop, reason in spans:
            too_short = f"shorter than {shortest / sfreq:g} s" if stop - start < shortest else ""
            places.append((number, epoch, start, stop, reason or too_short))
    trials, cells = assign_cells(pd.concat(labels, ignore_index=True), params.factors)
    return Cuts(_join(trials, places), cells)


def _divide_raw(raw: mne.io.BaseRaw) -> list[tuple[int, int, str]]:
    spans, covered = [], 0
    for start, stop in [*find_stretches(raw), (raw.n_times, raw.n_times)]:
        spans += [(covered, start, MARKED_BAD), (start, stop, "")]
        covered = stop
    return [(start, stop, reason) for start, stop, reason in spans if stop > start]


def _place_in_raw(
    raw: mne.io.BaseRaw, onsets_s: np.ndarray, first: int, last: int
) -> list[tuple[int, int, str]]:
    gaps = annotated_spans(raw)
    places, starts = [], set()
    for onset_s in onsets_s:
        if np.isnan(onset_s):
            places.append((0, 0, "no onset"))
            continue
        zero = round(onset_s * raw.info["sfreq"])
        start, stop = zero + first, zero + last + 1
        if start in starts:
            raise InputError(
                f"Two of the selected events lie at {onset_s:g} s. Narrow `events` to one of them."
            )
        starts.add(start)
        crosses_gap = any(since < stop and until > start for since, until, _ in gaps)
        outside = start < 0 or stop > raw.n_times
        places.append(
            (start, stop, "outside the recording" if outside else MARKED_BAD if crosses_gap else "")
        )
    return places


def _join(trials: pd.DataFrame, places: list[tuple[int, int, int, int, str]]) -> pd.DataFrame:
    located = pd.DataFrame(places, columns=["run", "epoch", "start", "stop", "reason"])
    located["reason"] = trials["reason"].where(trials["reason"] != "", located["reason"])
    return trials.drop(columns="reason").join(located)


def _explain_no_match(runs: Sequence[MneRun], selection: dict[str, Sequence[str]]) -> str:
    events = pd.concat([run.list_events() for run in runs])
    if events.empty:
        return "The data have no epochs or annotations. For a stim channel, cut Epochs with mne.find_events."
    held = (
        f"{column} is {listing(events[column].dropna().unique())}" for column in selection if column in events
    )
    return f"No event matches {selection}. In the data, {'; '.join(held)}."
