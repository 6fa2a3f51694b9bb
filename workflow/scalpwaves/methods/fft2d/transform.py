"""The largest amplitude in each quadrant of the 2D spectrum, and its mean over electrode orders."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations

import numpy as np
from scipy import fft

MOST_EXACT = 7
DEFAULT_SHUFFLES = 100
CHUNK_VALUES = 200_000  # keeps a chunk's powers in the processor's cache


@dataclass(frozen=True)
class Strengths:
    """Amplitudes in microvolts, one per window, or per window and frequency."""

    forward: np.ndarray
    backward: np.ndarray
    standing: np.ndarray
    null: np.ndarray  # serves both directions, since the reverse of an order is an order too

    def decibels(self) -> dict[str, np.ndarray]:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = {
                name: 10 * np.log10(getattr(self, name) / self.null)
                for name in ("forward", "backward", "standing")
            }
        return {f"{name}_db": np.where(np.isfinite(ratio), ratio, np.nan) for name, ratio in ratios.items()}


def band_spectrum(windows: np.ndarray, sfreq: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Transform the last axis once and keep the band."""
    frequencies = fft.rfftfreq(windows.shape[-1], 1 / sfreq)
    keep = (frequencies >= band_hz[0] - 1e-6) & (frequencies <= band_hz[1] + 1e-6)
    return fft.rfft(windows)[..., keep] * (2 / windows.shape[-1])


def measure_strengths(spectrum: np.ndarray, shuffles: int | None = None, seed: int = 0) -> Strengths:
    """Measure windows x electrodes (back to front) x frequencies."""
    count = spectrum.shape[1]
    amplitude = np.abs(fft.fft(spectrum, axis=1)).max(axis=2) / count
    return _by_direction(amplitude, _null(spectrum, shuffles, seed))


def measure_each_frequency(spectrum: np.ndarray, shuffles: int | None = None, seed: int = 0) -> Strengths:
    """Measure the same with each frequency as a band of its own."""
    windows, count, bins = spectrum.shape
    amplitude = np.abs(fft.fft(spectrum, axis=1)) / count
    # Single precision halves the time, and moves the null by about a millionth.
    apart = (spectrum - spectrum.mean(axis=1, keepdims=True)).astype(np.complex64)
    null = _null(apart.transpose(0, 2, 1).reshape(-1, count, 1), shuffles, seed)
    return _by_direction(amplitude, null.reshape(windows, bins))


def contrast_db(spectrum: np.ndarray) -> np.ndarray:
    """Return windows x frequencies of forward minus backward, from which the null cancels."""
    amplitude = np.abs(fft.fft(spectrum, axis=1))
    strengths = _by_direction(amplitude, np.ones(1))
    return replace(strengths, null=strengths.backward).decibels()["forward_db"]


def _by_direction(amplitude: np.ndarray, null: np.ndarray) -> Strengths:
    half = (amplitude.shape[1] - 1) // 2  # zero, and Nyquist for an even count, belong to neither direction
    forward = amplitude[:, -half:].max(axis=1)
    backward = amplitude[:, 1 : half + 1].max(axis=1)
    return Strengths(forward, backward, amplitude[:, 0], null)


def net_power(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return windows x frequencies of forward minus backward power, and of its total.

    Standing activity adds alike to both directions, so on average it cannot change the difference.
    """
    count = spectrum.shape[1]
    power = np.abs(fft.fft(spectrum, axis=1) / count) ** 2 / 2
    half = (count - 1) // 2
    return power[:, -half:].sum(axis=1) - power[:, 1 : half + 1].sum(axis=1), power.sum(axis=1)


def electrode_orders(count: int, shuffles: int | None, seed: int) -> np.ndarray:
    """Return each electrode's place in each order. Rotating an order changes nothing, so the first stays
    put.
    """
    if shuffles is None and count <= MOST_EXACT:
        return np.array([(0, *rest) for rest in permutations(range(1, count))])
    places = np.random.default_rng(seed).permuted(
        np.tile(np.arange(count), (shuffles or DEFAULT_SHUFFLES, 1)), axis=1
    )
    places = np.concatenate([places, -places])  # with its reverse, so that neither direction is favoured
    return (places - places[:, :1]) % count


@cache
def _null_weights(count: int, shuffles: int | None, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return real weights that turn cross-products into powers, and the weight rows that each order uses.

    Spatial frequency k of one order is frequency 1 of the order with its places multiplied by k, so most
    rows are shared: 720 serve all three frequencies of all 5,040 orders of seven electrodes.
    """
    places = electrode_orders(count, shuffles, seed)
    turns = places[:, None, :] * np.arange(1, (count - 1) // 2 + 1)[:, None] % count
    rows, used = np.unique(turns.reshape(-1, count), axis=0, return_inverse=True)
    first, second = np.triu_indices(count, 1)
    angles = 2 * np.pi * (rows[:, first] - rows[:, second]) / count
    return np.column_stack([np.ones(len(rows)), 2 * np.cos(angles), 2 * np.sin(angles)]), used.reshape(
        len(places), -1
    )


def _null(spectrum: np.ndarray, shuffles: int | None, seed: int) -> np.ndarray:
    windows, count, bins = spectrum.shape
    weights, used = _null_weights(count, shuffles, seed if shuffles or count > MOST_EXACT else 0)
    weights = weights.astype(spectrum.real.dtype, copy=False)
    first, second = np.triu_indices(count, 1)
    varying = (spectrum - spectrum.mean(axis=1, keepdims=True)).transpose(1, 2, 0)
    step = max(1, CHUNK_VALUES // (len(weights) * bins))
    null = np.empty(windows)
    for start in range(0, windows, step):
        part = varying[..., start : start + step].reshape(count, -1)
        products = part[first] * part[second].conj()
        total = (part.real**2 + part.imag**2).sum(axis=0, keepdims=True)
        power = weights @ np.concatenate([total, products.real, products.imag])
        if bins > 1:
            power = power.reshape(len(weights), bins, -1).max(axis=1)
        largest = power[used[:, 0]]
        for rows in used.T[1:]:
            np.maximum(largest, power[rows], out=largest)
        null[start : start + step] = np.sqrt(np.abs(largest, out=largest), out=largest).mean(axis=0)
    return null / count
