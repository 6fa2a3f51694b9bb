"""The largest amplitude in each quadrant of the 2D spectrum, and its mean over electrode orders."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations

import numpy as np
from scipy import fft

from scalpwaves.dsp.compiled import compiled
from scalpwaves.dsp.derivations import derive_without_reference
from scalpwaves.dsp.fourier import fourier_bins

MOST_EXACT = 7
DEFAULT_SHUFFLES = 100
CHUNK_VALUES = 60_000  # keeps a chunk's powers in the processor's cache
FEWEST_WINDOWS = 32  # in a chunk, whose windows are worked on side by side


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


def band_spectrum(
    windows: np.ndarray, sfreq: float, band_hz: tuple[float, float], taper: bool = False
) -> np.ndarray:
    """Transform the last axis, at the band's frequencies alone. The taper is Hann's, with a mean of 1."""
    length = windows.shape[-1]
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    bins = np.flatnonzero((frequencies >= band_hz[0] - 1e-6) & (frequencies <= band_hz[1] + 1e-6))
    spectrum = fourier_bins(windows, bins, taper) * (2 / length)
    # Rounding would give a constant some of every frequency. The taper does spread it to bin 1.
    spectrum[_are_flat(windows)] *= bins <= int(taper)
    return spectrum


def _are_flat(windows: np.ndarray) -> np.ndarray:
    flat = windows[..., 0] == windows[..., -1]
    flat[flat] = np.ptp(windows[flat], axis=-1) == 0
    return flat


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
    return Strengths(forward=forward, backward=backward, standing=amplitude[:, 0], null=null)


def net_power(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return windows x frequencies of forward minus backward power, and of its total.

    Standing activity adds alike to both directions, so on average it cannot change the difference.
    """
    count = spectrum.shape[1]
    power = np.abs(fft.fft(spectrum, axis=1) / count) ** 2 / 2
    half = (count - 1) // 2
    return power[:, -half:].sum(axis=1) - power[:, 1 : half + 1].sum(axis=1), power.sum(axis=1)


