"""One subject's wave events, their summaries, and their link with reaction speed."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import mne
import numpy as np
import pandas as pd

from scalpwaves.dataset.objects import to_blocks
from scalpwaves.dsp.seeds import stream
from scalpwaves.errors import InputError
from scalpwaves.methods.chains.detect import Detector
from scalpwaves.methods.chains.examples import find_examples
from scalpwaves.methods.chains.power import find_frequencies, power_times, wavelet_power
from scalpwaves.methods.chains.settings import CHAINS, Settings
from scalpwaves.methods.common.subject import Measured, Subject, Tables, as_subject, grid, join
from scalpwaves.stats.trialwise import correlate, permutation_p

EPOCH_S = 1.0  # what continuous data are divided into for the null
DIRECTIONS = ("both", "backward", "forward")
POWER_HZ = (4.0, 26.0)
COLUMNS = {
    "frequency_hz": "The frequency analysed.",
    "threshold_ms": "The duration that an event had to exceed: the 95th percentile in the published null.",
    "power_change_db": "Wavelet power after the stimulus over that before.",
    "duration_ms": "The duration of an event, or its mean.",
    "speed_m_per_s": "2 pi f over the mean phase slope of an event, or its mean.",
    "n_events": "The number of events.",
    "forward_percent": "The share of events that run forward.",
    "wave_time_ms": (
        "Time spent in events, per trial and period: the paper's duration. For continuous data, per stretch."
    ),
    "forward_ms": "Time spent in forward events.",
    "backward_ms": "Time spent in backward events.",
    "analysed_ms": "The time that was searched.",
    "wave_percent": "The share of time spent in events.",
    "contrast_percent": "The share of time in forward events minus that in backward events.",
    "r": "Correlation over trials of the wave index with the reaction speed index.",
    "significant_count": "Subjects whose correlation exceeds the 95th percentile of permutations.",
}


def find_chain_waves(
    raw_or_epochs: mne.io.BaseRaw | mne.BaseEpochs,
    frequency_hz: float,
    n_surrogates: int = 200,
    *,
    chains: Sequence[Sequence[str]] = CHAINS,
    seed: int = 0,
) -> pd.DataFrame:
    """Find episodes in which phase runs along all `chains`, each given from front to back (Patten et al.
    2012).

    Events must outlast 95% of the longest ones in `n_surrogates` surrogates; 0 keeps every event. Two cycles
    and 100 ms at both ends of each epoch or stretch are not searched. Returns a row per event: `trial`,
    `direction` (forward or backward), `onset_s`, `duration_ms` and `speed_m_per_s`.

    >>> find_chain_waves(raw, 10).groupby("direction").speed_m_per_s.median()
    """
    settings = Settings(task=("any",), chains=tuple(map(tuple, chains)), n_surrogates=n_surrogates)
    subject = as_subject(to_blocks(raw_or_epochs, settings.needs().electrodes), seed)
    if (
        not 0 < frequency_hz < subject.blocks[0].sfreq / 2
        or not np.isfinite(subject.blocks[0].positions).all()
    ):
        raise InputError("frequency_hz must lie between 0 and Nyquist, and every electrode needs a position.")
    threshold = duration_threshold(
        subject, settings, frequency_hz, continuous=isinstance(raw_or_epochs, mne.io.BaseRaw)
    )
    events = _find_events(subject, settings, frequency_hz, threshold)[0]
    return events.rename(columns={"row": "trial"}).drop(columns="period")


def duration_threshold(subject: Subject, settings: Settings, frequency_hz: float, continuous: bool) -> float:
    """Return the 95th percentile (ms) of the longest event per surrogate epoch, which is 0 for most
    epochs.
    """
    rng, tally = stream(subject.seed, "independent", f"{frequency_hz:.3f}"), Counter[int]()
    for block, samples, _ in subject.pieces(settings.reach_s(frequency_hz)):
        detector, length = Detector(block, samples, frequency_hz, settings), samples.stop - samples.start
        epoch = round(EPOCH_S * block.sfreq) if continuous else length
        for _ in range(settings.n_surrogates):
            events = detector.find_in_surrogate(rng)
            longest = np.zeros((len(block.data), -(-length // epoch)), int)
            np.maximum.at(
                longest, (events.trial, (events.start - samples.start) // epoch), events.stop - events.start
            )
            tally.update(longest.ravel().tolist())
    if not tally:
        return 0.0
    lengths, counts = np.array(sorted(tally.items())).T
    return float(
        lengths[np.searchsorted(np.cumsum(counts), 0.95 * counts.sum())] * 1000 / subject.blocks[0].sfreq
    )


def measure(subject: Subject, settings: Settings) -> Measured:
    scalp = subject
    subject = scalp.pick(settings.needs().electrodes)
    frequencies, peakless = find_frequencies(subject, settings)
    thresholds = {
        band: duration_threshold(subject, settings, frequency, not subject.epoch_s)
        for band, frequency in frequencies.items()
    }
    summary = _tabulate(subject, settings, frequencies, thresholds)
    summary["bands"] = grid(
        {"band": list(frequencies)},
        frequency_hz=list(frequencies.values()),
        threshold_ms=list(thresholds.values()),
    )
    if subject.epoch_s:
        power, times = wavelet_power(subject, np.array(list(frequencies.values()))), power_times(subject)
        summary["bands"]["power_change_db"] = 10 * np.log10(
            power[:, times >= 0].mean(axis=1) / power[:, times <= 0].mean(axis=1)
        )
    if "reaction" in summary:
        summary["reaction"]["p"] = _permute_reactions(subject, summary["trials"], settings)
    shown = np.arange(POWER_HZ[0], min(POWER_HZ[1], subject.blocks[0].sfreq / 3) + 0.1, 0.5)
    arrays = {"power": wavelet_power(subject, shown), "frequencies": shown, "times": power_times(subject)}
    arrays |= find_examples(scalp, summary["events"], settings, frequencies)
    notes = [f"There is no {band} peak, so the middle of the band is analysed." for band in peakless]
    return Measured(
        summary, partial(summarise, settings=settings, thresholds=thresholds), arrays=arrays, notes=notes
    )


def summarise(subject: Subject, settings: Settings, thresholds: dict[str, float]) -> Tables:
    """The thresholds depend only on the spectra, which surrogates keep, so they are not found again."""
    tables = _tabulate(subject, settings, find_frequencies(subject, settings)[0], thresholds)
    del tables["events"]
    return tables | {"trials": tables["trials"][["band", "period", "forward_percent", "wave_time_ms"]]}


def _find_events(
    subject: Subject, settings: Settings, frequency_hz: float, threshold_ms: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the events, split where the stimulus comes, and the time searched in each trial and period."""
    events: list[tuple] = []
    searched = []
    for block, samples, rows in subject.pieces(settings.reach_s(frequency_hz)):
        found, slopes = Detector(block, samples, frequency_hz, settings).find()
        zero, sample_ms = block.between(0, 0).start, 1000 / block.sfreq
        periods = (
            {"pre": (samples.start, zero), "post": (zero, samples.stop - 1)}
            if subject.epoch_s
            else {"whole": (samples.start, samples.stop)}
        )
        searched.append(
            grid(
                {"row": rows, "period": list(periods)},
                analysed_ms=[(last - first) * sample_ms for first, last in periods.values()],
            )
        )
        for trial, start, stop in zip(found.trial, found.start, found.stop, strict=True):
            for period, (first, last) in periods.items():
                first, last = max(first, start), min(last, stop)
                if last > first and (stop - start) * sample_ms > threshold_ms + 1e-9:
                    slope = slopes[trial, first - samples.start : last - samples.start].mean()
                    direction = "forward" if slope > 0 else "backward"
                    events.append(
                        (
                            rows[trial],
                            period,
                            direction,
                            block.tmin + first / block.sfreq,
                            (last - first) * sample_ms,
                            frequency_hz / abs(slope),
                        )
                    )
    types = {
        "row": int,
        "period": str,
        "direction": str,
        "onset_s": float,
        "duration_ms": float,
        "speed_m_per_s": float,
    }
    return pd.DataFrame(events, columns=list(types)).astype(types), join(searched)


