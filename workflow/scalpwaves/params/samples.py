"""An epoch's times as samples, and a stored epoch's samples as times."""

import math

GRID_S = 0.01


def sample_window(epoch_s: tuple[float, float], padding_s: float, sfreq: float) -> tuple[int, int]:
    """Return the first and the last sample of a padded trial, counted from its event."""
    padding = math.ceil(round(padding_s * sfreq, 6))
    return math.floor(round(epoch_s[0] * sfreq, 6)) - padding, math.ceil(
        round(epoch_s[1] * sfreq, 6)
    ) + padding


def span_on_grid(held_s: tuple[float, float], sfreq: float) -> tuple[float, float]:
    """Round inward, but take -0.199 s for the -0.2 s that it was meant to be."""
    start = math.ceil((held_s[0] - 0.51 / sfreq) / GRID_S) * GRID_S
    stop = math.floor((held_s[1] + 0.51 / sfreq) / GRID_S) * GRID_S
    return round(start, 2) + 0.0, round(stop, 2)
