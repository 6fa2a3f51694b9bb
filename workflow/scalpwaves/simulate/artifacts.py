"""What spoils a recording: eyes, muscles, mains, a loose electrode and a common reference."""

from typing import Any

import numpy as np

from scalpwaves.simulate.activity import coloured_noise, gate
from scalpwaves.simulate.head import Head

MAINS_HZ = 50.0
LOOSE_ELECTRODES = ("FC5", "F7", "C6", "CP5", "FT8", "T8")
BLINK_INTERVAL_S = 7.0
MUSCLE_INTERVAL_S = 60.0
JOLT_UV = 1000.0


def add_artifacts(
    head: Head, eeg: np.ndarray, sfreq: float, rng: np.random.Generator, blinks: bool
) -> tuple[np.ndarray, dict[str, Any]]:
    """Spoil `eeg` in place. Return the two EOG channels, and what was planted."""
    length, duration = eeg.shape[1], eeg.shape[1] / sfreq
    times = np.arange(length) / sfreq
    eyes = 6 * coloured_noise(rng, (2, length), sfreq, lambda frequencies: 1 / (0.3 + frequencies))
    blink_onsets = np.sort(rng.uniform(0.5, duration - 0.5, round(duration / BLINK_INTERVAL_S) * blinks))
    for onset in blink_onsets:
        near = slice(round((onset - 0.4) * sfreq), round((onset + 0.4) * sfreq))
        eyes[0, near] += rng.uniform(150, 250) * np.exp(-0.5 * ((times[near] - onset) / 0.07) ** 2)
    vertical = 0.6 * np.exp(-head.distance_to("Fpz") / 0.055)
    horizontal = 0.4 * (np.exp(-head.distance_to("F8") / 0.05) - np.exp(-head.distance_to("F7") / 0.05))
    mains = np.sin(2 * np.pi * (MAINS_HZ * times + rng.random()))
    common = 4 * coloured_noise(rng, (1, length), sfreq, lambda frequencies: 1 / np.sqrt(1 + frequencies))[0]
    for row, up, sideways in zip(eeg, vertical, horizontal, strict=True):
        row += (
            up * eyes[0]
            + sideways * eyes[1]
            + rng.uniform(1, 4) * mains
            + common
            + 0.5 * rng.standard_normal(length, np.float32)
        )
    muscle_onsets = np.sort(rng.uniform(1, duration - 1, round(duration / MUSCLE_INTERVAL_S)))
    for onset in muscle_onsets:
        near = slice(round((onset - 0.1) * sfreq), round((onset + 0.6) * sfreq))
        burst = coloured_noise(
            rng, eeg[:, near].shape, sfreq, lambda frequencies: gate(frequencies, 25, 110, 10)
        )
        eeg[:, near] += (
            35
            * head.patch(str(rng.choice(["P9", "P10"])), 0.07)[:, None]
            * burst
            * gate(times[near], onset, onset + 0.5)
        )
    loose = str(rng.choice(LOOSE_ELECTRODES))
    eeg[head.names.index(loose)] = (
        60 * coloured_noise(rng, (1, length), sfreq, lambda frequencies: 1 / np.sqrt(5 + frequencies))[0]
    )
    truth = {
        "bad_channel": loose,
        "blinks_s": blink_onsets.round(3).tolist(),
        "muscle_bursts_s": muscle_onsets.round(3).tolist(),
    }
    return eyes + rng.standard_normal(eyes.shape, np.float32), truth


def add_jolts(head: Head, eeg: np.ndarray, sfreq: float, interval_s: float) -> None:
    """Add a brief, large deflection in the middle of a second at every interval."""
    times = np.arange(eeg.shape[1]) / sfreq
    for onset in np.floor(np.arange(interval_s - 1, times[-1], interval_s)) + 0.5:
        near = np.abs(times - onset) < 0.3
        since = (times[near] - onset) / 0.03
        eeg[:, near] += JOLT_UV * np.outer(head.patch("Pz", 0.06), since * np.exp(-0.5 * since**2))