def _tabulate(
    subject: Subject, settings: Settings, frequencies: dict[str, float], thresholds: dict[str, float]
) -> Tables:
    found = {
        band: _find_events(subject, settings, frequency, thresholds[band])
        for band, frequency in frequencies.items()
    }
    events = subject.label_trials(pd.concat([own.assign(band=band) for band, (own, _) in found.items()]))
    trials = subject.label_trials(
        pd.concat([_per_trial(*own).assign(band=band) for band, own in found.items()])
    )
    groups = trials.groupby(["cell", "band", "period"])
    sums = groups[["n_events", "forward_ms", "backward_ms", "analysed_ms"]].sum()
    total = sums["forward_ms"] + sums["backward_ms"]
    periods = (
        groups[["wave_time_ms", "forward_percent", "speed_m_per_s"]]
        .mean()
        .assign(
            n_events=sums["n_events"],
            duration_ms=total / sums["n_events"],
            wave_percent=100 * total / sums["analysed_ms"],
            contrast_percent=100 * (sums["forward_ms"] - sums["backward_ms"]) / sums["analysed_ms"],
        )
    )
    if not subject.epoch_s:  # stretches differ in length, so here events count equally and stretches do not
        by_event = events.assign(forward_percent=100.0 * (events["direction"] == "forward")).groupby(
            ["cell", "band", "period"]
        )
        periods[["forward_percent", "speed_m_per_s"]] = by_event[["forward_percent", "speed_m_per_s"]].mean()
    tables = {"periods": periods.reset_index(), "events": events, "trials": trials}
    if subject.epoch_s and subject.trials["reaction_time_s"].notna().any():
        trials["reaction_time_s"] = trials["trial"].map(subject.trials.set_index("trial")["reaction_time_s"])
        r, count = correlate(*_indices(subject, trials))
        tables["reaction"] = grid(
            {"band": list(frequencies), "period": ("pre", "post"), "direction": DIRECTIONS},
            r=r.reshape(-1, 2, 3),
            n_trials=count.reshape(-1, 2, 3),
        )
    return tables


