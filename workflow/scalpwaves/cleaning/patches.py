"""Repairing the seconds in which only a few channels are spoiled, which would otherwise be lost."""

from collections import defaultdict
from functools import cache

import numpy as np

from scalpwaves.cleaning.continuous import Continuous
from scalpwaves.cleaning.reject import muscle_excess, without_alpha
from scalpwaves.cleaning.repair import spline_weights
from scalpwaves.cleaning.segments import split_into_seconds
from scalpwaves.dataset.positions import head_centre
from scalpwaves.dsp.trials import find_runs

# A little below the limits of auto's trial tests, so that what is left passes those.
SPOILED_UV = 135.0
SPOILED_MUSCLE_RATIO = 3.6
MOST_SHARE = 0.15  # of the cap
FADE_S = 0.1
Spans = list[tuple[float, float]]


def repair_seconds(eeg: Continuous, most: int) -> dict[str, Spans]:
    """Interpolate up to `most` channels in each second. Return when each channel was, in seconds."""
    rows = eeg.rows("eeg")
    most = min(most, int(MOST_SHARE * len(rows)))
    seconds = [piece for stretch in eeg.stretches() for piece in split_into_seconds(*stretch, eeg.sfreq)]
    spoiled = _find_spoiled(eeg, rows, seconds)
    spoiled[spoiled.sum(axis=1) > most] = False
    positions = np.array([eeg.channels[row].position for row in rows])
    origin = head_centre(positions)

    @cache
    def weights(bad: tuple[int, ...]) -> np.ndarray:
        return spline_weights(np.delete(positions, bad, axis=0), positions[list(bad)], origin)

    limits = [stretch for stretch in eeg.stretches() for _ in split_into_seconds(*stretch, eeg.sfreq)]
    for index in np.flatnonzero(spoiled.any(axis=1)):
        bad = np.flatnonzero(spoiled[index]).tolist()
        samples, share = _faded(seconds[index], limits[index], round(FADE_S * eeg.sfreq))
        estimate = weights(tuple(bad)) @ eeg.data[np.delete(rows, bad), samples]
        own = np.array(rows)[bad]
        eeg.data[own, samples] += share * (estimate - eeg.data[own, samples])
    repaired: dict[str, Spans] = defaultdict(list)
    for column, name in enumerate(eeg.names(rows)):
        for first, last in find_runs(spoiled[:, column]):
            repaired[name].append((seconds[first][0] / eeg.sfreq, seconds[last - 1][1] / eeg.sfreq))
    return dict(repaired)


def _find_spoiled(eeg: Continuous, rows: list[int], seconds: list[tuple[int, int]]) -> np.ndarray:
    """Return seconds x rows."""
    spoiled = np.zeros((len(seconds), len(rows)), bool)
    stretches = eeg.stretches()
    for column, row in enumerate(rows):
        microvolts = 1e6 * eeg.data[row]
        rest = without_alpha(microvolts, eeg.sfreq, stretches)
        muscle = muscle_excess(microvolts, eeg.sfreq, stretches, SPOILED_MUSCLE_RATIO)
        for index, (start, stop) in enumerate(seconds):
            large = np.abs(rest[start:stop] - rest[start:stop].mean()).max() > SPOILED_UV
            spoiled[index, column] = large or muscle[start:stop].any()
    usable = eeg.usable()
    return spoiled & np.array([[usable[start:stop].any()] for start, stop in seconds])


def _faded(second: tuple[int, int], stretch: tuple[int, int], fade: int) -> tuple[slice, np.ndarray]:
    """Return the second with a margin, and the estimate's share in it. A sudden change would ring."""
    start = max(second[0] - fade, stretch[0])
    stop = min(second[1] + fade, stretch[1])
    edges = [second[0] - fade, second[0], second[1] - 1, second[1] - 1 + fade]
    return slice(start, stop), np.interp(np.arange(start, stop), edges, [0, 1, 1, 0])
