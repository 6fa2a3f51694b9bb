"""Centroid tracks and microstates of one subject."""

from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from scalpwaves.data.from_mne import to_blocks
from scalpwaves.data.subject import Measured, Subject, as_subject
from scalpwaves.data.tables import Tables, join
from scalpwaves.errors import InputError
from scalpwaves.features import centroids
from scalpwaves.features.centroids import (
    RADIUS_M,
    RATE_HZ,
    Track,
    at_paper_rate,
    cap_notes,
    pieces,
    sample_rows,
    summarise_tracks,
    track_band,
    track_block,
)
from scalpwaves.inference.trial_slopes import PART, tabulate_trials
from scalpwaves.methods.centroid.microstates import find_field_peaks, fit_maps, label_samples
from scalpwaves.methods.centroid.params import Centroid
from scalpwaves.params.base import main_band
from scalpwaves.stats.trialwise import mean_of_present

PLOTTED_SAMPLES = int(20 * RATE_HZ)
PATTERN_EDGES = np.linspace(-RADIUS_M, RADIUS_M, 33)
COLUMNS = centroids.COLUMNS | {
    "state": "The microstate. In group tables, the same number means the same map in every subject.",
    "duration_ms": "How long the state lasts on average.",
    "coverage_percent": "The share of time in the state.",
    "transitions_per_s": "How often the microstate changes.",
}


class Tracking(NamedTuple):
    tables: Tables
    tracks: dict[str, Track]
    maps: np.ndarray | None = None  # states x channels
    states: np.ndarray | None = None  # of each sample


def track_centroid(
    raw: mne.io.BaseRaw, band_hz: tuple[float, float], *, channels: Sequence[str] | None = None
) -> pd.DataFrame:
    """Follow the centre of mass of positive voltage on a 10 cm sphere, at 250 Hz.

    Parameters
    ----------
    raw : mne.io.Raw
        Clean EEG, usually under the average reference. Stretches that are marked BAD are left out.
    band_hz : tuple of float
        The lowest and highest frequency.
    channels : list of str or None
        By default, all good scalp channels with a position. The cap is made symmetric, and an electrode with
        no partner on the other side is left out.

    Returns
    -------
    pandas.DataFrame
        A row per sample: `time_s`, `x_m` (right is positive), `y_m` (front is positive) and `speed_m_per_s`.
        They are NaN where no voltage is positive, as is this scalp speed at each stretch's first sample.

    Warnings
    --------
    The centroid moves in noise without any lag too, and faster in higher bands. Its speed is not that of a
    wave.

    References
    ----------
    Qin et al. (2021). Brain Topogr. doi:10.1007/s10548-021-00862-0

    Examples
    --------
    >>> import scalpwaves as sw
    >>> import mne, numpy as np
    >>> cap = mne.channels.make_standard_montage("biosemi64")
    >>> info = mne.create_info(cap.ch_names, 250, "eeg").set_montage(cap)
    >>> x_m, y_m = np.array([channel["loc"][:2] for channel in info["chs"]]).T[..., None]
    >>> phase = 2 * np.pi * 10 * np.arange(1000) / 250 - np.arctan2(y_m, x_m)  # ten turns a second
    >>> track = sw.track_centroid(mne.io.RawArray(1e-5 * np.cos(phase), info, verbose=False), (8, 12))
    >>> round(track.eval("speed_m_per_s / sqrt(x_m**2 + y_m**2)").median() / (2 * np.pi))
    10
    """
    blocks = at_paper_rate(as_subject(to_blocks(raw, channels))).blocks
    if not np.isfinite(blocks[0].positions).all():
        raise InputError("Every channel needs a position. Call set_montage first.")
    tables = []
    for block in blocks:
        track = Track(*track_block(block, band_hz).reshape(3, -1))
        tables.append(pd.DataFrame({"time_s": np.tile(block.times, len(block.data)), **vars(track)}))
    return join(tables)


def measure(subject: Subject, params: Centroid) -> Measured:
    found = _measure(subject, params)
    return Measured(summary=found.tables, arrays=_for_figures(subject, found), notes=cap_notes(subject))


def summarise(subject: Subject, params: Centroid) -> Tables:
    return _measure(subject, params).tables


def _measure(subject: Subject, params: Centroid) -> Tracking:
    subject = at_paper_rate(subject)
    tracks = {band: track_band(subject, edges) for band, edges in params.bands_hz.items()}
    tables = {"bands": summarise_tracks(subject, tracks)}
    if params.mixed_model_wanted:
        tables |= tabulate_trials(subject, params, _list_samples(subject, tracks[main_band(params.bands_hz)]))
    if not params.n_microstates or subject.surrogate == "unmixed":  # no claim reads the states of those
        return Tracking(tables, tracks)
    peaks = find_field_peaks(subject, params.microstate_band_hz)
    maps = fit_maps(peaks, params.n_microstates, subject.seed)
    states, changes = label_samples(peaks, maps)
    starts = changes | (np.diff(sample_rows(subject), prepend=-1) != 0)
    tables["states"] = _describe_states(tracks, states, starts, len(maps))
    tables["transitions"] = pd.DataFrame({"transitions_per_s": [changes.mean() * RATE_HZ]})
    return Tracking(tables, tracks, maps, states)


def _list_samples(subject: Subject, track: Track) -> pd.DataFrame:
    rows = sample_rows(subject)
    times = np.concatenate(
        [np.tile(block.times[samples], len(trials)) for block, samples, trials in pieces(subject)]
    )
    trials = subject.trials["trial"].to_numpy()[rows]
    return pd.DataFrame(
        {"trial": trials, PART: subject.parts(rows, times), "speed_m_per_s": track.speed_m_per_s}
    )


def _for_figures(subject: Subject, found: Tracking) -> dict[str, object]:
    tracks = list(found.tracks.values())
    starts = [[values[:PLOTTED_SAMPLES] for values in vars(track).values()] for track in tracks]
    arrays: dict[str, object] = {"tracks": starts, "positions": subject.blocks[0].positions}
    if found.maps is None or found.states is None:
        return arrays
    plotted = found.tracks.get("alpha", tracks[0])
    return arrays | {
        "maps": found.maps,
        "patterns": [_pattern(plotted, found.states == state) for state in range(len(found.maps))],
        "channels": subject.blocks[0].channels,
    }


def _describe_states(
    tracks: dict[str, Track], states: np.ndarray, starts: np.ndarray, count: int
) -> pd.DataFrame:
    rows = []
    for state in range(count):
        inside = states == state
        duration = 1000 / RATE_HZ * inside.sum() / starts[inside].sum() if inside.any() else np.nan
        for band, track in tracks.items():
            speed = float(mean_of_present(track.speed_m_per_s[inside]))
            rows.append((state + 1, band, duration, 100 * inside.mean(), speed))
    return pd.DataFrame(rows, columns=["state", "band", "duration_ms", "coverage_percent", "speed_m_per_s"])


def _pattern(track: Track, inside: np.ndarray) -> np.ndarray:
    inside = inside & np.isfinite(track.x_m)
    return np.histogram2d(track.y_m[inside], track.x_m[inside], PATTERN_EDGES)[0] / max(inside.sum(), 1)
