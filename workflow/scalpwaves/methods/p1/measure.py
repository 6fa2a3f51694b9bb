"""P1 latencies, prestimulus power and alpha periods of one subject."""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

from scalpwaves.data.from_mne import to_blocks
from scalpwaves.data.subject import Measured, Subject, leave_out
from scalpwaves.data.tables import Tables, grid
from scalpwaves.data.trials import Trials
from scalpwaves.dsp.filters import butterworth
from scalpwaves.dsp.peaks import find_peaks, look_up
from scalpwaves.dsp.spectra import mean_spectrum, peak_frequencies
from scalpwaves.dsp.wavelets import gaussian_transform
from scalpwaves.features import evoked_rival, p1_peaks, reference_free
from scalpwaves.features.evoked_rival import tabulate_rival
from scalpwaves.features.p1_peaks import (
    Averages,
    average_trials,
    filter_alpha,
    find_p1s,
    pick_p1,
    tabulate_p1s,
)
from scalpwaves.features.reference_free import tabulate_delays
from scalpwaves.methods.p1.params import P1
from scalpwaves.speeds import evoked_speed_arrays
from scalpwaves.stats.trialwise import mean_of_present
from scalpwaves.words import in_seconds

BANDS = ("broadband", "subdelta", "alpha")
PERIODS = ("prestimulus", "peristimulus", "poststimulus")
SHORTEST_SPECTRUM_S = 0.5
IAF_FILTER_SD_S = np.sqrt(2 * np.log(2)) / (2 * np.pi)  # halves amplitudes 1 Hz from the centre
COLUMNS = {
    **p1_peaks.COLUMNS,
    **evoked_rival.COLUMNS,
    **reference_free.COLUMNS,
    "iaf_hz": "Individual alpha frequency: the spectral peak in the alpha range.",
    "power_uv": "Mean rectified average in the paper's window, which contains the P1.",
    "power_before_uv": (
        "Mean rectified average in the window before the stimulus, from the level just before it. No later "
        "sample enters it."
    ),
    "period_ms": "Time between successive peaks of the average at the individual alpha frequency.",
    "reaction_time_ms": "Mean reaction time of the clean trials.",
    "correct_percent": "Share of correct responses among the clean trials.",
    "lag_ms": "P1 latency at the group's trailing site minus that at its leading site.",
    "site": "The group's leading or trailing site.",
    "leading_count": "How often, over subjects and cells, this electrode had the earliest P1.",
    "trailing_count": "How often it had the latest.",
}


def find_p1(
    evoked: mne.Evoked,
    *,
    channels: list[str] | None = None,
    window_ms: tuple[float, float] = (70, 185),
    min_amplitude_uv: float = 0.5,
) -> pd.DataFrame:
    """Find the P1, the largest alpha peak soon after the stimulus, in each channel of an average.

    Parameters
    ----------
    evoked : mne.Evoked
        The average. It is filtered to 7.5-12 Hz here, which needs 0.4 s of data on both sides of the window.
    channels : list of str or None
        By default, all good EEG channels.
    window_ms : tuple of float
        Where the P1 may peak.
    min_amplitude_uv : float
        A lower peak is no P1.

    Returns
    -------
    pandas.DataFrame
        A row per `channel`, with the filtered peak's `latency_ms` and `amplitude_uv`; NaN if there is none.

    Warnings
    --------
    An average of noise has such peaks too, and their latencies differ between channels. So latest minus
    earliest is positive without any wave. `P1` sets the lag against surrogates.

    References
    ----------
    Himmelstoss et al. (2015). Front Hum Neurosci 9:302. doi:10.3389/fnhum.2015.00302

    Examples
    --------
    >>> import scalpwaves as sw
    >>> import mne, numpy as np
    >>> time_s = np.arange(-250, 250) / 250 - [[0.10], [0.12]]  # peaks at 100 and 120 ms
    >>> volts = 5e-6 * np.cos(2 * np.pi * 10 * time_s) * np.exp(-((time_s / 0.1) ** 2))
    >>> evoked = mne.EvokedArray(volts, mne.create_info(["Oz", "Pz"], 250, "eeg"), tmin=-1)
    >>> sw.find_p1(evoked).latency_ms.round().tolist()
    [100.0, 120.0]
    """
    channels = channels or [evoked.ch_names[row] for row in mne.pick_types(evoked.info, eeg=True)]
    block = to_blocks(evoked, channels)[0]
    params = P1.model_construct(window_ms=window_ms, min_amplitude_uv=min_amplitude_uv)
    alpha = filter_alpha(block.data[0], block.sfreq, params)
    latency, amplitude = pick_p1(alpha, block.sfreq, block.tmin, params)
    return pd.DataFrame({"channel": channels, "latency_ms": latency, "amplitude_uv": amplitude})


