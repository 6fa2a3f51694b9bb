"""Faults that leave a channel looking like EEG, but fake a lag: bridges, swapped leads, a wrong sign or unit.

All functions take band-passed windows (windows x channels x samples), as they were recorded.
"""

import numpy as np

from scalpwaves.dsp.fourier import fourier_bins

BRIDGE_SHARE = 0.02  # of the typical electrical distance between nearest neighbours
FEWEST_CHANNELS = 16
PATTERNS = 6
# A smooth field, as a Gaussian process over the scalp whose level is free.
FIELD_WIDTH_M = 0.1
LEVEL_VARIANCE = 10.0
NOISE_VARIANCE = 0.003
SWAP_GAIN = 2.0
INVERSION_GAIN = 4.0
STRAY_MISFIT = 50.0  # times that of the median channel
STRAY_CORRELATION = 0.5
UNIT_DECADES = 0.75  # how far a size may be from a power of 1,000 times the median


def find_bridges(windows: np.ndarray) -> list[tuple[int, int]]:
    """Return the pairs whose difference is almost nothing (Tenke and Kayser 2001)."""
    windows = windows.astype(float)  # a difference may be far smaller than the signals
    covariances = windows @ windows.transpose(0, 2, 1)
    variances = np.einsum("wii->wi", covariances)
    distances = np.median(variances[:, :, None] + variances[:, None] - 2 * covariances, axis=0)
    np.fill_diagonal(distances, np.inf)
    close = distances < BRIDGE_SHARE * np.median(distances.min(axis=1))
    return [(first, second) for first, second in np.argwhere(np.triu(close)).tolist()]


def find_other_units(windows: np.ndarray) -> dict[int, float]:
    """Return the factor that would mend each channel that is EEG but for its unit."""
    sizes = np.median(windows.std(axis=-1), axis=0)
    decades = np.log10(np.maximum(sizes, 1e-30) / np.median(sizes))
    thousands = np.round(decades / 3)
    suspects = np.flatnonzero(
        (thousands != 0) & (np.abs(decades - 3 * thousands) < UNIT_DECADES) & (sizes > 0)
    )
    if not len(suspects):
        return {}
    likeness = np.abs(np.corrcoef(np.hstack(list(windows[:, sizes > 0]))))
    likeness = likeness[:, thousands[sizes > 0] == 0].max(axis=1)
    by_row = dict(zip(np.flatnonzero(sizes > 0).tolist(), likeness, strict=True))
    return {row: 1000.0 ** -thousands[row] for row in suspects.tolist() if by_row[row] > 0.5}


def band_content(windows: np.ndarray, sfreq: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Return each window's Fourier coefficients in a band. They mix over channels as samples do."""
    frequencies = np.fft.rfftfreq(windows.shape[-1], 1 / sfreq)
    nearest = np.abs(frequencies - np.clip(frequencies, *band_hz))
    inside = fourier_bins(windows, np.flatnonzero(nearest == nearest.min()), taper=True, detrend=True)
    return np.concatenate([inside.real, inside.imag], axis=-1)


class Field:
    """How well each channel's part in the strongest patterns is foretold by the other channels."""

    def __init__(self, windows: np.ndarray, positions: np.ndarray) -> None:
        centred = windows - windows.mean(axis=1, keepdims=True)
        sizes = np.maximum(
            np.sqrt((centred**2).mean(axis=(1, 2), keepdims=True)), 1e-30
        )  # evens out artifacts
        joined = np.hstack(list(centred / sizes))
        sources = np.linalg.eigh(joined @ joined.T)[1][:, -PATTERNS:].T @ joined
        sources /= np.maximum(np.linalg.norm(sources, axis=1, keepdims=True), 1e-30)
        self.recorded = np.hstack(list(windows / sizes)) @ sources.T
        self.patterns = self.recorded - self.recorded.mean(axis=0)
        squared = ((positions[:, None] - positions) ** 2).sum(axis=-1)
        kernel = np.exp(-squared / (2 * FIELD_WIDTH_M**2)) + LEVEL_VARIANCE
        self.precision = np.linalg.inv(kernel + NOISE_VARIANCE * np.eye(len(positions)))
        self.own = np.diag(self.precision)
        self.surprise = self.precision @ self.patterns
        self.misfit = (self.surprise**2).sum(axis=1) / self.own
        self.typical = np.median(self.misfit)

    def swap_gains(self) -> np.ndarray:
        """Return, for each pair, the factor by which changing places lessens the misfit of both."""
        changes = self.patterns[None] - self.patterns[:, None]
        after = self.surprise[:, None] + (self.own[:, None] - self.precision)[..., None] * changes
        misfit_after = (after**2).sum(axis=-1) / self.own[:, None]
        gains = (self.misfit[:, None] + self.typical) / (misfit_after + self.typical)
        return np.minimum(gains, gains.T)

    def inversion_gains(self) -> np.ndarray:
        after = self.surprise - 2 * self.own[:, None] * self.recorded
        return (self.misfit + self.typical) / ((after**2).sum(axis=1) / self.own + self.typical)

    def stray_misfits(self) -> np.ndarray:
        """Return the misfit, over the typical one, of the channels that hardly follow their neighbours."""
        foretold = self.patterns - self.surprise / self.own[:, None]
        norms = np.linalg.norm(foretold, axis=1) * np.linalg.norm(self.patterns, axis=1)
        likeness = (foretold * self.patterns).sum(axis=1) / np.maximum(norms, 1e-30)
        # Near the pattern's own zero, a small error is enough to spoil the likeness.
        errors = np.linalg.norm(foretold - self.patterns, axis=1)
        large = errors > np.median(np.linalg.norm(self.patterns, axis=1))
        return np.where((likeness < STRAY_CORRELATION) & large, self.misfit / self.typical, 0)
