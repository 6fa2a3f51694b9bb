"""What the speeds need of one subject: a few small arrays, the same under every reference."""

from collections.abc import Sequence

import numpy as np

from scalpwaves.dsp.baseband import baseband
from scalpwaves.dsp.episodes import episode_signs, held_out_p
from scalpwaves.dsp.wavelets import BANDWIDTHS, Spectrum
from scalpwaves.methods.common.subject import PARTS, WHOLE, Subject

EVOKED = "speed evoked "
WINDOW_SAMPLES = 9
HALF_HEIGHT_SDS = 2.355
COMPONENTS = 20  # finer patterns hold little of any wave that a cap resolves
RIDGE = 0.003  # of the total power: keeps small errors of the model from being magnified
MARGIN_S = 0.3
EPISODE_ALPHA = 0.05


def ongoing_prefix(band_name: str) -> str:
    return f"speed ongoing {band_name} "


def evoked_moments(
    subject: Subject, electrodes: Sequence[str], band_hz: tuple[float, float], window_s: tuple[float, float]
) -> dict[str, np.ndarray]:
    """Return the band's analytic signal in the window, summed over the trials of each cell and part."""
    block = subject.blocks[0]
    names = [name for name in dict.fromkeys(electrodes) if name in block.channels]
    window = block.between(*window_s)
    if len(names) < 2 or window.stop <= window.start:
        return {}
    rows = [block.channels.index(name) for name in names]
    count = len(block.data)
    parts = subject.parts(np.arange(count), np.zeros(count))
    sums = np.zeros((len(subject.cells), PARTS, len(rows), block.data.shape[-1]))
    counts = np.zeros(sums.shape[:2], int)
    for cell, trials in enumerate(subject.cells.values()):
        for trial in np.flatnonzero(trials[:count]):
            data = block.data[trial, rows].astype(float)
            zero = data.mean(axis=0) if subject.ears is None else subject.ears[0][trial]
            sums[cell, parts[trial]] += data - zero
            counts[cell, parts[trial]] += 1
    sd_s = HALF_HEIGHT_SDS / (2 * np.pi * (band_hz[1] - band_hz[0]))
    spectrum = Spectrum(sums, block.sfreq, BANDWIDTHS * sd_s)
    bins, gain = spectrum.band(sum(band_hz) / 2, sd_s)
    passed = spectrum.values[..., bins] * gain * (spectrum.frequencies[bins] > 0)
    samples = np.linspace(window.start, window.stop - 1, WINDOW_SAMPLES)
    waves = np.exp(2j * np.pi * np.outer(spectrum.frequencies[bins], samples / block.sfreq))
    waves /= len(spectrum.frequencies)
    arrays = {
        "cells": np.array(list(subject.cells), str),
        "channels": np.array(names, str),
        "positions": block.positions[rows],
        "ears": np.array(subject.ears is not None),
        "counts": counts,
        "sums": (passed @ waves).astype(np.complex64),
        "sums_hz": ((passed * spectrum.frequencies[bins]) @ waves).astype(np.complex64),
    }
    return {EVOKED + name: array for name, array in arrays.items()}


def ongoing_moments(
    subject: Subject, band_name: str, band_hz: tuple[float, float], peak_hz: float | None = None
) -> dict[str, np.ndarray]:
    """Return the band's whitened imaginary cross-spectrum, by cell and part.

    The whole band is used, since the lags need not be where the power peaks. A `peak_hz` outside the band
    moves the band there.
    """
    if peak_hz is not None and (peak_hz < band_hz[0] or peak_hz > band_hz[1]):
        half = (band_hz[1] - band_hz[0]) / 2
        band_hz = (max(peak_hz - half, peak_hz / 2), peak_hz + half)
    pieces = _band_signals(subject, band_hz)
    if not pieces:
        return {}
    signals, weighted, rows, times = (np.concatenate(column, axis=-1) for column in zip(*pieces, strict=True))
    if not np.isfinite(signals).all():
        return {}
    parts = subject.parts(rows, times)
    masks = {cell: trials[rows] for cell, trials in subject.cells.items()}
    if len(masks) > 1:
        masks[WHOLE] = np.ones(len(rows), bool)
    cells = {
        cell: _cross_spectra(signals[:, mask], weighted[:, mask], parts[mask])
        for cell, mask in masks.items()
        if signals[:, mask].any()
    }
    if not cells:
        return {}
    arrays = {name: np.array([cell[name] for cell in cells.values()]) for name in next(iter(cells.values()))}
    arrays["cells"] = np.array(list(cells), str)
    arrays["positions"] = subject.blocks[0].positions
    arrays["ears"] = np.array(subject.ears is not None)
    arrays["band_hz"] = np.array(band_hz, float)
    return {ongoing_prefix(band_name) + name: array for name, array in arrays.items()}


def _band_signals(subject: Subject, band_hz: tuple[float, float]) -> list[tuple[np.ndarray, ...]]:
    """Return, per block, channels x moments of both signals, and each moment's row and time."""
    pieces: list[tuple[np.ndarray, ...]] = []
    first = 0
    for index, block in enumerate(subject.blocks):
        rows = first + np.arange(len(block.data))
        first += len(block.data)
        *signals, seconds = baseband(block.data, block.sfreq, band_hz)
        if subject.ears is None:
            zeros = [signal.mean(axis=1, keepdims=True) for signal in signals]
        else:
            zeros = list(baseband(subject.ears[index][:, None], block.sfreq, band_hz)[:2])
        times = block.tmin + seconds
        start, stop = subject.epoch_s or (block.tmin + MARGIN_S, block.times[-1] - MARGIN_S)
        kept = (times >= start) & (times <= stop)
        if kept.any():
            flat = [np.hstack(s[..., kept] - zero[..., kept]) for s, zero in zip(signals, zeros, strict=True)]
            pieces.append((*flat, np.repeat(rows, kept.sum()), np.tile(times[kept], len(rows))))
    return pieces


def _power(signals: np.ndarray) -> np.ndarray:
    return (signals @ signals.conj().T).real / signals.shape[1]


def _whitener(power: np.ndarray) -> np.ndarray:
    # The median, so that one channel full of artifacts does not set the ridge.
    total = max(len(power) * np.median(np.diag(power)), 1e-3 * np.trace(power))
    values, vectors = np.linalg.eigh(power)
    return (vectors / np.sqrt(values + RIDGE * total)).T[::-1][:COMPONENTS]


def _cross_spectra(signals: np.ndarray, weighted: np.ndarray, parts: np.ndarray) -> dict[str, np.ndarray]:
    power = _power(signals)
    whitener = _whitener(power)
    white = whitener @ signals
    signs = episode_signs(white) if len(white) > 2 else None
    episode_p = 1.0 if signs is None else held_out_p(white, parts)
    if signs is None or episode_p > EPISODE_ALPHA:
        signs = np.ones(len(parts))
    else:
        # The episodes alone may be too few to show the background's patterns.
        whitener = _whitener(_power(signals[:, signs != 0]) + power / 2)
        white = whitener @ signals
    used = np.abs(signs).sum()
    signed = (white.conj() * signs).T / used
    by_hz = (whitener @ (weighted @ signed)).imag
    return {
        "whitener": whitener,
        "lags": np.array([(white[:, parts == p] @ signed[parts == p]).imag for p in range(PARTS)], "f4"),
        "lags_hz": (by_hz - by_hz.T) / 2,
        "shares": np.bincount(parts, np.abs(signs), PARTS) / used,
        "episode_p": np.array(episode_p),
    }
