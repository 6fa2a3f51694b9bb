"""What the figures of a cleaned recording show."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.facts import Facts
from scalpwaves.cleaning.ica import Components
from scalpwaves.dataset.positions import head_centre

HIGHEST_HZ = 100


@dataclass(frozen=True)
class Spectrum:
    frequencies_hz: np.ndarray
    power_db: np.ndarray  # the lowest, median and highest channel x frequencies


@dataclass(frozen=True)
class Quality:
    recorded: Spectrum
    cleaned: Spectrum
    peaks_uv: np.ndarray  # the largest deviation in each second
    gaps_s: list[tuple[float, float]]
    components: Components | None
    positions: np.ndarray  # of the scalp channels, from the centre of the head
    interpolated: np.ndarray  # each one's share of the time


def measure_spectrum(eeg: Continuous) -> Spectrum:
    frequencies, power = signal.periodogram(eeg.sample_windows(eeg.rows("eeg")) * 1e6, eeg.sfreq, "hann")
    shown = (frequencies > 0) & (frequencies <= HIGHEST_HZ)
    spread = np.quantile(power.mean(axis=0)[:, shown], [0, 0.5, 1], axis=0)
    return Spectrum(frequencies[shown], 10 * np.log10(np.maximum(spread, 1e-4)))


def assess(eeg: Continuous, recorded: Spectrum, components: Components | None, facts: Facts) -> Quality:
    second = int(eeg.sfreq)
    whole = eeg.data.shape[1] // second * second
    peaks = []
    for row in eeg.rows("eeg"):
        seconds = eeg.data[row, :whole].reshape(-1, second)
        peaks.append(np.abs(seconds - seconds.mean(axis=1, keepdims=True)).max(axis=1))
    gaps_s = [(start / eeg.sfreq, stop / eeg.sfreq) for start, stop, _ in sorted(eeg.gaps + eeg.marked)]
    names = eeg.names(eeg.rows("eeg"))
    positions = np.array([eeg.channels[row].position for row in eeg.rows("eeg")])
    shares = [
        sum(stop - start for start, stop in facts.interpolated_s(name)) / facts.duration_s for name in names
    ]
    return Quality(
        recorded,
        measure_spectrum(eeg),
        1e6 * np.max(peaks, axis=0),
        gaps_s,
        components,
        positions - head_centre(positions),
        np.array(shares),
    )
