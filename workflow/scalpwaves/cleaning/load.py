"""Reading a described recording's samples, and removing those that hold no signal."""

import warnings
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from scalpwaves.cleaning.continuous import MNE_TYPES, Continuous
from scalpwaves.cleaning.dropouts import classify_dropouts
from scalpwaves.cleaning.records import Skew
from scalpwaves.cleaning.skew import estimate_skew
from scalpwaves.dataset.description import Description
from scalpwaves.dataset.layout import Channel
from scalpwaves.dataset.marks import MARKED
from scalpwaves.dataset.signal import read_signal
from scalpwaves.dsp.trials import find_runs
from scalpwaves.errors import UnusableDataError


def load_samples(path: Path, description: Description) -> Continuous:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the description has dealt with what MNE would remark on
        raw = read_signal(path, description.keeps_reference)
    channels = [replace(channel) for channel in description.layout.of_kind(*MNE_TYPES)]
    eeg = Continuous(_read_channels(raw, channels, description.scale), description.sfreq_hz, channels)
    if epochs := description.events.epochs:
        eeg.epoch_s = epochs.length / epochs.sfreq
    for mark in description.marks:
        edges = np.array([mark.onset_s, mark.onset_s + mark.duration_s]) * eeg.sfreq
        # EEGLAB puts a boundary half a sample before the first sample after it.
        start, stop = np.clip(np.ceil(edges - 0.25), 0, raw.n_times).astype(int).tolist()
        if mark.reason == MARKED:
            eeg.marked.append((start, stop, mark.reason))
        elif 0 < start < raw.n_times:
            eeg.gaps.append((start, start, mark.reason))
    eeg.gaps = list(dict.fromkeys(eeg.gaps))
    _remove_dropouts(eeg)
    places = np.array([raw.ch_names.index(c.recorded) if c.recorded else 0 for c in channels])
    eeg.skew = _estimate_skew(eeg, places)
    if description.channel_delay_s:
        eeg.advance(-description.channel_delay_s * eeg.sfreq * places)
    return eeg


def _estimate_skew(eeg: Continuous, places: np.ndarray) -> Skew | None:
    """Only a channel that is one stored signal has a time of its own."""
    rows = [row for row in eeg.rows("eeg") if eeg.channels[row].recorded and not eeg.channels[row].plus]
    try:
        windows = eeg.sample_windows(rows)
    except UnusableDataError:
        return None
    return estimate_skew(windows, eeg.sfreq, places[rows], eeg.positions(rows))


def _read_channels(raw: mne.io.BaseRaw, channels: list[Channel], scale: float) -> np.ndarray:
    names = [channel.recorded for channel in channels if channel.recorded]
    data = raw.get_data(picks=[raw.ch_names.index(name) for name in names])
    data *= scale * np.array([[channel.scale] for channel in channels if channel.recorded])
    factors = {channel.recorded: channel.scale for channel in channels}
    for link in {channel.plus for channel in channels if channel.plus}:
        rows = [row for row, channel in enumerate(channels) if channel.plus == link]
        data[rows] += scale * factors.get(link, 1) * raw.get_data(picks=[raw.ch_names.index(link)])
    if len(data) < len(channels):  # the online reference
        data = np.vstack([data, np.zeros(data.shape[1])])
    return data


def _remove_dropouts(eeg: Continuous) -> None:
    tested = [
        row
        for row in eeg.rows("eeg", "ear")
        if not (eeg.channels[row].trusted and np.ptp(eeg.data[row]) == 0)
    ]
    gaps, bad = classify_dropouts(eeg.data, tested, eeg.sfreq)
    for row, reason in bad.items():
        eeg.channels[row].bad = reason
    eeg.gaps += [
        (start, stop, reason) for reason, mask in gaps.items() for start, stop in find_runs(mask).tolist()
    ]
    eeg.close_gaps()
    for row, channel in enumerate(eeg.channels):
        if not np.isfinite(eeg.data[row]).all():
            channel.bad = channel.bad or "missing samples"
            eeg.data[row] = 0
        elif channel.kind in ("eog", "ecg") and np.ptp(eeg.data[row]) == 0:
            channel.bad = "flat"
