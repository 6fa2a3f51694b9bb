"""Finding and undoing the delay of an amplifier that samples its channels in turn."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypeVar

import mne
import numpy as np

from scalpwaves.cleaning.continuous import Continuous, advance_samples
from scalpwaves.cleaning.records import Skew
from scalpwaves.cleaning.skew import FEWEST_CHANNELS, estimate_skew
from scalpwaves.cleaning.skew_pool import PooledSkew, pool_skews
from scalpwaves.data.channel_names import OFF_SCALP
from scalpwaves.data.from_mne import annotated_spans, locate_eeg, require_finite
from scalpwaves.errors import InputError, UnusableDataError

Recorded: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
R = TypeVar("R", mne.io.BaseRaw, mne.BaseEpochs)
LONGEST_DELAY_MS = 1.0


def estimate_channel_delay(data: Recorded | Sequence[Recorded] | Mapping[str, Recorded]) -> PooledSkew:
    """Estimate how long after the one before it each channel was sampled.

    Such a delay reads as a wave in every method. Give the data as they were stored: with all channels in
    their order, in the amplifier's reference, and without a low-pass. A new reference hides the delay.

    Parameters
    ----------
    data : Raw or Epochs, or a list or dict of them
        One recording, or one for each subject. Bad channels and BAD annotations are left out.

    Returns
    -------
    PooledSkew
        `delay_ms`, with its 95% interval from `ci_low` to `ci_high`. `is_clear()` is true if all subjects
        share a delay that lies well away from zero, and `agrees_with(0)` if none is shown. If neither is,
        the evidence is weak, or the subjects in `differing` have another delay than the rest.

    Raises
    ------
    ValueError
        If no recording gives an estimate.

    Examples
    --------
    32 channels share a signal, and each is sampled 0.1 ms after the one before it:

    >>> import mne, numpy as np, scalpwaves as sw
    >>> rng = np.random.default_rng(0)
    >>> info = mne.create_info(mne.channels.make_standard_montage("biosemi32").ch_names, 250, "eeg")
    >>> turns = np.exp(2j * np.pi * np.fft.rfftfreq(7500, 1 / 250) * 0.0001 * np.arange(32)[:, None])
    >>> shared = np.fft.irfft(np.fft.rfft(rng.normal(size=7500)) * turns)
    >>> raw = mne.io.RawArray(1e-5 * (shared + rng.normal(size=shared.shape)), info, verbose=False)
    >>> found = sw.estimate_channel_delay(raw)
    >>> round(found.delay_ms, 2), found.is_clear()
    (0.1, True)
    >>> round(abs(sw.estimate_channel_delay(sw.undo_channel_delay(raw, found.delay_ms)).delay_ms), 2)
    0.0
    """
    if not isinstance(data, Mapping):
        listed = data if isinstance(data, Sequence) else [data]
        data = {f"sub-{number:02d}": recording for number, recording in enumerate(listed, 1)}
    found = {name: [skew] for name, recording in data.items() if (skew := _estimate(recording))}
    if not found:
        raise InputError(
            f"The delay cannot be estimated. That takes {FEWEST_CHANNELS} EEG channels with positions or "
            "10-05 names, 10 s or 10 epochs, signal above 25 Hz that the channels share, and no average "
            "reference. Give the data as they were stored."
        )
    return pool_skews(found)


def undo_channel_delay(data: R, delay_ms: float) -> R:
    """Return a copy in which the channels are as if sampled at once, at the first channel's times.

    Do this before anything that mixes channels, such as a new reference, ICA or interpolation, and before
    channels are dropped or reordered.

    Parameters
    ----------
    data : Raw or Epochs
        A recording as it was stored. Its EEG, EOG, ECG and EMG channels are moved.
    delay_ms : float
        How long after the one before it each channel was sampled, as `estimate_channel_delay` gives it.

    Returns
    -------
    Raw or Epochs
        The copy.

    Examples
    --------
    >>> import mne, numpy as np, scalpwaves as sw
    >>> times = np.arange(1000) / 1000 + np.array([[0], [0.0005]])
    >>> info = mne.create_info(["Oz", "Fz"], 1000, "eeg")
    >>> raw = mne.io.RawArray(np.sin(2 * np.pi * 10 * times), info, verbose=False)
    >>> first, second = sw.undo_channel_delay(raw, 0.5).get_data(tmin=0.1, tmax=0.9)
    >>> bool(np.allclose(first, second))
    True
    """
    _require_recording(data)
    if not abs(delay_ms) <= LONGEST_DELAY_MS:
        raise InputError(f"delay_ms is from one channel to the next, and at most {LONGEST_DELAY_MS:g} ms.")
    with mne.use_log_level("error"):
        undone = data.copy().load_data()
        for row in mne.pick_types(undone.info, eeg=True, eog=True, ecg=True, emg=True, exclude=[]):
            fraction = -row * delay_ms / 1000 * undone.info["sfreq"]
            undone.apply_function(_advance_finite, picks=[row], fraction=fraction)
    return undone


def _advance_finite(samples: np.ndarray, fraction: float) -> np.ndarray:
    if not np.isfinite(samples).all():  # the shift would spread them over the whole channel
        raise InputError("The data hold NaN or infinite values. Crop them out, or set them to zero.")
    return advance_samples(samples, fraction)


def _require_recording(data: object) -> None:
    if not isinstance(data, Recorded):
        raise InputError(f"Give MNE's Raw or Epochs, not {type(data).__name__}.")


def _estimate(recording: Recorded) -> Skew | None:
    _require_recording(recording)
    sites = [
        site
        for site in locate_eeg(recording.info)
        if not site.bad and site.name not in OFF_SCALP and np.isfinite(site.position).all()
    ]
    if not sites:
        return None
    places = np.array([site.row for site in sites])
    sfreq = recording.info["sfreq"]
    windows = recording.get_data(picks=places, verbose="error")
    if isinstance(recording, mne.io.BaseRaw):
        eeg = Continuous(windows, sfreq, channels=[], gaps=annotated_spans(recording))
        try:
            windows = eeg.sample_windows(list(range(len(sites))))
        except UnusableDataError:
            return None
    require_finite([windows])
    return estimate_skew(windows[..., : round(sfreq)], sfreq, places, np.array([s.position for s in sites]))
