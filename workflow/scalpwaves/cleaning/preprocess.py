"""The cleaning of one recording, step by step."""

from dataclasses import dataclass
from pathlib import Path

from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.corrections import correct_by_ica, correct_eyes, correct_gradients, correct_pulse
from scalpwaves.cleaning.drift import Drift, find_drift, thin
from scalpwaves.cleaning.facts import Facts
from scalpwaves.cleaning.filtering import Filters, apply_filters, choose_filters
from scalpwaves.cleaning.load import load_samples
from scalpwaves.cleaning.quality import Quality, assess, measure_spectrum
from scalpwaves.cleaning.reference import Reference, choose_reference, reference_weights
from scalpwaves.cleaning.repair import add_missing_channels, interpolate_bad_channels, mark_bad_channels
from scalpwaves.cleaning.settings import Preprocessing
from scalpwaves.dataset.description import Description


@dataclass(frozen=True)
class Cleaned:
    eeg: Continuous
    filters: Filters
    reference: Reference
    facts: Facts
    quality: Quality
    drift: Drift | None


def clean_recording(path: Path, description: Description, settings: Preprocessing, seed: int) -> Cleaned:
    layout = description.layout
    notes = list(layout.notes)
    eeg = load_samples(path, description)
    recorded = measure_spectrum(eeg)
    if settings.scanner:
        correct_gradients(eeg, path, description.events, settings.scanner, notes)

    drift = find_drift(eeg, settings.highpass_hz) if settings.highpass_hz else None
    filters = choose_filters(settings, eeg.sfreq, description.mains_hz, notes)
    apply_filters(eeg, filters)
    if settings.resample_hz:
        eeg.resample(settings.resample_hz)

    mark_bad_channels(eeg, path, settings)
    if settings.scanner and settings.scanner.pulse:
        correct_pulse(eeg, path, settings.scanner, notes)
        mark_bad_channels(
            eeg, path, settings
        )  # again: the pulse made even a loose channel resemble the others
    bad = {channel.name: channel.bad for channel in eeg.channels if channel.bad}

    unmixed = thin(eeg)
    components = correct_by_ica(eeg, description, settings, seed, notes) if settings.ica else None
    add_missing_channels(eeg, settings, description.template, notes)
    interpolate_bad_channels(eeg)
    reference = _rereference(eeg, settings, layout.recorded_against)
    eyes_corrected = settings.ocular_regression and correct_eyes(eeg, description.events, settings, notes)
    if drift:
        drift = drift.after(unmixed, thin(eeg))

    facts = Facts(
        sfreq_hz=eeg.sfreq,
        duration_s=eeg.data.shape[1] / eeg.sfreq,
        lowpass_hz=filters.lowpass_hz,
        notch_hz=min(filters.notches_hz, default=None),
        eyes_corrected=eyes_corrected,
        reference=reference.description,
        recorded_against=layout.recorded_against,
        positions=layout.position_source,
        renamed=layout.renamed,
        bad_channels=bad,
        removed_s=eeg.seconds_given_up(),
        gaps=sorted(eeg.gaps + eeg.marked),
        boundaries=sum(start == stop for start, stop, _ in eeg.gaps),
        components_removed=components.removed if components else {},
        notes=notes,
    )
    return Cleaned(eeg, filters, reference, facts, assess(eeg, recorded, components), drift)


def _rereference(eeg: Continuous, settings: Preprocessing, recorded_against: str) -> Reference:
    rows = eeg.rows("eeg", "ear")
    reference = choose_reference(settings.reference, eeg.names(rows), recorded_against)
    common = reference_weights(reference, eeg.to_raw().info) @ eeg.data
    for row in rows:
        eeg.data[row] -= common
    return reference
