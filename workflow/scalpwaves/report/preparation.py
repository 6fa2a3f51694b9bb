"""The methods text on reading and cleaning. It tells what was done to these runs, not what was asked for."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from scalpwaves.cleaning.epochs import usable
from scalpwaves.cleaning.records import UsableRun
from scalpwaves.cleaning.settings import Cleaning
from scalpwaves.data.channel_names import OFF_SCALP
from scalpwaves.dataset.settings import Recordings
from scalpwaves.params.base import Params
from scalpwaves.report.design import either
from scalpwaves.results.records import Retention
from scalpwaves.words import all_of, counted, span

SOURCES = {
    "eegmmidb": (
        "The recordings are from the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004) on PhysioNet "
        "(Goldberger et al. 2000)."
    ),
    "physionet": "The recordings are from PhysioNet (Goldberger et al. 2000).",
}
ICA_METHODS = {
    "scores": (
        "FastICA (Hyvärinen 1999) and judged by MNE's muscle score (after Dharmaprani et al. 2016), scaled "
        "to a cap of 64 channels"
    ),
    "iclabel": (
        "extended Infomax in Picard (Ablin et al. 2018) and judged by ICLabel (Pion-Tonachini et al. 2019; "
        "Li et al. 2022) in a copy with what was recorded of 1 to 100 Hz"
    ),
}
BAD_CHANNEL_TESTS = "The tests for flat and noisy channels followed PREP (Bigdely-Shamlo et al. 2015)."
FAULTS = {
    "marked": "marked beforehand",
    "unlike": "unlike the others",
    "in": "in another unit",
    "missing": "with missing samples",
    "clipping": "clipped",
    "mistimed": "ahead of their neighbours or behind them at all frequencies",
}


def describe_reading(reading: Recordings, params: Params, included: list[str]) -> list[str]:
    labels = [name.removeprefix("sub-") for name in included]
    sentences = []
    delays = {reading.trigger_delay_of(label) for label in labels}
    if params.events and any(delays):
        sentences.append(f"Event times were moved by a trigger delay of {either(delays)} ms.")
    if reading.channel_delay_ms:
        sentences.append(
            f"A delay of {reading.channel_delay_ms:g} ms from each channel to the next was undone."
        )
    if inverted := sum(reading.scale_of(label) < 0 for label in labels):
        sentences.append(f"The polarity was inverted in {counted(inverted, 'subject')}.")
    return sentences


def describe_cleaning(cleaning: Cleaning, params: Params, subjects: list[Retention]) -> list[str]:
    runs = [facts for subject in subjects for facts in usable(subject.recordings).values()]
    if not runs:
        return []
    unused = sum(len(subject.recordings) for subject in subjects) - len(runs)
    reference = " or ".join(sorted({facts.reference for facts in runs})).replace("REST", "REST (Yao 2001)")
    return [
        "The data were taken as stored, but for the steps named here." if cleaning.preset == "none" else "",
        f"{counted(unused, 'run')} could not be cleaned and went unused." if unused else "",
        _describe_filters(cleaning, runs),
        BAD_CHANNEL_TESTS if cleaning.find_bad_channels else "",
        _describe_bad_channels(cleaning, runs),
        _describe_doubts(runs),
        _describe_ica(cleaning, runs),
        _describe_regression(runs),
        f"The reference was {reference}.",
        _describe_repairs(cleaning, runs, subjects),
        _describe_rejection(cleaning, params, subjects),
    ]


def describe_other_cleanings(own: Cleaning, of_variants: Sequence[Cleaning]) -> str:
    """Credit the methods that only the variants of `robustness` are set to use."""
    used = dict.fromkeys(method for cleaning in of_variants for method in _list_methods(cleaning))
    others = [method for method in used if method not in _list_methods(own)]
    return f"Variants of this cleaning also called for {'; '.join(others)}." if others else ""


def _list_methods(cleaning: Cleaning) -> list[str]:
    is_used = {
        "the REST reference (Yao 2001)": cleaning.reference == "rest",
        "the tests for bad channels of PREP (Bigdely-Shamlo et al. 2015)": cleaning.find_bad_channels,
        "ocular regression (Gratton et al. 1983)": cleaning.ocular_regression,
        f"components found by {ICA_METHODS[cleaning.ica_labels]}": cleaning.ica,
    }
    return [method for method in is_used if is_used[method]]


def _describe_filters(cleaning: Cleaning, runs: list[UsableRun]) -> str:
    steps = []
    if cleaning.scanner:
        steps.append("freed of gradient artifacts by template subtraction (Allen et al. 2000)")
    edges = {
        "high-pass filtered at": [run.highpass_hz for run in runs if run.highpass_hz],
        "low-pass filtered at": [run.lowpass_hz for run in runs if run.lowpass_hz],
        "notch filtered at": [run.notch_hz for run in runs if run.notch_hz],
    }
    filtered = any(edges.values())
    edges["resampled to"] = [run.sfreq_hz for run in runs if run.resampled]
    for step, values in edges.items():
        if values:
            some = f" ({len(values)} of {len(runs)} runs)" if len(values) < len(runs) else ""
            steps.append(f"{step} {either(values)} Hz{some}")
    if cleaning.scanner and cleaning.scanner.pulse:
        steps.append("freed of pulse artifacts by optimal basis sets (Niazy et al. 2005)")
    if not steps:
        return ""
    kind = " Filters were zero-phase Butterworth filters of order 4." if filtered else ""
    return f"The EEG was {all_of(steps)}.{kind}"


def _describe_bad_channels(cleaning: Cleaning, runs: list[UsableRun]) -> str:
    counts = [len(run.bad_channels) for run in runs]
    if not any(counts):
        return "No channel was found to be bad." if cleaning.find_bad_channels else ""
    words = [reason.split()[0] for run in runs for reason in run.bad_channels.values()]
    kinds = Counter(FAULTS.get(word, word) for word in words)
    splines = ""
    if any(name not in OFF_SCALP for run in runs for name in run.bad_channels):
        splines = " Those on the scalp were interpolated by spherical splines (Perrin et al. 1989)."
    return (
        f"In {sum(map(bool, counts))} of {counted(len(runs), 'run')}, channels were bad ({_tally(kinds)}; at "
        f"most {counted(max(counts), 'channel')} in a run).{splines}"
    )


def _describe_doubts(runs: list[UsableRun]) -> str:
    by_run = [
        [name for name, why in run.doubtful_channels.items() if why.startswith("mistimed")] for run in runs
    ]
    names = list(dict.fromkeys(name for mistimed in by_run for name in mistimed))
    if not names:
        return ""
    return (
        f"In {sum(map(bool, by_run))} of {counted(len(runs), 'run')}, channels ran "
        f"{FAULTS['mistimed']} ({', '.join(names)}), and were left as they were."
    )


def _describe_ica(cleaning: Cleaning, all_runs: list[UsableRun]) -> str:
    runs = [run for run in all_runs if run.components_fitted]
    if not runs:
        return ""
    which = "each run" if len(runs) == len(all_runs) else f"{len(runs)} of {len(all_runs)} runs"
    fitted = f"In {which}, {either(run.components_fitted for run in runs)} components were found by"
    kinds = Counter(reason for run in runs for reason in run.components_removed.values())
    if "config" in kinds:
        kinds["chosen by the authors"] = kinds.pop("config")
    removed = "None was removed"
    if kinds:
        most = max(len(run.components_removed) for run in runs)
        total = f"{counted(kinds.total(), 'component')} {'was' if kinds.total() == 1 else 'were'}"
        removed = (
            f"From {counted(len(runs), 'run')}, {total} removed ({_tally(kinds)}; at most {most} in a run)"
        )
    if cleaning.ica_spare_rhythms and "eye" in kinds:
        removed += (
            ", but between their bursts the eye components' activity at 3 to 15 Hz was left in the data"
        )
    present = {"eye": any(run.has_eye_signal for run in runs), "heart": any(run.has_ecg for run in runs)}
    signals = [name for name, there in present.items() if there]
    compared = f", and by their correlation with {all_of(signals)} signals" if signals else ""
    return f"{fitted} {ICA_METHODS[cleaning.ica_labels]}{compared}. {removed}."


def _describe_regression(runs: list[UsableRun]) -> str:
    corrected = sum(run.eyes_corrected for run in runs)
    if not corrected:
        return ""
    some = f" in {corrected} of {len(runs)} runs" if corrected < len(runs) else ""
    return f"Ocular artifacts were corrected by regression{some} (Gratton et al. 1983)."


def _describe_repairs(cleaning: Cleaning, runs: list[UsableRun], subjects: list[Retention]) -> str:
    sentences = []
    if any(run.repaired_s for run in runs):
        sentences.append(
            f"Where no more than {cleaning.repair_channels} channels, and 15% of the cap, spoiled a second, "
            "they were interpolated for that second."
        )
    shares = [subject.interpolated_share for subject in subjects if subject.interpolated]
    if any(shares):
        sentences.append(
            f"In all, {np.mean(shares):.1%} of the analysed electrodes' data were interpolated (at most "
            f"{max(shares):.1%} in a subject)."
        )
    return " ".join(sentences)


def _describe_rejection(cleaning: Cleaning, params: Params, subjects: list[Retention]) -> str:
    band = " outside 7 to 14 Hz" if cleaning.spare_alpha else ""
    tests = {
        "amplitude": f"amplitudes beyond ± {cleaning.reject_uv or 0:g} µV{band}",
        "step": f"steps above {cleaning.step_uv or 0:g} µV{band}",
        "muscle": f"activity above 30 Hz of {cleaning.muscle_ratio or 0:g} times its median",
        "flat channel": "flat channels",
        "flat": "flat stretches",
        "too short": "stretches that were too short",
        "marked": "marked artifacts",
        "boundary": "crossing a boundary",
        "clipping": "clipping",
        "missing samples": "missing samples",
        "scanner artifact": "scanner artifacts that could not be removed",
        "outside the recording": "reaching outside the recording",
        "outside its stored epoch": "reaching outside the stored epoch",
        "unusable run": "lying in a run that could not be cleaned",
    }
    removed: dict[str, float] = {}
    for subject in subjects:
        for reason, lost in subject.removed.items():
            removed[reason] = removed.get(reason, 0) + lost
    kept = [subject.kept for subject in subjects]
    total = sum(kept) + sum(removed.values())

    def amount(value: float) -> str:
        return counted(round(value), "epoch") if params.events else f"{value:.0f} s"

    losses = [
        f"{amount(lost)} for {tests.get(reason, repr(reason))}"
        for reason, lost in removed.items()
        if round(lost)
    ]
    kind = f"({span(params.epoch_s)} s)" if params.events else "of data"
    each = f"{either(map(round, kept))} {'epochs' if params.events else 's'} per subject"
    share = f"{sum(kept) / total:.0%}"
    if losses and share == "100%":
        share = "over 99%"
    text = f"Of {amount(total)} {kind}, {amount(sum(kept))} were kept ({share}; {each})."
    return f"{text} The losses were {all_of(losses)}." if losses else text


def _tally(kinds: Counter[str]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
