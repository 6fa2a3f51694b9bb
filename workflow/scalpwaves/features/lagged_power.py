"""The amount of wave activity: the band's lagged power, whichever way it runs.

Lagged power is the imaginary part of the cross-spectrum, which volume conduction cannot give (Nolte et al.
2004). Its size in one window is mostly chance, and grows with standing activity. So each window's is
multiplied by that of the next one, and only lags that last add up. Each window's own square is kept too: it
also counts a wave that turns round, but rises when standing sources wax and wane together.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from scalpwaves.data.subject import Measured, Subject, leave_out
from scalpwaves.data.tables import AMOUNTS, Tables
from scalpwaves.dsp.fourier import fourier_bins
from scalpwaves.params.base import Params
from scalpwaves.params.declarations import PowerBand

WINDOW_S = 0.5
SHORTEST_S = 0.4  # after the event, or else the whole epoch is taken
SHARP_S = 0.45  # shorter windows get a caveat
BLUR_BINS = 1.5  # how far a Hann taper lets a wave leak
HANN_POWER = 1.5  # the mean square of a Hann taper with a mean of 1
OF_WINDOWS = ("row", "time_s", "products", "n_pairs", "squares", "power")
COLUMNS = {
    "lagged_product_uv4": "The mean product of successive windows' lagged power, over pairs of electrodes.",
    "lagged_square_uv4": "The same for each window with itself.",
    "band_power_uv2": "The band's power, with the mean of the electrodes taken off.",
    "amount_uv2": "The amount of waves: the signed root of lagged_product_uv4 minus that of the surrogates.",
}


class LaggedPower:
    """One subject's windows, and their means in each cell."""

    def __init__(self, subject: Subject, band: PowerBand) -> None:
        self.subject = subject
        self.cells = list(subject.cells)
        pieces = list(_measure_pieces(subject.pick(band.electrodes), band))
        self.windows = {name: np.concatenate([[], *(piece[name] for piece in pieces)]) for name in OF_WINDOWS}
        self.rows = self.windows["row"].astype(int)
        self.cell_numbers = np.argmax(list(subject.cells.values()), axis=0)[self.rows]

    def summarise(self, kept: np.ndarray | slice = slice(None)) -> Tables:
        def sum_by_cell(values: np.ndarray) -> np.ndarray:
            return np.bincount(self.cell_numbers[kept], values[kept], minlength=len(self.cells))

        windows = self.windows
        with np.errstate(invalid="ignore"):  # a cell whose stretches are all too short has no amount
            product = sum_by_cell(windows["products"]) / sum_by_cell(windows["n_pairs"])
            counts = sum_by_cell(np.ones(len(self.rows)))
            square, power = (sum_by_cell(windows[name]) / counts for name in ("squares", "power"))
        columns = {"lagged_product_uv4": product, "lagged_square_uv4": square, "band_power_uv2": power}
        return {AMOUNTS: pd.DataFrame({"cell": self.cells} | columns)}

    def leave_parts_out(self) -> Iterator[Tables]:
        return map(self.summarise, leave_out(self.subject.parts(self.rows, self.windows["time_s"])))


def add_amounts(measured: Measured, subject: Subject, band: PowerBand) -> Measured:
    power = LaggedPower(subject, band)
    whole, parts = power.summarise(), power.leave_parts_out()
    jackknife = (tables | next(parts, whole) for tables in measured.jackknife)
    return replace(measured, summary=measured.summary | whole, jackknife=jackknife)


def describe_windows(params: Params) -> str:
    """For a methods text."""
    if not params.events:
        return f"{WINDOW_S:g} s windows"
    start, stop = _analysed_time(params.power_band(), params.epoch_s)
    return f"windows of about {_window_s(params):.2g} s, from {start:g} to {stop:g} s"


def state_caveat(params: Params) -> str | None:
    """Say so if the amount has a wider band or another period than the direction."""
    band, window_s = params.power_band(), _window_s(params)
    start, stop = _analysed_time(band, params.epoch_s)
    clauses = []
    if window_s < SHARP_S:
        blur_hz = BLUR_BINS / window_s
        clauses.append(f"in so short an epoch, the amount takes in waves up to {blur_hz:.0f} Hz off the band")
    if params.events and band.window_s and band.window_s != (start, stop):
        clauses.append(f"the amount covers {start:g} to {stop:g} s, since the stimulus is too short for it")
    return "; ".join(clauses) or None


def _window_s(params: Params) -> float:
    start, stop = _analysed_time(params.power_band(), params.epoch_s)
    return min(WINDOW_S, (stop - start) / 2) if params.events else WINDOW_S


def multiply_lags(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Take two spectra of any x frequencies x electrodes. Return the mean product of their lagged power.

    The mean is over pairs of electrodes, whose cross-spectra this never forms: a dense cap has too many.
    """
    count = first.shape[-1]
    alike = np.abs(first.conj() @ second.mT) ** 2
    reversed_in_time = np.abs(first @ second.mT) ** 2
    return (alike - reversed_in_time).sum(axis=(-2, -1)) / (2 * count * (count - 1))


def _measure_pieces(subject: Subject, band: PowerBand) -> Iterator[dict[str, np.ndarray]]:
    for block, samples, rows in subject.pieces(0):
        step = round(WINDOW_S / 2 * block.sfreq)
        if subject.epoch_s:
            samples = block.between(*_analysed_time(band, subject.epoch_s))
            step = min(step, (samples.stop - samples.start) // 4)
        length = 2 * step
        data = block.data[..., samples].astype(float)
        if length < block.sfreq / np.mean(band.band_hz) or data.shape[-1] < 2 * length:
            continue
        windows = sliding_window_view(data - data.mean(axis=1, keepdims=True), length, axis=-1)[:, :, ::step]
        spectra = _transform(windows, block.sfreq, band.band_hz).transpose(0, 2, 3, 1)
        products, n_pairs = np.zeros((2, *spectra.shape[:2]))
        # One distance alone, or the mean would depend on how long the clean stretches are.
        products[:, :-2] = multiply_lags(spectra[:, :-2], spectra[:, 2:])
        n_pairs[:, :-2] = 1
        centres = block.times[samples][step * np.arange(1, spectra.shape[1] + 1)]
        yield {
            "row": np.repeat(rows, len(centres)),
            "time_s": np.tile(centres, len(rows)),
            "products": products.ravel(),
            "n_pairs": n_pairs.ravel(),
            "squares": multiply_lags(spectra, spectra).ravel(),
            "power": (np.abs(spectra) ** 2).sum(axis=2).mean(axis=2).ravel(),
        }


def _analysed_time(band: PowerBand, epoch_s: tuple[float, float]) -> tuple[float, float]:
    """A wave that the event turns round would cancel itself, but short windows would blur the band."""
    if band.window_s and band.window_s[1] - band.window_s[0] >= 2 * WINDOW_S:
        return band.window_s
    start, stop = max(epoch_s[0], 0.0), epoch_s[1]
    return (start, stop) if stop - start >= SHORTEST_S else epoch_s


def _transform(windows: np.ndarray, sfreq: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Return the band's bins, or else the nearest, scaled so that their squares sum to the band's power."""
    length = windows.shape[-1]
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    outside = np.abs(frequencies - np.clip(frequencies, *band_hz))
    bins = np.flatnonzero(outside <= outside.min() + 1e-6)
    return fourier_bins(windows, bins, taper=True, detrend=True) * np.sqrt(2 / HANN_POWER) / length
