"""Forward and backward strength in each window of one subject."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from scalpwaves.dataset.objects import to_blocks
from scalpwaves.dsp.geometry import require_back_to_front
from scalpwaves.methods.common.subject import Measured, Subject, Tables, as_subject, join, leave_out
from scalpwaves.methods.fft2d.settings import MIDLINE, Settings
from scalpwaves.methods.fft2d.transform import band_spectrum, measure_strengths, net_power
from scalpwaves.stats.trialwise import correlate, mean_of_present

LINE_POINTS = 7
DECIBELS = ["forward_db", "backward_db", "standing_db", "contrast_db"]
AMPLITUDES = ["forward_uv", "backward_uv", "null_uv"]
COLUMNS = {
    "forward_db": "Forward strength (posterior electrodes peak first) against shuffled electrodes.",
    "backward_db": "Backward strength against shuffled electrodes.",
    "standing_db": (
        "Amplitude at spatial frequency zero against the same null; shuffling leaves it unchanged."
    ),
    "contrast_db": "Forward minus backward: the measure of direction.",
    "flow_uv2": "Forward minus backward power, which standing activity cannot change.",
    "flow_percent": "The same as a share of the subject's mean power in the band.",
    "forward_uv": "The largest amplitude in the forward quadrant.",
    "backward_uv": "The largest amplitude in the backward quadrant.",
    "null_uv": "The mean of either over electrode orders.",
    "strength_db": "Strength in the row's direction.",
    "n_windows": "The number of windows.",
    "r": "Correlation of forward with backward strength over windows.",
    "line": "The line of electrodes, named after where it leads from the centre.",
    "outward_db": "Strength away from the centre (centrifugal).",
    "inward_db": "Strength toward the centre (centripetal).",
}


def measure_fft2d(
    raw_or_epochs: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    channels: Sequence[str] = MIDLINE,
    band_hz: tuple[float, float] = (8, 13),
    window_s: float = 1.0,
    n_shuffles: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Measure forward and backward waves along `channels`, given from back to front (Pang et al. 2020).

    Returns a row per half-overlapping window: `trial` (the epoch, or the stretch between BAD marks), `time_s`
    (its centre), `forward_db`, `backward_db`, `standing_db` and `contrast_db`. Volume conduction lifts both
    directions above 0 dB, so judge direction by `contrast_db`, which is forward minus backward.

    >>> measure_fft2d(raw.set_eeg_reference("average")).contrast_db.mean()
    """
    settings = Settings(
        task=("any",), electrodes=tuple(channels), band_hz=band_hz, window_s=window_s, n_shuffles=n_shuffles
    )
    subject = as_subject(to_blocks(raw_or_epochs, settings.electrodes), seed)
    return _measure_line(subject, settings)[["trial", "time_s", *DECIBELS]]


def measure(subject: Subject, settings: Settings) -> Measured:
    windows = _measure_line(subject.pick(settings.electrodes), settings)
    summary = {"periods": _summarise_periods(windows)}
    parts = subject.parts_of(windows)
    over = ["cell", "period", "time_s"] if subject.epoch_s else ["cell", "period"]
    if subject.epoch_s:
        summary["time_course"] = windows.groupby(over, as_index=False)[DECIBELS + AMPLITUDES].mean()
    first = subject.blocks[0]
    lines = {name: line for name, line in settings.lines.items() if set(line) <= set(first.channels)}
    if lines:
        measured = [
            _measure_windows(subject.pick(line), settings, LINE_POINTS).assign(line=name)
            for name, line in lines.items()
        ]
        means = (
            join(measured)
            .groupby(["line", *over], sort=False, as_index=False)[["forward_db", "backward_db"]]
            .mean()
        )
        summary["lines"] = means.rename(columns={"forward_db": "outward_db", "backward_db": "inward_db"})
    lacking = [name for name in settings.lines if name not in lines]
    notes = (
        [f"The cap lacks electrodes for these lines of Figure 4: {', '.join(lacking)}."] if lacking else []
    )
    arrays = _example(subject.pick(settings.electrodes), windows, settings) | {
        f"line {name}": first.pick(line).positions for name, line in lines.items()
    }
    left_out = ({"periods": _summarise_periods(windows, kept)} for kept in leave_out(parts))
    details = {"windows": windows}
    return Measured(summary, details, arrays, notes, left_out)


