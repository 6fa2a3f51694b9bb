"""Maps over frequency and time of the lags between electrodes and a target, averaged over trials."""

import numpy as np

from scalpwaves.dsp.geometry import arc_distances
from scalpwaves.dsp.phase import phase_in_turns, wrap_turns
from scalpwaves.dsp.trials import Trials
from scalpwaves.dsp.wavelets import Spectrum

CHUNK_SAMPLES = 40_000  # a chunk of trials stays in the processor's cache through all steps
FEWEST_LATENCIES = 4


def map_lags(
    block: Trials, frequencies: np.ndarray, sd_s: float, samples: slice, patterns: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return frequencies x samples of speed, slowness and, for each pattern, the Fisher z of its fit.

    The block's last channel is the target. A pattern holds each electrode's lead over it in the average.
    The block must reach three SDs beyond `samples`, since the transform is circular.
    """
    step = max(1, CHUNK_SAMPLES // (len(block.channels) * (samples.stop - samples.start)))
    meter = LagMeter(block.positions, patterns)
    sums = {name: np.zeros((len(frequencies), samples.stop - samples.start)) for name in meter.names}
    for first in range(0, len(block.data), step):
        spectrum = Spectrum(block.data[first : first + step].transpose(1, 0, 2), block.sfreq)
        for row, frequency in enumerate(frequencies):
            for name, values in meter.read(
                spectrum.transform(frequency, sd_s)[..., samples], frequency
            ).items():
                sums[name][row] += values.sum(axis=0)
    return {name: total / len(block.data) for name, total in sums.items()}


class LagMeter:
    """Turns complex signals, of which the last is the target's, into the measures of lag."""

    def __init__(self, positions: np.ndarray, patterns: dict[str, np.ndarray]) -> None:
        self.names = ["speed_m_per_s", "slowness_s_per_m", *patterns]
        self.distances = arc_distances(positions[:-1], positions[-1]).astype(np.float32)
        self.weights = {
            name: _correlation_weights(lead)
            for name, lead in patterns.items()
            if np.isfinite(lead).sum() >= FEWEST_LATENCIES and np.nanstd(lead) > 0
        }

    def read(self, signal: np.ndarray, frequency_hz: float) -> dict[str, np.ndarray]:
        """Take channels x trials x samples, and return trials x samples of each measure."""
        count = len(self.distances)
        phase = phase_in_turns(signal)
        leads = wrap_turns(phase[:-1] - phase[-1]).reshape(count, -1)
        values = {
            "speed_m_per_s": _sum_ratios(self.distances, leads) * float(frequency_hz / count),
            "slowness_s_per_m": (1 / self.distances) @ leads / float(frequency_hz * count),
        }
        for name in self.names[2:]:
            known = name in self.weights
            values[name] = _fisher_z(leads, *self.weights[name]) if known else np.full(leads.shape[1], np.nan)
        return {name: own.reshape(signal.shape[1:]) for name, own in values.items()}


def _sum_ratios(distances: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Sum distance over lead. A lead of exactly zero has no direction, and adds nothing."""
    with np.errstate(divide="ignore"):
        inverse = 1 / leads
    inverse[leads == 0] = 0
    return distances @ inverse


def _correlation_weights(pattern: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    known = np.isfinite(pattern)
    centred = np.where(known, pattern - pattern[known].mean(), 0)
    return np.array(
        [centred / np.linalg.norm(centred), known / np.sqrt(known.sum())], np.float32
    ), known.astype(np.float32)


def _fisher_z(leads: np.ndarray, weights: np.ndarray, known: np.ndarray) -> np.ndarray:
    along, level = weights @ leads
    spread = np.sqrt(np.maximum(known @ (leads * leads) - level * level, np.float32(1e-12)))
    r = np.clip(along / spread, -0.9999, 0.9999)
    return 0.5 * np.log((1 + r) / (1 - r))