def measure(subject: Subject, params: P1) -> Measured:
    for_speed = evoked_speed_arrays(subject, params.electrodes, params.alpha_hz, in_seconds(params.window_ms))
    scalp = subject
    subject = subject.pick(params.electrodes)
    block = subject.blocks[0]
    iaf_by_channel, iaf, notes = _find_alpha_frequency(subject, params)
    summary = summarise(subject, params, iaf)
    summary["channels"]["iaf_hz"] = iaf_by_channel
    summary["person"] = pd.DataFrame({"iaf_hz": [iaf]})
    summary["power"] = _power(subject, params)
    summary["behaviour"] = _behaviour(subject)
    summary["rival"] = tabulate_rival(subject, in_seconds(params.window_ms), params.epoch_s)
    (summary["reference_free"],) = _tabulate_delays(scalp, params, [np.ones(len(block.data), bool)])
    times = np.arange(*params.epoch_s, 0.002)  # one grid for subjects with different rates
    average = block.data.mean(axis=0)
    waves = {"erp": average, "alpha_erp": filter_alpha(average, block.sfreq, params)}
    arrays = {name: [np.interp(times, block.times, row) for row in rows] for name, rows in waves.items()}
    return Measured(
        summary=summary,
        arrays=arrays | {"times": times, "positions": block.positions} | for_speed,
        notes=notes,
        jackknife=_leave_parts_out(scalp, params, iaf),
        fitted={"iaf_hz": iaf},
    )


def summarise(subject: Subject, params: P1, iaf_hz: float) -> Tables:
    (averages,) = average_trials(subject)
    return _summarise(subject, averages, params, iaf_hz)


def _summarise(subject: Subject, averages: Averages, params: P1, iaf_hz: float) -> Tables:
    block = subject.blocks[0]
    p1s = find_p1s(subject, averages, params)
    average = block.with_data(averages.overall[None])
    peaks = grid(
        {"cell": list(averages.by_cell), "channel": block.channels},
        latency_ms=p1s.latency_ms,
        amplitude_uv=p1s.amplitude_uv,
        filled=p1s.filled,
    )
    periods_ms = measure_periods(average, np.nan if params.no_periods else iaf_hz)
    periods = grid({"channel": block.channels, "period": PERIODS}, period_ms=periods_ms)
    return tabulate_p1s(subject, averages, p1s, params) | {"peaks": peaks, "periods": periods}


def _leave_parts_out(scalp: Subject, params: P1, iaf_hz: float) -> Iterator[Tables]:
    subject = scalp.pick(params.electrodes)
    selections = list(leave_out(subject.trial_parts))
    delays = _tabulate_delays(scalp, params, selections)
    for averages, table in zip(average_trials(subject, selections), delays, strict=True):
        yield _summarise(subject, averages, params, iaf_hz) | {"reference_free": table}


def _tabulate_delays(scalp: Subject, params: P1, selections: list[np.ndarray]) -> list[pd.DataFrame]:
    windows_s = {"p1": in_seconds(params.window_ms)}
    return tabulate_delays(scalp, selections, params.electrodes, params.alpha_hz, windows_s)


