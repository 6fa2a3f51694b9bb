"""Estimating the skew of an amplifier that samples its channels in turn.

Above the rhythms, electrodes share their signal without a lag. A skew adds one that grows with a channel's
place in the file. A wave's lags change smoothly over the head instead, so such a map is fitted beside it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scalpwaves.cleaning.records import Skew
from scalpwaves.data.positions import head_centre
from scalpwaves.dsp.fourier import fourier_bins
from scalpwaves.dsp.geometry import flatten

BAND_HZ = (25.0, 100.0)
HIGHEST_SHARE = 0.45  # of the sampling rate
MAINS_HZ = (50.0, 60.0, 100.0)  # left out, since each electrode's impedance turns the phase of the mains
MAINS_BINS = 3.5  # to either side
MOST_LEAKED = 0.02  # of a bin's power, from the mains or a rhythm, whose lags would come with it
FEWEST_BINS = 4
FEWEST_WINDOWS = 10
FEWEST_CHANNELS = 12
AVERAGED_SIZE = 0.1  # of the channels' mean over that of a channel, below which the mean was subtracted
TRIED_SPANS_S = np.arange(-300, 301) / 10_000  # from the first channel to the last
SHARED_Z = 6.0  # by which the channels must share more than noise does
OUTLYING = 6.0  # times the median residual, which is 4 SDs
MOST_LEFT_OUT = 0.25  # of the channels


@dataclass(frozen=True, kw_only=True)
class Fit:
    skew_s: float
    half_s: float  # of the 95% interval that the scatter of the channels gives
    residuals: np.ndarray  # weighted, one for each channel


def estimate_skew(
    windows: np.ndarray, sfreq: float, places: np.ndarray, positions: np.ndarray
) -> Skew | None:
    """Return None if the data cannot tell.

    `windows` are windows x channels x samples, and `places` are the channels' numbers in the file.
    """
    if len(windows) < FEWEST_WINDOWS or len(places) < FEWEST_CHANNELS:
        return None
    frequencies, spectra = _high_spectra(windows, sfreq)
    if len(frequencies) < FEWEST_BINS or _has_average_reference(spectra):
        return None
    locking = _phase_locking(spectra)
    rough_s = _search(locking, frequencies, places)
    if rough_s is None:
        return None
    turns = np.exp(-2j * np.pi * rough_s * np.outer(frequencies, places))
    locking *= turns[:, :, None] * turns[:, None].conj()
    design = _make_design(places, positions)
    sound = _find_sound_channels(locking, frequencies, design)
    locking = locking[:, sound][:, :, sound]
    design = design[sound]
    whole = _fit(locking, frequencies, design)
    # A skew is the same at all frequencies, so what differs between the halves of the band is doubt.
    halves = np.array_split(np.arange(len(frequencies)), 2)
    lower, upper = (_fit(locking[bins], frequencies[bins], design) for bins in halves)
    half_s = float(np.hypot(whole.half_s, upper.skew_s - lower.skew_s))
    return Skew.around(1000 * (rough_s + whole.skew_s), 1000 * half_s)


def _high_spectra(windows: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the usable frequencies, and their spectra as frequencies x channels x windows."""
    frequencies = np.fft.rfftfreq(windows.shape[-1], 1 / sfreq)
    frequencies = frequencies[frequencies < min(BAND_HZ[1], HIGHEST_SHARE * sfreq)]
    spectra = fourier_bins(windows, np.arange(len(frequencies)), taper=True, detrend=True).T
    spectra -= spectra.mean(axis=-1, keepdims=True)  # of stored epochs, this is the evoked response
    power = np.median(np.abs(spectra) ** 2, axis=(1, 2))
    used = (frequencies >= BAND_HZ[0]) & (_leaked(power) < MOST_LEAKED * power)
    from_mains_hz = np.abs(frequencies[:, None] - MAINS_HZ).min(axis=1)
    used &= from_mains_hz > MAINS_BINS * sfreq / windows.shape[-1]
    return frequencies[used], spectra[used]


