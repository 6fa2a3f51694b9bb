"""Applying the corrections for the scanner, the eyes and ICA components to a recording."""

from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np

from scalpwaves.cleaning import ocular
from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.ica import Components, remove_components
from scalpwaves.cleaning.scanner import Correction, remove_gradient_artifact, remove_pulse_artifact
from scalpwaves.cleaning.settings import Preprocessing, Scanner
from scalpwaves.dataset.description import Description
from scalpwaves.dataset.events import LABEL_COLUMNS, Events
from scalpwaves.dsp.filters import butterworth
from scalpwaves.errors import InputError, UnusableDataError, listing


def correct_gradients(
    eeg: Continuous, path: Path, events: Events, scanner: Scanner, notes: list[str]
) -> None:
    volumes = events.labelled(scanner.volume_marker)
    _correct_scanner(
        eeg, path, notes, lambda raw: remove_gradient_artifact(raw, volumes, scanner.repetition_time_s)
    )


def correct_pulse(eeg: Continuous, path: Path, scanner: Scanner, notes: list[str]) -> None:
    ecg = next(iter(eeg.names(eeg.rows("ecg"))), "ECG")
    _correct_scanner(
        eeg,
        path,
        notes,
        lambda raw: remove_pulse_artifact(raw, ecg, scanner.pulse_components, scanner.pulse_per_channel),
    )


def _correct_scanner(
    eeg: Continuous, path: Path, notes: list[str], correct: Callable[[mne.io.BaseRaw], Correction]
) -> None:
    try:
        correction = correct(eeg.to_raw())
    except UnusableDataError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes += [
        *correction.notes,
        f"Scanner correction: {listing(f'{name} {count:.4g}' for name, count in correction.counts.items())}.",
    ]
    eeg.gaps += [
        (int(start * eeg.sfreq), int(np.ceil(stop * eeg.sfreq)), "scanner artifact")
        for start, stop in correction.uncorrected_s
    ]
    eeg.close_gaps()


def _eye_channels(eeg: Continuous, notes: list[str], purpose: str) -> np.ndarray:
    if rows := eeg.rows("eog"):
        return eeg.data[rows]
    poles = [row for row in eeg.rows("eeg") if eeg.channels[row].name in ocular.FRONTAL_POLES]
    if not poles:
        notes.append(
            f"There is neither EOG nor a frontal pole for {purpose}, so eye artifacts are only rejected."
        )
        return eeg.data[:0]
    notes.append(f"Without EOG channels, {listing(eeg.names(poles))} stand in for {purpose}.")
    mean = eeg.data[poles].mean(axis=0)
    return eeg.filtered(
        mean, lambda samples: butterworth(samples, eeg.sfreq, None, ocular.STAND_IN_LOWPASS_HZ)
    )[None]


def correct_eyes(eeg: Continuous, events: Events, settings: Preprocessing, notes: list[str]) -> bool:
    eog = _eye_channels(eeg, notes, "the ocular regression")
    if not len(eog):
        return False
    columns = (
        settings.ocular_conditions or [name for name in LABEL_COLUMNS if name in events.table.columns][:1]
    )
    labels = np.array(
        [str(levels) for levels in zip(*(events.table.levels(name.lower()) for name in columns), strict=True)]
    )
    onsets = [events.onsets[labels == label] for label in np.unique(labels)] if columns else [events.onsets]
    usable = eeg.usable()
    ocular.regress_out(
        eeg.data, eeg.rows("eeg", "ear"), eog, ocular.condition_windows(onsets, eeg.sfreq, usable), usable
    )
    return True


def correct_by_ica(
    eeg: Continuous, recording: Description, settings: Preprocessing, seed: int, notes: list[str]
) -> Components:
    keys = (recording.subject, recording.stem.removeprefix("sub-"))
    remove, keep = (
        [n for key in keys for n in table.get(key, ())] for table in (settings.ica_remove, settings.ica_keep)
    )
    artifacts = {
        "eye": _eye_channels(eeg, notes, "the choice of ICA components"),
        "heart": eeg.data[eeg.rows("ecg")],
    }
    rows = eeg.rows("eeg", "ear")
    raw = eeg.to_raw()
    components = remove_components(
        raw, eeg.names(rows), artifacts, settings.ica_components, (remove, keep), seed
    )
    eeg.data = raw.get_data()
    if not components.converged:
        notes.append("ICA did not fully converge, as is usual when most components are close to Gaussian.")
    return components
