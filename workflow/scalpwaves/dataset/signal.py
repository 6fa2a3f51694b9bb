"""Opening a recording of any supported format."""

import re
import warnings
from pathlib import Path

import mne

from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.integrity import RESTORE, brainvision_channels, check_data_files, find_pauses
from scalpwaves.errors import InputError
from scalpwaves.settings import MAX_RECORDING_HOURS


def open_raw(recording: Recording) -> mne.io.BaseRaw:
    """Open a recording without loading it. Epochs come end to end, with a boundary between them."""
    check_data_files(recording)
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            raw = read_signal(recording.path)
            raw.get_data(start=raw.n_times - 1)
        except Exception as error:  # MNE's readers fail on damaged files in many ways
            raise InputError(
                f"{recording.path}: the file is damaged or cut off ({error}). {RESTORE}"
            ) from error
    if any(re.search("Invalid tag|truncat", str(warning.message)) for warning in caught):
        raise InputError(f"{recording.path}: the file is cut off. {RESTORE}")
    _check_duration(recording, raw.n_times / raw.info["sfreq"])
    return raw


def check_length(recording: Recording, duration_s: float) -> None:
    if duration_s > MAX_RECORDING_HOURS * 3600:
        raise InputError(
            f"{recording.path}: {duration_s / 3600:.0f} hours are over the limit of "
            f"{MAX_RECORDING_HOURS}. Split it into runs."
        )


def listed_channels(recording: Recording) -> list[str]:
    """Return the channel names at the least cost: from channels.tsv, else from the file's header."""
    table = recording.table("channels.tsv")
    if table and table.rows:
        return [name for row in table.rows if (name := row["name"])]
    if recording.path.suffix == ".vhdr" and (names := brainvision_channels(recording.path)):
        return names
    return list(open_raw(recording).ch_names)


def stored_info(recording: Recording) -> mne.Info | None:
    """Return the header of a format that keeps channel types and positions, if the file can be read."""
    if recording.path.suffix not in (".fif", ".gz", ".set"):
        return None
    try:
        return open_raw(recording).info
    except InputError:  # reported by whoever reads the samples
        return None


def read_signal(path: Path) -> mne.io.BaseRaw:
    """Open a file without any check."""
    if path.suffix.lower() in (".edf", ".bdf"):
        # Latin-1 decodes any byte; only a recording without events.tsv needs its annotations' spelling.
        try:
            return mne.io.read_raw(path)
        except Exception:
            return mne.io.read_raw(path, encoding="latin1")
    try:
        return mne.io.read_raw(path)
    except TypeError as error:
        if "trials" not in str(error):
            raise
    return _join_epochs(mne.read_epochs_eeglab(path))


def _join_epochs(epochs: mne.BaseEpochs) -> mne.io.BaseRaw:
    data = epochs.get_data(copy=False)
    raw = mne.io.RawArray(data.transpose(1, 0, 2).reshape(data.shape[1], -1), epochs.info)
    labels = {code: label for label, code in epochs.event_id.items()}
    for index, code in enumerate(epochs.events[:, 2]):
        start_s = index * data.shape[2] / raw.info["sfreq"]
        raw.annotations.append([start_s, start_s - epochs.tmin], [0, 0], ["boundary", labels[code]])
    return raw


def _check_duration(recording: Recording, duration_s: float) -> None:
    check_length(recording, duration_s)
    declared = recording.metadata("eeg.json").get("RecordingDuration")
    paused = sum(skipped for _, skipped in find_pauses(recording.path))
    if isinstance(declared, int | float) and duration_s + paused < 0.98 * declared - 2:
        raise InputError(
            f"{recording.path}: it holds {duration_s:.0f} s of the {declared:.0f} s that its sidecar "
            f"declares, so it seems cut off. {RESTORE} If it is whole, correct RecordingDuration."
        )