def free_flow(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return windows x frequencies of the lagged power that runs forward between neighbours, and all power.

    No reference can change either.
    """
    lagged, power = np.zeros((2, len(spectrum), spectrum.shape[-1]))
    for line in derive_without_reference(spectrum):
        lagged += (line[:, :-1] * line[:, 1:].conj()).imag.mean(axis=1)
        power += (np.abs(line) ** 2).mean(axis=1)
    return lagged, power


def electrode_orders(count: int, shuffles: int | None, seed: int) -> np.ndarray:
    """Return each electrode's place in each order. Rotation changes nothing, so the first stays put."""
    if shuffles is None and count <= MOST_EXACT:
        return np.array([(0, *rest) for rest in permutations(range(1, count))])
    places = np.random.default_rng(seed).permuted(
        np.tile(np.arange(count), (shuffles or DEFAULT_SHUFFLES, 1)), axis=1
    )
    places = np.concatenate([places, -places])  # with its reverse, so that neither direction is favoured
    return (places - places[:, :1]) % count


@cache
def _null_weights(count: int, shuffles: int | None, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the weights that turn cross-products into an even and an odd part of the power, and the powers
    that each order uses. Power 2k is row k's even plus its odd part, and power 2k + 1 their difference.

    Spatial frequency k of one order is frequency 1 of the order with its places multiplied by k, and an order
    shares a row with its reverse. So 360 rows serve all three frequencies of all 5,040 orders of seven.
    """
    places = electrode_orders(count, shuffles, seed)
    turns = places[:, None, :] * np.arange(1, (count - 1) // 2 + 1)[:, None] % count
    turns = turns.reshape(-1, count)
    mirrored = -turns % count
    leading = (turns != mirrored).argmax(axis=1)
    is_reverse = (turns > mirrored)[np.arange(len(turns)), leading]
    rows, used = np.unique(np.where(is_reverse[:, None], mirrored, turns), axis=0, return_inverse=True)
    first, second = np.triu_indices(count, 1)
    angles = 2 * np.pi * (rows[:, first] - rows[:, second]) / count
    even = np.column_stack([np.ones(len(rows)), 2 * np.cos(angles)])
    return even, 2 * np.sin(angles), (2 * used.ravel() + is_reverse).reshape(len(places), -1)


def _null(spectrum: np.ndarray, shuffles: int | None, seed: int) -> np.ndarray:
    windows, count, bins = spectrum.shape
    even, odd, used = _null_weights(count, shuffles, seed if shuffles or count > MOST_EXACT else 0)
    even = even.astype(spectrum.real.dtype, copy=False)
    odd = odd.astype(spectrum.real.dtype, copy=False)
    varying = (spectrum - spectrum.mean(axis=1, keepdims=True)).transpose(1, 2, 0)
    step = max(FEWEST_WINDOWS, CHUNK_VALUES // (len(even) * bins) // FEWEST_WINDOWS * FEWEST_WINDOWS)
    null = np.empty(windows)
    for start in range(0, windows, step):
        real, imaginary = _cross_products(varying[..., start : start + step].reshape(count, -1))
        shape = (len(even), bins, -1)
        evens = (even @ real).reshape(shape)
        odds = (odd @ imaginary).reshape(shape)
        null[start : start + step] = _mean_largest(evens, odds, used)
    return null / count


@compiled("UniTuple(f4[:, ::1], 2)(c8[:, :])", "UniTuple(f8[:, ::1], 2)(c16[:, :])")
def _cross_products(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the real and the imaginary part of each pair's product. The total power heads the first."""
    count, length = values.shape
    x = np.ascontiguousarray(values.real)
    y = np.ascontiguousarray(values.imag)
    real = np.zeros((1 + count * (count - 1) // 2, length), x.dtype)
    imaginary = np.empty((len(real) - 1, length), x.dtype)
    pair = 0
    for one in range(count):
        for index in range(length):
            real[0, index] += x[one, index] ** 2 + y[one, index] ** 2
        for other in range(one + 1, count):
            for index in range(length):
                real[pair + 1, index] = x[one, index] * x[other, index] + y[one, index] * y[other, index]
                imaginary[pair, index] = y[one, index] * x[other, index] - x[one, index] * y[other, index]
            pair += 1
    return real, imaginary


@compiled(*(f"f8[::1]({kind}[:, :, ::1], {kind}[:, :, ::1], i8[:, ::1])" for kind in ("f4", "f8")))
def _mean_largest(evens: np.ndarray, odds: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Take rows x frequencies x windows. Return each window's mean over orders of the largest amplitude."""
    rows, bins, windows = evens.shape
    amplitudes = np.empty((2 * rows, windows), evens.dtype)
    sums = np.zeros(windows, evens.dtype)
    differences = np.zeros(windows, evens.dtype)
    for row in range(rows):
        for frequency in range(bins):
            for window in range(windows):
                even = evens[row, frequency, window]
                odd = odds[row, frequency, window]
                sums[window] = max(sums[window], even + odd)
                differences[window] = max(differences[window], even - odd)
        for window in range(windows):
            amplitudes[2 * row, window] = np.sqrt(sums[window])
            amplitudes[2 * row + 1, window] = np.sqrt(differences[window])
            sums[window] = 0
            differences[window] = 0
    total = np.zeros(windows)
    largest = np.empty(windows, evens.dtype)
    last = used.shape[1] - 1
    for order in range(len(used)):
        for first in range(0, last + 1, 3):  # three at a time, which are all that seven electrodes have
            one = used[order, first]
            two = used[order, min(first + 1, last)]
            three = used[order, min(first + 2, last)]
            for window in range(windows):
                value = max(amplitudes[one, window], amplitudes[two, window], amplitudes[three, window])
                largest[window] = max(largest[window], value) if first else value
        for window in range(windows):
            total[window] += largest[window]
    return total / len(used)
