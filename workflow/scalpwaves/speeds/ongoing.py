"""Speeds of ongoing waves."""

from functools import partial

import numpy as np
from scipy import special

from scalpwaves.data.design import WHOLE
from scalpwaves.speeds.lags import Lags, cell_lags, with_waves
from scalpwaves.speeds.ongoing_arrays import OngoingArrays, ongoing_label
from scalpwaves.speeds.result import (
    MIN_PARTS,
    NO_DATA,
    Arrays,
    NoSpeedError,
    Slowness,
    Speed,
    ordered_cells,
    to_speed,
)
from scalpwaves.speeds.wave_fit import wave_slowness

MIN_ELECTRODES = 8
FEW_ELECTRODES = f"The scalp speed of an ongoing wave needs at least {MIN_ELECTRODES} electrodes."
Z_95 = 1.96


def ongoing_speeds(arrays: Arrays, band_name: str) -> list[Speed]:
    """Return, by cell, the speed of the band's wave, whose direction may differ between subjects."""
    subjects = OngoingArrays.from_named(arrays, ongoing_label(band_name))
    return [_speed(subjects, band_name, cell) for cell in _cells(subjects)]


def faster_p(arrays: Arrays, band: str, other_band: str) -> float:
    """Return the one-sided p that `band`'s wave is faster than `other_band`'s, NaN if either has no speed."""
    first = _pooled_speed(arrays, band)
    second = _pooled_speed(arrays, other_band)
    gap = np.log(first.speed_m_per_s / second.speed_m_per_s)
    # Intervals are uneven, so each one's side toward the other speed gives its error.
    ends = (first.ci_low, second.ci_high) if gap > 0 else (first.ci_high, second.ci_low)
    error = np.hypot(np.log(ends[0] / first.speed_m_per_s), np.log(ends[1] / second.speed_m_per_s)) / Z_95
    return float(special.ndtr(-gap / error))


def _pooled_speed(arrays: Arrays, band_name: str) -> Speed:
    subjects = OngoingArrays.from_named(arrays, ongoing_label(band_name))
    return _speed(subjects, band_name, _cells(subjects)[0])


def _cells(subjects: list[OngoingArrays]) -> list[str]:
    return ordered_cells(cell for subject in subjects for cell in subject.cells)


def _speed(subjects: list[OngoingArrays], band_name: str, cell: str) -> Speed:
    lags = []
    for subject in subjects:
        name = subject.cells[0] if cell == WHOLE and len(subject.cells) == 1 else cell
        if name in subject.cells:
            lags.append(cell_lags(subject, name))
    return to_speed(cell, band_name, len(lags), partial(_estimate, lags))


def _estimate(subjects: list[Lags]) -> Slowness:
    long_enough = [subject for subject in subjects if np.count_nonzero(subject.shares) >= MIN_PARTS]
    if not long_enough:
        raise NoSpeedError(NO_DATA)
    usable = [subject for subject in long_enough if len(subject.positions) >= MIN_ELECTRODES]
    if not usable:
        raise NoSpeedError(FEW_ELECTRODES)
    return wave_slowness(with_waves(usable))
