"""Marking a recording's bad channels, and estimating them from their neighbours."""

from pathlib import Path

import numpy as np

from scalpwaves.cleaning.bad_channels import find_noisy, robust_sd
from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.settings import Preprocessing
from scalpwaves.dataset.channels import Channel
from scalpwaves.dataset.names import standard_name
from scalpwaves.dataset.positions import head_centre, template_positions
from scalpwaves.dsp.filters import butterworth
from scalpwaves.errors import InputError, UnusableDataError, listing

PLAUSIBLE_SD_UV = (0.3, 1000.0)
MAX_BAD_SHARE = 0.3


def mark_bad_channels(eeg: Continuous, path: Path, settings: Preprocessing) -> None:
    rows = [row for row in eeg.rows("eeg", "ear") if np.ptp(eeg.data[row]) > 0]
    windows = butterworth(eeg.sample_windows(rows), eeg.sfreq, 1.0, min(40.0, 0.45 * eeg.sfreq))
    size_uv = float(np.median(robust_sd(windows))) * 1e6
    if not PLAUSIBLE_SD_UV[0] < size_uv < PLAUSIBLE_SD_UV[1]:
        factor = 1000.0 ** round(np.log10(15 / max(size_uv, 1e-12)) / 3)
        raise InputError(
            f"{path}: the typical amplitude is {size_uv:.3g} uV, so the unit is probably wrong. "
            f"Set recordings.scale to {factor:f}".rstrip("0").rstrip(".")
            + " (for all, or for this participant)."
        )
    if settings.find_bad_channels and len(rows) > 3:
        on_scalp = np.array([eeg.channels[row].kind == "eeg" for row in rows])
        for index, reason in find_noisy(windows, on_scalp).items():
            if not eeg.channels[rows[index]].trusted:
                eeg.channels[rows[index]].bad = reason
    scalp = [channel for channel in eeg.channels if channel.kind == "eeg"]
    bad = [channel.name for channel in scalp if channel.bad]
    if len(bad) > MAX_BAD_SHARE * len(scalp):
        raise UnusableDataError(f"{len(bad)} of {len(scalp)} channels are bad ({listing(bad)})")


def add_missing_channels(eeg: Continuous, settings: Preprocessing, template: str, notes: list[str]) -> None:
    present = {channel.name for channel in eeg.channels}
    for name in settings.interpolate_missing:
        if (site := standard_name(name)) and site not in present:
            eeg.channels.append(Channel(None, site, "eeg", template_positions(template)[site], bad="missing"))
            eeg.data = np.vstack([eeg.data, np.zeros(eeg.data.shape[1])])
            notes.append(f"{site} is not in the cap; it is interpolated from its neighbours.")


def interpolate_bad_channels(eeg: Continuous) -> None:
    rows = [row for row, channel in enumerate(eeg.channels) if channel.kind == "eeg"]
    scalp = Continuous(np.eye(len(rows)), eeg.sfreq, [eeg.channels[row] for row in rows])
    if not any(channel.bad for channel in scalp.channels):
        return
    origin = head_centre(np.array([channel.position for channel in scalp.channels]))
    weights = np.zeros((len(rows), len(eeg.data)))
    weights[:, rows] = scalp.to_raw().interpolate_bads(origin=origin).get_data()
    for row, own in zip(rows, weights, strict=True):
        if eeg.channels[row].bad:
            eeg.data[row] = own @ eeg.data
            eeg.channels[row].bad = None