def measure_periods(average: Trials, iaf_hz: float) -> np.ndarray:
    """Return channels x (pre, peri, post) in ms, counted back from the second peak after the stimulus."""
    if np.isnan(iaf_hz):
        return np.full((len(average.channels), 3), np.nan)
    narrow = gaussian_transform(average.data[0], average.sfreq, iaf_hz, IAF_FILTER_SD_S).real.astype(float)
    peaks = find_peaks(narrow, average.sfreq, average.tmin)
    first = peaks.best(-peaks.time_s, peaks.time_s > 0)
    times = look_up(peaks.time_s, peaks.walk_back(np.where(first < 0, -1, first + 1), 5))
    periods = -np.diff(times) * 1000
    return np.column_stack([periods[:, 2:].mean(axis=1), periods[:, 1], periods[:, 0]])


def _power(subject: Subject, params: P1) -> pd.DataFrame:
    block = subject.blocks[0]
    erp = block.data.mean(axis=0)
    published = _rectify(erp, block.sfreq, params)[..., block.between(*in_seconds(params.power_window_ms))]
    return grid(
        {"band": BANDS, "channel": block.channels},
        power_uv=np.nan if params.no_power else published.mean(axis=-1),
        power_before_uv=np.nan if params.no_power_before else _power_before(subject, erp, params),
    )


def _power_before(subject: Subject, erp: np.ndarray, params: P1) -> np.ndarray:
    # A zero-phase filter carries the P1 backwards. So the cleaning's high-pass is undone, a baseline takes
    # its place, and the other filters see nothing after the window.
    block = subject.blocks[0]
    start_s, stop_s = in_seconds(params.before_window_ms)
    window = block.between(start_s, stop_s)
    unfiltered = erp if subject.drift is None else erp + subject.drift.pick(block.channels).data[0]
    baseline = unfiltered[:, block.between(2 * start_s - stop_s, start_s)].mean(axis=1, keepdims=True)
    before = _rectify(unfiltered[:, : window.stop] - baseline, block.sfreq, params)[..., window]
    return before.mean(axis=-1)


def _rectify(erp: np.ndarray, sfreq: float, params: P1) -> np.ndarray:
    subdelta = butterworth(erp, sfreq, None, params.subdelta_max_hz)
    return np.abs([erp, subdelta, filter_alpha(erp, sfreq, params)])


def _find_alpha_frequency(subject: Subject, params: P1) -> tuple[np.ndarray, float, list[str]]:
    block = subject.blocks[0]
    if not subject.rest and (short := params.lacks(-SHORTEST_SPECTRUM_S, 0)):
        return np.full(len(block.channels), np.nan), np.nan, [f"No alpha frequency is measured: {short}."]
    start_s = params.stored_epoch_s[0] if params.stored_epoch_s else block.tmin
    pieces = [rest.data for rest in subject.rest] or [block.data[..., block.between(start_s, 0)]]
    by_channel = peak_frequencies(*mean_spectrum(pieces, block.sfreq), params.iaf_hz)
    chosen = np.isin(block.channels, params.iaf_electrodes)
    iaf = float(mean_of_present(by_channel[chosen] if chosen.any() else by_channel))
    notes = []
    if not subject.rest:
        notes.append("Without a rest recording, the alpha frequency comes from the prestimulus data.")
    if np.isnan(iaf):
        notes.append("The spectrum has no alpha peak, so no periods are measured.")
    return by_channel, iaf, notes


def _behaviour(subject: Subject) -> pd.DataFrame:
    cells = subject.trials.groupby("cell")
    columns = {
        "n_trials": cells.size(),
        "reaction_time_ms": cells["reaction_time_s"].mean() * 1000,
        "correct_percent": cells["correct"].mean() * 100,
    }
    return pd.DataFrame(columns).reset_index()