def summarise(subject: Subject, settings: Settings) -> Tables:
    return {"periods": _summarise_periods(_measure_line(subject, settings))}


def _measure_line(subject: Subject, settings: Settings) -> pd.DataFrame:
    require_back_to_front(settings.electrodes, subject.blocks[0].positions)
    return _measure_windows(subject, settings)


def _measure_windows(subject: Subject, settings: Settings, points: int | None = None) -> pd.DataFrame:
    spectra, rows, times = [], [], []
    for block, samples, trials in subject.pieces(0):
        length, step = round(settings.window_s * block.sfreq), settings.window_s / 2
        starts = np.round(np.arange(0, samples.stop - samples.start, step * block.sfreq)).astype(int)
        starts = samples.start + starts[starts + length <= samples.stop - samples.start]
        if len(starts):
            windows = sliding_window_view(block.data, length, axis=-1)[:, :, starts]
            spectrum = band_spectrum(windows, length / settings.window_s, settings.band_hz)
            spectra.append(
                spectrum.transpose(0, 2, 1, 3).reshape(-1, len(block.channels), spectrum.shape[-1])
            )
            # Nominal centres, so that subjects recorded at different rates share their time bins.
            centres = (subject.epoch_s[0] if subject.epoch_s else block.tmin) + step * np.arange(
                1, len(starts) + 1
            )
            rows.append(pd.DataFrame({"row": np.repeat(trials, len(starts))}))
            times.append(np.tile(centres.round(6), len(trials)))
    table, time_s, spectrum = join(rows), np.concatenate(times), np.concatenate(spectra)
    if points:
        count = spectrum.shape[1]
        spectrum = (
            np.array(
                [np.interp(np.linspace(0, count - 1, points), range(count), unit) for unit in np.eye(count)]
            ).T
            @ spectrum
        )
    strengths = measure_strengths(spectrum, settings.n_shuffles, subject.seed)
    decibels = strengths.decibels()
    net, total = net_power(spectrum)
    period = (
        np.where((time_s > 0) & (time_s <= settings.stimulus_s), "on", "off") if subject.epoch_s else "whole"
    )
    table = table.assign(
        time_s=time_s,
        period=period,
        **decibels,
        contrast_db=decibels["forward_db"] - decibels["backward_db"],
        flow_uv2=net,
        flow_percent=100 * net / (total.mean() or 1),
        forward_uv=strengths.forward,
        backward_uv=strengths.backward,
        null_uv=strengths.null,
    )
    return subject.label_trials(table)


def _summarise_periods(windows: pd.DataFrame, kept: np.ndarray | None = None) -> pd.DataFrame:
    columns = [*DECIBELS, "flow_uv2", "flow_percent"]
    values = windows[columns].to_numpy()
    rows = []
    for (cell, period), members in sorted(windows.groupby(["cell", "period"]).indices.items()):
        own = values[members if kept is None else members[kept[members]]]
        rows.append(
            (cell, period, len(own), *mean_of_present(own), float(correlate(own[:, 0], own[:, 1])[0]))
        )
    return pd.DataFrame(rows, columns=["cell", "period", "n_windows", *columns, "r"])


def _example(subject: Subject, windows: pd.DataFrame, settings: Settings) -> dict[str, object]:
    """Return the window with the clearest direction, and the windows that the correlation is taken over."""
    best = windows.loc[windows["contrast_db"].abs().fillna(0).idxmax()]
    block = subject.locate(best["trial"])
    start = block.between(best["time_s"] - settings.window_s / 2 - 0.5 / block.sfreq, block.times[-1]).start
    shown = windows[windows["period"] != "off"]
    return {
        "example": block.data[0, :, start : start + round(settings.window_s * block.sfreq)],
        "scatter": shown[["forward_db", "backward_db"]].to_numpy(),
        "scatter_cells": shown["cell"].to_numpy(str),
    }
