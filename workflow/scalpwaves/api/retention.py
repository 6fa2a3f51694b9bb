"""What `measure` kept of a subject's data, and whether that is enough."""

import mne

from scalpwaves.api.cutting import Cuts
from scalpwaves.api.runs import MneRun
from scalpwaves.data.channel_names import OFF_SCALP
from scalpwaves.data.from_mne import locate_eeg
from scalpwaves.errors import InputError, UnusableDataError, listing
from scalpwaves.params.base import Params
from scalpwaves.results.records import Retention
from scalpwaves.words import span_ms


def count_kept(cuts: Cuts, sfreq: float, notes: list[str]) -> Retention:
    table = cuts.table
    continuous = cuts.tmin_s is None
    amounts = table.assign(amount=(table["stop"] - table["start"]) / sfreq if continuous else 1)
    by_reason = amounts.groupby("reason")["amount"].sum().to_dict()
    if "" not in by_reason:
        advice = (
            "Give longer stretches, such as the whole Raw." if continuous else "Check epoch_s and factors."
        )
        raise InputError(f"Nothing is left to analyse ({listing(by_reason) or 'no epochs'}). {advice}")
    return Retention(
        unit="s" if continuous else "trials",
        kept=by_reason.pop(""),
        removed=by_reason,
        cells=cuts.cells,
        kept_cells=sorted(set(cuts.kept["cell"])),
        recordings={},
        notes=notes,
    )


def count_scalp_electrodes(run: MneRun) -> int:
    return sum(site.name not in OFF_SCALP for site in locate_eeg(run.signal.info))


def list_notes(runs: list[MneRun], params: Params, asked: Params, drift: mne.Evoked | None) -> list[str]:
    notes = []
    if params.events and not params.stored_epoch_s:
        notes.append(f"Of each trial, {span_ms(params.epoch_s)} were analysed.")
    fitted = sorted(params.model_fields_set - {"events", "epoch_s", "stored_epoch_s"})
    for name in (name for name in fitted if getattr(params, name) != getattr(asked, name)):
        notes.append(f"To fit the epochs, {name} was {getattr(params, name) or 'left out'}.")
    if params.needs().drift and drift is None and any(run.signal.info["highpass"] for run in runs):
        notes.append(
            "The high-pass was not undone, so power before the stimulus may hold some of the response."
        )
    return notes


def require_trials(cuts: Cuts, params: Params) -> None:
    counts = cuts.kept["cell"].value_counts()
    if params.events and counts.min() < params.min_trials:
        raise UnusableDataError(
            f"the cell '{counts.idxmin()}' has {counts.min()} trials, and min_trials is {params.min_trials}"
        )
