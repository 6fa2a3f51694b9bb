"""What an MRI scanner adds to EEG: the gradient artifact, the pulse artifact and a distorted ECG."""

from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

OVERSAMPLING = 20
AMPLIFIER_LOWPASS_HZ = 250.0
READOUT_HZ = 700.0
PAUSE_S = 0.04  # between the last slice and the next volume
# The ECG's waves, with the T wave as tall as the field makes it: delay (s), SD (s) and height (uV).
ECG_WAVES = (
    (-0.16, 0.025, 100),
    (-0.025, 0.008, -120),
    (0, 0.01, 1000),
    (0.028, 0.009, -250),
    (0.24, 0.05, 700),
)
# The head's nod, the scalp's swelling and the recoil: delay (s), SD (s) and frequency (Hz).
PULSE_WAVES = ((0.17, 0.05, 6.0), (0.27, 0.08, 3.0), (0.38, 0.06, 8.0))


class ScannerEeg(NamedTuple):
    eeg_uv: np.ndarray  # channels x samples
    ecg_uv: np.ndarray
    volume_onsets_s: np.ndarray
    beats_s: np.ndarray  # the R peaks


def add_scanner_artifacts(
    eeg_uv: np.ndarray,
    sfreq: float,
    rng: np.random.Generator,
    repetition_time_s: float = 2.0,
    n_slices: int = 32,
    gradient_uv: float = 4000.0,
    pulse_uv: float = 60.0,
    start_s: float = 1.0,
) -> ScannerEeg:
    """Return clean EEG (channels x samples) as recorded during a scan that starts at `start_s`.

    The scan lasts as many whole volumes as fit. The amplifier follows the scanner's clock, as in
    Qin et al. 2021, so a TR is a whole number of samples. The two sizes are typical peaks.
    """
    length, first = round(repetition_time_s * sfreq), round(start_s * sfreq)
    n_channels, n_samples = eeg_uv.shape
    if sfreq < 1000:
        raise ValueError(f"Gradient artifacts need a rate of 1000 Hz or more, not {sfreq:g}.")
    if n_samples < first + length:
        raise ValueError("The EEG ends before the first volume does.")
    onsets = np.arange(first, n_samples - length + 1, length)
    times = np.arange(n_samples) / sfreq
    beats = _draw_beats(n_samples / sfreq, rng)
    mixed = np.vstack(
        [eeg_uv + pulse_uv * _draw_pulse(n_channels, times, beats, rng), _draw_ecg(times, beats, rng)]
    )
    volume = gradient_uv * rng.normal(0, 0.8, (n_channels + 1, 3)) @ _draw_volume(length, sfreq, n_slices)
    # The leads creep and the coils warm, so the artifact's size wanders by half a percent.
    phases = rng.uniform(0, 2 * np.pi, (n_channels + 1, 1))
    for onset in onsets:
        gain = 1 + 0.005 * np.sin(2 * np.pi * onset / sfreq / 400 + phases) + rng.normal(0, 2e-4)
        mixed[:, onset : onset + length] += gain * volume
    return ScannerEeg(mixed[:-1], mixed[-1], onsets / sfreq, beats)


def _draw_volume(length: int, sfreq: float, n_slices: int) -> np.ndarray:
    """Return the voltage that each of the three gradients induces over one volume, 1 at its peak."""
    rate = OVERSAMPLING * sfreq
    times = np.arange(length * OVERSAMPLING) / rate
    slice_s = (length / sfreq - PAUSE_S) / n_slices
    phase = np.where(times < n_slices * slice_s, times % slice_s / slice_s, 0)

    def lobe(start: float, stop: float) -> np.ndarray:
        return np.clip(np.minimum(phase - start, stop - phase) / 0.01, 0, 1)

    echoes = np.sin(2 * np.pi * READOUT_HZ * phase * slice_s)
    gradients = [
        lobe(0.25, 0.85) * np.clip(2 * echoes, -1, 1) - 0.5 * lobe(0.2, 0.24),  # readout
        0.2 * lobe(0.25, 0.85) * (np.abs(echoes) < 0.3) - 0.5 * lobe(0.2, 0.24),  # phase blips
        lobe(0.02, 0.1) - lobe(0.1, 0.15) + lobe(0.88, 0.96),  # slice selection and spoiler
    ]
    amplifier = butter(5, AMPLIFIER_LOWPASS_HZ, fs=rate, output="sos")
    induced = sosfilt(amplifier, np.gradient(gradients, axis=1))[:, ::OVERSAMPLING]
    return induced / np.abs(induced).max(axis=1, keepdims=True)


def _draw_beats(duration_s: float, rng: np.random.Generator) -> np.ndarray:
    """Return R peaks at 58 to 75 a minute, swaying with the breath."""
    count = np.arange(int(2 * duration_s) + 2)
    intervals = rng.uniform(0.8, 1.03) * (1 + 0.04 * np.sin(1.4 * count) + rng.normal(0, 0.025, len(count)))
    beats = np.cumsum(intervals) - rng.uniform(0, 0.7)
    return beats[beats < duration_s]


def _draw_ecg(times: np.ndarray, beats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    ecg = rng.normal(0, 15, len(times)) + 100 * np.sin(2 * np.pi * 0.25 * times)
    for beat in beats:
        near, size = slice(*np.searchsorted(times, [beat - 0.4, beat + 0.6])), rng.normal(1, 0.05)
        for delay, width, height in ECG_WAVES:
            ecg[near] += size * height * np.exp(-0.5 * ((times[near] - beat - delay) / width) ** 2)
    return ecg


def _draw_pulse(
    n_channels: int, times: np.ndarray, beats: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return three waves a beat, each with its own topography.

    From beat to beat their size varies by 10% together and 5% apart, and their delay by 5 ms.
    """
    sources = np.zeros((len(PULSE_WAVES), len(times)))
    for beat in beats:
        near = slice(*np.searchsorted(times, [beat - 0.2, beat + 0.8]))
        size, lag = rng.normal(1, 0.1), rng.normal(0, 0.005)
        for source, (delay, width, hertz) in zip(sources, PULSE_WAVES, strict=True):
            since = times[near] - beat - delay - lag
            wave = np.exp(-0.5 * (since / width) ** 2) * np.sin(2 * np.pi * hertz * since)
            source[near] += size * rng.normal(1, 0.05) * wave
    return rng.normal(0, 0.9, (n_channels, len(PULSE_WAVES))) @ sources