def _per_trial(events: pd.DataFrame, searched: pd.DataFrame) -> pd.DataFrame:
    keys = ["row", "period"]
    slots = pd.MultiIndex.from_frame(searched[keys]).get_indexer(pd.MultiIndex.from_frame(events[keys]))
    add_up = partial(np.bincount, slots, minlength=len(searched))
    forward, duration = (events["direction"] == "forward").to_numpy(), events["duration_ms"].to_numpy()
    count = np.where(add_up() > 0, add_up(), np.nan)
    return searched.assign(
        n_events=add_up(),
        wave_time_ms=add_up(duration).astype(float),
        forward_ms=add_up(duration * forward).astype(float),
        backward_ms=add_up(duration * ~forward).astype(float),
        forward_percent=100 * add_up(forward) / count,
        speed_m_per_s=add_up(events["speed_m_per_s"].to_numpy()) / count,
    )


def _indices(subject: Subject, trials: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return wave time (trials x each band, period and direction) and reaction speed (trials x 1).

    The paper's indices are these over their maxima, which changes no correlation.
    """
    times = (
        trials[["wave_time_ms", "backward_ms", "forward_ms"]].to_numpy().reshape(-1, len(subject.trials), 6)
    )
    return np.hstack(list(times)), 1 / subject.trials[["reaction_time_s"]].to_numpy()


def _permute_reactions(subject: Subject, trials: pd.DataFrame, settings: Settings) -> np.ndarray:
    waves, speed = _indices(subject, trials)
    answered = np.isfinite(speed[:, 0])
    p = permutation_p(
        waves[answered], speed[answered, 0], settings.n_permutations, stream(subject.seed, "reactions")
    )
    return np.where(np.isfinite(correlate(waves, speed)[0]), p, np.nan)
