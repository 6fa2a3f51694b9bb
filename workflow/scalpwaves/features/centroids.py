"""The centre of mass of positive voltage, its speed and its lateralisation."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scalpwaves.data.subject import Subject
from scalpwaves.data.trials import Trials
from scalpwaves.dsp.filters import butterworth, resample, resampling_ratio
from scalpwaves.errors import UnusableDataError, listing
from scalpwaves.features.mirror import mirror_cap

RATE_HZ = 250.0  # speed depends on the rate, so all data are brought to the paper's
RADIUS_M = 0.1
MARGIN_S = 0.5
ON_MIDLINE_M = 1e-7  # nearer than this, the centroid's side is rounding error
COLUMNS = {
    "speed_m_per_s": "Mean scalp speed of the centroid in the horizontal plane.",
    "lateralisation": (
        "(L - R) / (L + R) of the area under the centroid's distance from the midline; left is positive."
    ),
}


@dataclass(frozen=True)
class Track:
    """A value per analysed sample, over all trials in turn. NaN where no voltage is positive."""

    x_m: np.ndarray
    y_m: np.ndarray
    speed_m_per_s: np.ndarray


def at_paper_rate(subject: Subject) -> Subject:
    ratio = resampling_ratio(subject.blocks[0].sfreq, RATE_HZ)
    blocks = [
        replace(block, data=resample(block.data, ratio), sfreq=float(block.sfreq * ratio))
        for block in subject.blocks
    ]
    return replace(subject, blocks=blocks)


def pieces(subject: Subject) -> list[tuple[Trials, slice, np.ndarray]]:
    found = list(subject.pieces(MARGIN_S))
    if not found:
        raise UnusableDataError("no stretch of data is longer than a second")
    return found


def sample_rows(subject: Subject) -> np.ndarray:
    """Return the row in `subject.trials` of each sample of a track."""
    return np.concatenate(
        [np.repeat(rows, samples.stop - samples.start) for _, samples, rows in pieces(subject)]
    )


def cap_notes(subject: Subject) -> list[str]:
    block = subject.blocks[0]
    cap = mirror_cap(block.channels, block.positions)
    if not cap.symmetric:
        return ["Too few electrodes have a partner on the other side, so there is no lateralisation."]
    if unpaired := [name for row, name in enumerate(block.channels) if row not in cap.rows]:
        return [f"The centroid leaves out {listing(unpaired)}, for lack of a partner on the other side."]
    return []


def track_block(block: Trials, band_hz: tuple[float, float]) -> np.ndarray:
    """Return x, y and speed, each trials x samples."""
    cap = mirror_cap(block.channels, block.positions)
    weights = butterworth(_keep_rows(block.data, cap.rows), block.sfreq, *band_hz)
    np.maximum(weights, 0, out=weights)
    levers = np.vstack([RADIUS_M * cap.positions[:, :2].T, np.ones(len(cap.rows))])
    *moments, total = (levers.astype(weights.dtype) @ weights).swapaxes(0, 1).astype(float)
    x, y = moments / np.where(total > 0, total, np.nan)
    steps = np.sqrt(np.diff(x, prepend=np.nan) ** 2 + np.diff(y, prepend=np.nan) ** 2)
    return np.array([x, y, steps * block.sfreq])


def _keep_rows(data: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if len(rows) == data.shape[1]:
        return data
    kept = data[:, rows]
    # An average over an uneven cap takes more away from the side with more electrodes, so it is taken anew.
    on_average_reference = data.mean(axis=1).std() < 1e-4 * data.std(axis=-1).mean()
    return kept - kept.mean(axis=1, keepdims=True) if on_average_reference else kept


def track_band(subject: Subject, band_hz: tuple[float, float]) -> Track:
    tracks = [track_block(block, band_hz)[..., samples] for block, samples, _ in pieces(subject)]
    return Track(*np.hstack([track.reshape(3, -1) for track in tracks]))


def summarise_tracks(subject: Subject, tracks: dict[str, Track]) -> pd.DataFrame:
    rows = sample_rows(subject)
    has_sides = mirror_cap(subject.blocks[0].channels, subject.blocks[0].positions).symmetric
    table = []
    for cell, trials in subject.cells.items():
        inside = trials[rows]
        for band, track in tracks.items():
            speed = track.speed_m_per_s[inside]
            if np.isfinite(speed).any():
                side = _lateralisation(track.x_m[inside]) if has_sides else np.nan
                table.append((cell, band, np.nanmean(speed), side))
            else:
                table.append((cell, band, np.nan, np.nan))
    return pd.DataFrame(table, columns=["cell", "band", "speed_m_per_s", "lateralisation"])


def _lateralisation(x_m: np.ndarray) -> float:
    distance = np.nanmean(np.abs(x_m))
    return float(-np.nanmean(x_m) / distance) if distance > ON_MIDLINE_M else 0.0
