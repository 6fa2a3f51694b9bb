"""The cleaning of one recording, step by step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from scalpwaves.cleaning import ocular
from scalpwaves.cleaning.bad_channels import find_noisy, robust_sd
from scalpwaves.cleaning.continuous import MNE_TYPES, Continuous
from scalpwaves.cleaning.drift import Drift, find_drift, thin
from scalpwaves.cleaning.dropouts import sort_dropouts
from scalpwaves.cleaning.ica import Components, remove_components
from scalpwaves.cleaning.reference import choose_reference, reference_weights
from scalpwaves.cleaning.scanner import Correction, remove_gradient_artifact, remove_pulse_artifact
from scalpwaves.cleaning.settings import Preprocessing
from scalpwaves.dataset.channels import Channel, Layout, describe_channels
from scalpwaves.dataset.discover import Recording
from scalpwaves.dataset.events import LABEL_COLUMNS, Events, find_marks, load_events
from scalpwaves.dataset.names import standard_name
from scalpwaves.dataset.positions import head_centre, template_positions
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dataset.signal import open_raw
from scalpwaves.dsp.filters import butterworth, notch
from scalpwaves.dsp.trials import find_runs
from scalpwaves.errors import InputError, UnusableDataError, listing

PLAUSIBLE_SD_UV = (0.3, 1000.0)
MAX_BAD_SHARE = 0.3
MOST_TEST_WINDOWS = 120


@dataclass
class Cleaned:
    raw: mne.io.BaseRaw
    facts: dict[str, Any]  # what was done and removed, for the record and the report
    before: np.ndarray  # a sample of one-second windows of the scalp channels, as recorded
    after: np.ndarray
    recorded_sfreq: float
    peaks_uv: np.ndarray  # the largest deviation in each second
    components: Components | None
    drift: Drift | None = None


def clean_recording(recording: Recording, settings: Preprocessing, reading: Recordings, seed: int) -> Cleaned:
    eeg, layout, events, mains_hz = _load(recording, reading)
    notes = layout.notes
    _give_up_dropouts(eeg)
    before, recorded_sfreq = sample_windows(eeg, eeg.rows("eeg")), eeg.sfreq
    if settings.scanner:
        volumes = events.labelled(settings.scanner.volume_marker)
        _correct_scanner(
            eeg, recording, notes, remove_gradient_artifact, volumes, settings.scanner.repetition_time_s
        )
    drift = find_drift(eeg, settings.highpass_hz) if settings.highpass_hz else None
    filters = _filter(eeg, settings, mains_hz, notes)
    if settings.resample_hz:
        eeg.resample(settings.resample_hz)
    _test_channels(eeg, recording, settings)
    if settings.scanner and settings.scanner.pulse:
        ecg = next(iter(eeg.names(eeg.rows("ecg"))), "ECG")
        _correct_scanner(
            eeg,
            recording,
            notes,
            remove_pulse_artifact,
            ecg,
            settings.scanner.pulse_components,
            settings.scanner.pulse_per_channel,
        )
        _test_channels(
            eeg, recording, settings
        )  # again: the pulse made even a loose channel resemble the others
    bad = {channel.name: channel.bad for channel in eeg.channels if channel.bad}
    unmixed = thin(eeg)
    components = _run_ica(eeg, recording, settings, seed, notes) if settings.ica else None
    _interpolate(eeg, settings, reading, notes)
    reference = _rereference(eeg, settings, layout)
    eyes_corrected = settings.ocular_regression and _correct_eyes(eeg, events, settings, notes)
    if drift:
        drift = drift.after(unmixed, thin(eeg))
    facts = filters | {
        "eyes_corrected": eyes_corrected,
        "sfreq_hz": eeg.sfreq,
        "duration_s": eeg.data.shape[1] / eeg.sfreq,
        "reference": reference,
        "recorded_against": layout.recorded_against,
        "positions": layout.position_source,
        "renamed": layout.renamed,
        "bad_channels": bad,
        "removed_s": _seconds_by_reason(eeg),
        "gaps": sorted(eeg.gaps + eeg.marked),  # in samples: FIF rounds the times of annotations
        "boundaries": sum(start == stop for start, stop, _ in eeg.gaps),
        "components_removed": {
            str(row["component"]): row["reason"]
            for row in (components.rows if components else ())
            if row["removed"]
        },
        "notes": notes,
    }
    scalp, second = eeg.rows("eeg"), int(eeg.sfreq)
    seconds = (eeg.data[row, : eeg.data.shape[1] // second * second].reshape(-1, second) for row in scalp)
    peaks_uv = 1e6 * np.max(
        [np.abs(own - own.mean(axis=1, keepdims=True)).max(axis=1) for own in seconds], axis=0
    )
    return Cleaned(
        eeg.to_raw(), facts, before, sample_windows(eeg, scalp), recorded_sfreq, peaks_uv, components, drift
    )


def sample_windows(eeg: Continuous, rows: list[int]) -> np.ndarray:
    """Return up to 120 one-second windows from all over the recording: windows x rows x samples."""
    length, usable = int(eeg.sfreq), eeg.usable()
    starts = [
        at
        for start, stop in eeg.stretches()
        for at in range(start, stop - length + 1, length)
        if usable[at : at + length].all()
    ]
    if not starts or not rows:
        raise UnusableDataError(
            "no whole second of signal is left once flat, missing and marked stretches are removed"
        )
    return np.array(
        [eeg.data[rows, at : at + length] for at in starts[:: -(-len(starts) // MOST_TEST_WINDOWS)]]
    )


def _load(recording: Recording, reading: Recordings) -> tuple[Continuous, Layout, Events, object]:
    raw = open_raw(recording)
    layout = describe_channels(recording, raw.ch_names, reading)
    events = load_events(recording, reading)
    channels = [channel for channel in layout.channels if channel.kind in MNE_TYPES]
    data = raw.get_data(picks=[raw.ch_names.index(c.recorded) for c in channels if c.recorded])
    data *= reading.scale_of(recording.subject)
    if len(data) < len(channels):
        data = np.vstack([data, np.zeros(data.shape[1])])
    eeg = Continuous(data, raw.info["sfreq"], channels)
    for mark in find_marks(recording, raw, events):
        edges = np.array([mark.onset_s, mark.onset_s + mark.duration_s]) * eeg.sfreq
        # EEGLAB puts a boundary half a sample before the first sample after it.
        start, stop = np.clip(np.ceil(edges - 0.25), 0, raw.n_times).astype(int).tolist()
        if mark.reason == "marked":
            eeg.marked.append((start, stop, mark.reason))
        elif 0 < start < raw.n_times and (start, start, mark.reason) not in eeg.gaps:
            eeg.gaps.append((start, start, mark.reason))
    mains_hz = reading.mains_hz or recording.metadata("eeg.json").get(
        "PowerLineFrequency", raw.info["line_freq"]
    )
    return eeg, layout, events, mains_hz


def _give_up_dropouts(eeg: Continuous) -> None:
    tested = [
        row
        for row in eeg.rows("eeg", "ear")
        if not (eeg.channels[row].trusted and np.ptp(eeg.data[row]) == 0)
    ]
    gaps, bad = sort_dropouts(eeg.data, tested, eeg.sfreq)
    for row, reason in bad.items():
        eeg.channels[row].bad = reason
    eeg.gaps += [
        (start, stop, reason) for reason, mask in gaps.items() for start, stop in find_runs(mask).tolist()
    ]
    eeg.close_gaps()
    for row, channel in enumerate(eeg.channels):
        if not np.isfinite(eeg.data[row]).all():
            channel.bad, eeg.data[row] = channel.bad or "missing samples", 0
        elif channel.kind in ("eog", "ecg") and np.ptp(eeg.data[row]) == 0:
            channel.bad = "flat"


def _correct_scanner(
    eeg: Continuous,
    recording: Recording,
    notes: list[str],
    correct: Callable[..., Correction],
    *arguments: Any,
) -> None:
    try:
        correction = correct(eeg.to_raw(), *arguments)
    except UnusableDataError:
        raise
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None
    notes += [
        *correction.notes,
        f"Scanner correction: {listing(f'{name} {count:.4g}' for name, count in correction.counts.items())}.",
    ]
    eeg.gaps += [
        (int(start * eeg.sfreq), int(np.ceil(stop * eeg.sfreq)), "scanner artifact")
        for start, stop in correction.uncorrected_s
    ]
    eeg.close_gaps()


def _filter(
    eeg: Continuous, settings: Preprocessing, mains_hz: object, notes: list[str]
) -> dict[str, float | None]:
    nyquist = min(eeg.sfreq, settings.resample_hz or eeg.sfreq) / 2
    lowpass = settings.lowpass_hz
    if lowpass and lowpass >= nyquist:
        lowpass = 0.9 * nyquist
        notes.append(
            f"The low-pass is lowered from {settings.lowpass_hz:g} to {lowpass:g} Hz to stay below Nyquist."
        )
    harmonics: list[float] = []
    if settings.notch and isinstance(mains_hz, int | float) and mains_hz > 3:
        harmonics = np.arange(mains_hz, min(nyquist - 3, 2 * (lowpass or nyquist)), mains_hz).tolist()
    elif settings.notch:
        notes.append("No notch: the sidecar gives no PowerLineFrequency. Set recordings.mains_hz.")

    def apply(samples: np.ndarray) -> np.ndarray:
        for harmonic in harmonics:
            samples = notch(samples, eeg.sfreq, harmonic)
        return butterworth(samples, eeg.sfreq, settings.highpass_hz, lowpass)

    for row, samples in enumerate(eeg.data):
        eeg.data[row] = eeg.filtered(samples, apply)
    return {"lowpass_hz": lowpass, "notch_hz": harmonics[0] if harmonics else None}


def _test_channels(eeg: Continuous, recording: Recording, settings: Preprocessing) -> None:
    rows = [row for row in eeg.rows("eeg", "ear") if np.ptp(eeg.data[row]) > 0]
    windows = butterworth(sample_windows(eeg, rows), eeg.sfreq, 1.0, min(40.0, 0.45 * eeg.sfreq))
    size_uv = float(np.median(robust_sd(windows))) * 1e6
    if not PLAUSIBLE_SD_UV[0] < size_uv < PLAUSIBLE_SD_UV[1]:
        factor = 1000.0 ** round(np.log10(15 / max(size_uv, 1e-12)) / 3)
        raise InputError(
            f"{recording.path}: the typical amplitude is {size_uv:.3g} uV, so the unit is probably wrong. "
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


def _correct_eyes(eeg: Continuous, events: Events, settings: Preprocessing, notes: list[str]) -> bool:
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


def _run_ica(
    eeg: Continuous, recording: Recording, settings: Preprocessing, seed: int, notes: list[str]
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


def _interpolate(eeg: Continuous, settings: Preprocessing, reading: Recordings, notes: list[str]) -> None:
    present = {channel.name for channel in eeg.channels}
    for name in settings.interpolate_missing:
        if (site := standard_name(name)) and site not in present:
            eeg.channels.append(
                Channel(None, site, "eeg", template_positions(reading.template)[site], bad="missing")
            )
            eeg.data = np.vstack([eeg.data, np.zeros(eeg.data.shape[1])])
            notes.append(f"{site} is not in the cap; it is interpolated from its neighbours.")
    rows = [row for row, channel in enumerate(eeg.channels) if channel.kind == "eeg"]
    scalp = Continuous(np.eye(len(rows)), eeg.sfreq, [eeg.channels[row] for row in rows])
    if not any(channel.bad for channel in scalp.channels):
        return
    origin = head_centre(np.array([channel.position for channel in scalp.channels]))
    weights = np.zeros((len(rows), len(eeg.data)))
    weights[:, rows] = scalp.to_raw().interpolate_bads(origin=origin).get_data()
    for row, own in zip(rows, weights, strict=True):
        if eeg.channels[row].bad:
            eeg.data[row], eeg.channels[row].bad = own @ eeg.data, None


def _rereference(eeg: Continuous, settings: Preprocessing, layout: Layout) -> str:
    rows = eeg.rows("eeg", "ear")
    reference = choose_reference(settings.reference, eeg.names(rows), layout.recorded_against)
    common = reference_weights(reference, eeg.to_raw().info) @ eeg.data
    for row in rows:
        eeg.data[row] -= common
    return reference.description


def _seconds_by_reason(eeg: Continuous) -> dict[str, float]:
    counted = np.zeros(eeg.data.shape[1], bool)
    seconds: dict[str, float] = {}
    for start, stop, reason in eeg.gaps + eeg.marked:
        if new := int((~counted[start:stop]).sum()):
            seconds[reason] = seconds.get(reason, 0) + new / eeg.sfreq
        counted[start:stop] = True
    return seconds
