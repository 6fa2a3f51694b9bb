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
    distances = arc_distances(block.positions[:-1], block.positions[-1]).astype(np.float32)
    usable = {
        name: lead
        for name, lead in patterns.items()
        if np.isfinite(lead).sum() >= FEWEST_LATENCIES and np.nanstd(lead) > 0
    }
    sums = np.zeros((2 + len(usable), len(frequencies), samples.stop - samples.start))
    weights = [_correlation_weights(lead) for lead in usable.values()]
    step = max(1, CHUNK_SAMPLES // (len(block.channels) * sums.shape[-1]))
    for first in range(0, len(block.data), step):
        spectrum = Spectrum(block.data[first : first + step].transpose(1, 0, 2), block.sfreq)
        for row, frequency in enumerate(frequencies):
            phase = phase_in_turns(spectrum.transform(frequency, sd_s)[..., samples])
            leads = wrap_turns(phase[:-1] - phase[-1]).reshape(len(distances), -1)
            values = [
                _sum_ratios(distances, leads),
                (1 / distances) @ leads,
                *(_fisher_z(leads, *own) for own in weights),
            ]
            sums[:, row] += np.reshape(values, (len(values), -1, sums.shape[-1])).sum(axis=1)
    means, per_turn = sums / len(block.data), frequencies[:, None]
    maps = {
        "speed_m_per_s": means[0] * per_turn / len(distances),
        "slowness_s_per_m": means[1] / per_turn / len(distances),
    }
    fits = dict(zip(usable, means[2:], strict=True))
    return maps | {name: fits.get(name, np.full(sums.shape[1:], np.nan)) for name in patterns}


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
