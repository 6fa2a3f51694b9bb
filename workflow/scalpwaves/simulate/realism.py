"""What real EEG has and steady Gaussian noise lacks: broad alpha sources, bursts and sharp waveforms."""

import numpy as np

from scalpwaves.simulate.activity import coloured_noise
from scalpwaves.simulate.head import Head

ALPHA_SOURCES = (("POz", 0.09), ("CP3", 0.07), ("CP4", 0.07))  # the centre and width (m) of each
ALPHA_SOURCE_UV = 9.0  # RMS at the centre, about that of the whole background


def alpha_sources(
    head: Head, rng: np.random.Generator, count: int, length: int, sfreq: float, alpha_hz: float, bursty: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the maps (electrodes x sources) and time courses of independent, standing alpha rhythms.

    Bursty ones wax and wane with heavy tails, and are arched like the mu rhythm.
    """
    maps = np.column_stack([head.show(head.patch(site, width)) for site, width in ALPHA_SOURCES[:count]])
    courses = coloured_noise(
        rng, (count, length), sfreq, lambda frequencies: np.exp(-0.25 * ((frequencies - alpha_hz) / 0.7) ** 2)
    )
    if bursty:
        arched = courses + 0.2 * (courses**2 - 1)
        courses = arched * heavy_tailed_gain(rng, count, length, sfreq)
    return maps, ALPHA_SOURCE_UV * courses


def heavy_tailed_gain(rng: np.random.Generator, count: int, length: int, sfreq: float) -> np.ndarray:
    """Return rows of a log-normal gain with a mean square of 1, which changes over about a second."""
    slow = coloured_noise(
        rng, (count, length), sfreq, lambda frequencies: np.exp(-((frequencies / 0.5) ** 2))
    )
    return np.exp(0.6 * slow - 0.36)