def _leaked(power: np.ndarray) -> np.ndarray:
    """Return the most that each bin gets from others, through the side lobes of Hann's taper."""
    apart = np.abs(np.arange(len(power))[:, None] - np.arange(len(power))).astype(float)
    apart[apart < 3] = np.inf
    return (np.pi * apart * (apart**2 - 1)) ** -2 @ power


def _has_average_reference(spectra: np.ndarray) -> bool:
    """That reference mixes all the channels' times, which gives a wrong skew with a narrow interval."""
    return bool(np.median(np.abs(spectra.mean(axis=1))) < AVERAGED_SIZE * np.median(np.abs(spectra)))


def _phase_locking(spectra: np.ndarray) -> np.ndarray:
    """Return frequencies x channels x channels. Only phases count, so that no artifact outweighs the rest."""
    phases = np.exp(1j * np.angle(spectra))
    locking = phases @ phases.conj().mT / phases.shape[-1]
    return locking * (1 - np.eye(phases.shape[1]))


def _search(locking: np.ndarray, frequencies: np.ndarray, places: np.ndarray) -> float | None:
    """Return the skew that leaves the least lag. Squaring makes opposite polarity count as no lag."""
    steps = places[:, None] - places
    distinct = np.unique(steps[steps > 0])
    by_step = np.array([(locking[:, steps == step] ** 2).sum(axis=1) for step in distinct])
    tried_s = TRIED_SPANS_S / distinct.max()
    radians_per_s = 4 * np.pi * np.outer(distinct, frequencies)
    scores = np.array([(by_step * np.exp(-1j * radians_per_s * skew_s)).real.sum() for skew_s in tried_s])
    chance = np.sqrt((np.abs(locking) ** 4).sum() / 4)
    return float(tried_s[scores.argmax()]) if scores.max() > SHARED_Z * chance else None


def _make_design(places: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return the places, and a quadratic map over the head."""
    x, y = flatten(positions - head_centre(positions)).T
    return np.column_stack([places, np.ones(len(x)), x, y, x * x, x * y, y * y])


def _find_sound_channels(locking: np.ndarray, frequencies: np.ndarray, design: np.ndarray) -> np.ndarray:
    """A mistimed electrode would bend the fit. The worst is left out, until none stands out."""
    sound = np.ones(len(design), bool)
    while sound.mean() > 1 - MOST_LEFT_OUT and sound.sum() > FEWEST_CHANNELS:
        sizes = np.abs(_fit(locking[:, sound][:, :, sound], frequencies, design[sound]).residuals)
        if sizes.max() <= OUTLYING * np.median(sizes):
            break
        sound[np.flatnonzero(sound)[sizes.argmax()]] = False
    return sound


def _fit(locking: np.ndarray, frequencies: np.ndarray, design: np.ndarray) -> Fit:
    leads_s, weights = _channel_leads(locking, frequencies)
    root = np.sqrt(weights)
    weighted = root[:, None] * design
    solver = np.linalg.pinv(weighted)
    values = solver @ (root * leads_s)
    residuals = root * leads_s - weighted @ values
    free = design.shape[0] - design.shape[1]
    error = np.sqrt((residuals**2).sum() / free) * np.linalg.norm(solver[0])
    half_s = special.stdtrit(free, 0.975) * error
    return Fit(skew_s=float(values[0]), half_s=float(half_s), residuals=residuals)


def _channel_leads(locking: np.ndarray, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds by which each channel leads, from the small lags of all pairs, and their weights."""
    radians_per_s = 2 * np.pi * frequencies[:, None, None]
    squared = locking**2
    weights = np.maximum((radians_per_s**2 * squared.real).sum(axis=0), 0)
    weighted_lags = (radians_per_s * squared.imag / 2).sum(axis=0) * (weights > 0)
    totals = weights.sum(axis=1)
    solver = np.linalg.pinv(np.diag(totals) - weights, rcond=1e-9, hermitian=True)
    return solver @ weighted_lags.sum(axis=1), totals
