"""How much of an analysis's data is estimated from other electrodes."""

import numpy as np

from scalpwaves.cleaning.epochs import Piece
from scalpwaves.cleaning.facts import UsableRun


def interpolated_shares(
    pieces: list[Piece], runs: dict[str, UsableRun], electrodes: list[str], sfreq: float
) -> dict[str, float]:
    """Return, for each electrode, the share of the kept pieces' time in which it is interpolated."""
    estimated_s = dict.fromkeys(electrodes, 0.0)
    total_s = 0.0
    for stem, run in runs.items():
        own = [piece for piece in pieces if piece.kept and piece.recording == stem]
        if not own:
            continue
        starts = np.array([piece.start + piece.held[0] for piece in own]) / sfreq
        stops = np.array([piece.stop - piece.held[1] for piece in own]) / sfreq
        total_s += (stops - starts).sum()
        for name in electrodes:
            for start, stop in run.interpolated_s(name):
                estimated_s[name] += np.maximum(np.minimum(stops, stop) - np.maximum(starts, start), 0).sum()
    return (
        {name: round(float(seconds / total_s), 6) for name, seconds in estimated_s.items()} if total_s else {}
    )
