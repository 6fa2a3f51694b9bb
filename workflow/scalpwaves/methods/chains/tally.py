"""A band's events and the time searched for them, and their sums by trial and by period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scalpwaves.dsp.trials import Trials
from scalpwaves.methods.chains.detect import Detector, Events
from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.common.subject import PARTS, Subject, join
from scalpwaves.methods.common.trial_slopes import PART
from scalpwaves.stats.trialwise import mean_of_present

# What is added up for each trial or stretch, period and part of the data.
SUMS = ("analysed_ms", "flow", "power", "n_events", "forward_events", "forward_ms", "backward_ms", "speeds")
EVENT_TYPES = {
    "row": int,
    "period": str,
    "direction": str,
    "onset_s": float,
    "duration_ms": float,
    "speed_m_per_s": float,
}


@dataclass(frozen=True)
class Tally:
    events: pd.DataFrame  # split where the stimulus comes
    sums: np.ndarray  # SUMS x rows of the subject's trials x periods x parts
    periods: tuple[str, ...]

    @cached_property
    def mean_power(self) -> float:
        totals = dict(zip(SUMS, self.sums.sum(axis=(1, 2, 3)), strict=True))
        return totals["power"] / totals["analysed_ms"]

    def by_trial(self, without: int | None = None) -> dict[str, np.ndarray]:
        """Return rows x periods of each measure, NaN where nothing was searched."""
        sums = self._sum_parts(without)
        searched = np.where(sums["analysed_ms"] > 0, 1, np.nan)
        return {name: values * searched for name, values in self._measure(sums).items()}

    def by_period(
        self, rows: np.ndarray, continuous: bool, without: int | None = None
    ) -> dict[str, np.ndarray]:
        """Return each period's measures over some of the rows."""
        pooled = self._measure(
            {name: own[rows].sum(axis=0) for name, own in self._sum_parts(without).items()}
        )
        trials = self.by_trial(without)
        # Stretches differ in length, so there events count equally; trials count equally, as in the paper.
        means = ["wave_time_ms"] if continuous else ["wave_time_ms", "forward_percent", "speed_m_per_s"]
        return pooled | {name: mean_of_present(trials[name][rows]) for name in means}

    def by_part(self) -> pd.DataFrame:
        """Return a row for each trial or stretch and each part that it has data in, over both periods."""
        sums = dict(zip(SUMS, self.sums.sum(axis=2), strict=True))
        rows, parts = np.nonzero(sums["analysed_ms"])
        measured = self._measure({name: own[rows, parts] for name, own in sums.items()})
        return pd.DataFrame({"row": rows, PART: parts, **measured})

    def _sum_parts(self, without: int | None) -> dict[str, np.ndarray]:
        return dict(zip(SUMS, self.sums @ (np.arange(PARTS) != without), strict=True))

    def _measure(self, sums: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        wave_time = sums["forward_ms"] + sums["backward_ms"]
        with np.errstate(invalid="ignore"):
            return {
                **{name: sums[name] for name in ("analysed_ms", "n_events", "forward_ms", "backward_ms")},
                "wave_time_ms": wave_time,
                "forward_percent": 100 * sums["forward_events"] / sums["n_events"],
                "speed_m_per_s": sums["speeds"] / sums["n_events"],
                "duration_ms": wave_time / sums["n_events"],
                "wave_percent": 100 * wave_time / sums["analysed_ms"],
                "contrast_percent": 100 * (sums["forward_ms"] - sums["backward_ms"]) / sums["analysed_ms"],
                "flow_uv2": sums["flow"] / sums["analysed_ms"] / 2,
                "flow_percent": 100 * sums["flow"] / sums["analysed_ms"] / self.mean_power,
            }


def tally_events(subject: Subject, settings: Settings, frequency_hz: float, threshold_ms: float) -> Tally:
    periods = ("pre", "post") if subject.epoch_s else ("whole",)
    sums = np.zeros((len(SUMS), len(subject.trials), len(periods), PARTS))
    named = dict(zip(SUMS, sums, strict=True))
    tables = []
    for block, samples, rows in subject.pieces(settings.reach_s(frequency_hz)):
        detector = Detector(block, samples, frequency_hz, settings)
        found, slopes = detector.find()
        flow, power = detector.flow()
        sample_ms = 1000 / block.sfreq
        zero = block.between(0, 0).start
        edges = (samples.start, zero, samples.stop - 1) if subject.epoch_s else (samples.start, samples.stop)
        for index, period in enumerate(periods):
            span = slice(edges[index], edges[index + 1])
            events = _clip(found, slopes, block, samples, span, threshold_ms, frequency_hz)
            tables.append(events.assign(row=rows[events["row"]], period=period))
            times = block.times[span]
            moments = np.repeat(rows, len(times))
            places: Any = (moments, index, subject.parts(moments, np.tile(times, len(rows))))
            inside = slice(span.start - samples.start, span.stop - samples.start)
            np.add.at(named["analysed_ms"], places, sample_ms)
            np.add.at(named["flow"], places, sample_ms * flow[:, inside].ravel().astype(float))
            np.add.at(named["power"], places, sample_ms * power[:, inside].ravel().astype(float))
    events = join(tables)[list(EVENT_TYPES)].astype(EVENT_TYPES)
    events = events.sort_values(["row", "onset_s"], ignore_index=True)
    _add_events(named, events, subject)
    return Tally(events, sums, periods)


def _clip(
    found: Events,
    slopes: np.ndarray,
    block: Trials,
    samples: slice,
    span: slice,
    threshold_ms: float,
    frequency_hz: float,
) -> pd.DataFrame:
    """Return what lies within `span` of the events that are long enough."""
    sample_ms = 1000 / block.sfreq
    first = np.maximum(found.start, span.start)
    last = np.minimum(found.stop, span.stop)
    kept = (last > first) & ((found.stop - found.start) * sample_ms > threshold_ms + 1e-9)
    trial, first, last = found.trial[kept], first[kept], last[kept]
    totals = np.pad(slopes.cumsum(axis=1), ((0, 0), (1, 0)))
    slope = (totals[trial, last - samples.start] - totals[trial, first - samples.start]) / (last - first)
    return pd.DataFrame(
        {
            "row": trial,
            "direction": np.where(slope > 0, "forward", "backward"),
            "onset_s": block.tmin + first / block.sfreq,
            "duration_ms": (last - first) * sample_ms,
            "speed_m_per_s": frequency_hz / np.abs(slope),
        }
    )


def _add_events(sums: dict[str, np.ndarray], events: pd.DataFrame, subject: Subject) -> None:
    rows = events["row"].to_numpy()
    period = (events["period"] == "post").to_numpy(int)
    places: Any = (rows, period, subject.parts(rows, events["onset_s"].to_numpy()))
    forward = (events["direction"] == "forward").to_numpy()
    duration = events["duration_ms"].to_numpy()
    np.add.at(sums["n_events"], places, 1)
    np.add.at(sums["forward_events"], places, forward)
    np.add.at(sums["forward_ms"], places, duration * forward)
    np.add.at(sums["backward_ms"], places, duration * ~forward)
    np.add.at(sums["speeds"], places, events["speed_m_per_s"].to_numpy())
