"""The centre of mass of positive voltage, its speed and its lateralisation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scalpwaves.dsp.filters import butterworth, resample, resampling_ratio
from scalpwaves.dsp.geometry import to_unit_sphere
from scalpwaves.dsp.trials import Trials
from scalpwaves.errors import UnusableDataError
from scalpwaves.methods.common.subject import Subject

RATE_HZ = 250.0  # speed depends on the rate, so all data are brought to the paper's
RADIUS_M = 0.1
MARGIN_S = 0.5
COLUMNS = {
    "speed_m_per_s": "Mean speed of the centroid in the horizontal plane.",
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
    return replace(
        subject,
        blocks=[
            replace(block, data=resample(block.data, ratio), sfreq=float(block.sfreq * ratio))
            for block in subject.blocks
        ],
    )


def pieces(subject: Subject) -> Iterator[tuple[Trials, slice, np.ndarray]]:
    found = list(subject.pieces(MARGIN_S))
    if not found:
        raise UnusableDataError("no stretch of data is longer than a second")
    return iter(found)


def sample_rows(subject: Subject) -> np.ndarray:
    """Return the row in `subject.trials` of each sample of a track."""
    return np.concatenate(
        [np.repeat(rows, samples.stop - samples.start) for _, samples, rows in pieces(subject)]
    )


def follow(block: Trials, band_hz: tuple[float, float]) -> np.ndarray:
    """Return x, y and speed, each trials x samples."""
    weights = np.maximum(butterworth(block.data, block.sfreq, *band_hz), 0)
    total = weights.sum(axis=1)
    x, y = ((RADIUS_M * to_unit_sphere(block.positions)[:, :2].T) @ weights).transpose(1, 0, 2) / np.where(
        total > 0, total, np.nan
    )
    return np.array([x, y, np.hypot(np.diff(x, prepend=np.nan), np.diff(y, prepend=np.nan)) * block.sfreq])


def track_band(subject: Subject, band_hz: tuple[float, float]) -> Track:
    return Track(
        *np.concatenate(
            [follow(block, band_hz)[..., samples].reshape(3, -1) for block, samples, _ in pieces(subject)],
            axis=1,
        )
    )


def summarise_tracks(subject: Subject, tracks: dict[str, Track]) -> pd.DataFrame:
    rows, table = sample_rows(subject), []
    for cell, trials in subject.cells.items():
        for band, track in tracks.items():
            x, speed = track.x_m[trials[rows]], track.speed_m_per_s[trials[rows]]
            known = np.isfinite(speed).any()
            table.append(
                (
                    cell,
                    band,
                    np.nanmean(speed) if known else np.nan,
                    -np.nansum(x) / np.nansum(np.abs(x)) if known else np.nan,
                )
            )
    return pd.DataFrame(table, columns=["cell", "band", "speed_m_per_s", "lateralisation"])
