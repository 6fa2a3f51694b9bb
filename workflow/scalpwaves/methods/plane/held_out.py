"""How well each model of lags, fitted to half of a subject's data, predicts the other half."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scalpwaves.cortex.surface import LEAST_FORWARD_SHARE
from scalpwaves.data.subject import PARTS, Subject
from scalpwaves.data.tables import Tables, grid
from scalpwaves.methods.plane.analytic import BandSamples
from scalpwaves.methods.plane.lag_models import LagModels, models_for_cap
from scalpwaves.methods.plane.params import LAG_MODELS

NEARLY_AS_GOOD = 0.9  # of the best wave's fit
LEAST_LAG = 1e-5  # lagged power over total power; below it, only rounding is left
COLUMNS = {
    "model": "What is taken to make the lags.",
    "held_out_r": (
        "The correlation of the model's lags, fitted to half of the data, with the lags of the other half. "
        "Noise gives 0 on average, and so does no_lags, which predicts none."
    ),
    "ceiling_r": "What a perfect model would reach: the signed root of the two halves' correlation.",
    "surrogate_held_out_r": "held_out_r in the surrogates, which have no lags.",
    "forward_r": (
        "held_out_r of the cortical wave: as it is if the wave runs forward, negated if it runs backward, "
        "and 0 if neither."
    ),
    "forward_share": "How much of the best cortical wave runs forward, from -1 (backward) to 1.",
    "slowest_m_per_s": (
        "The slowest cortical wave that fits nearly as well as the best. The true one may be much faster. It "
        "is 0 if the slowest that is tried fits."
    ),
}


@dataclass(frozen=True)
class HalfFit:
    """The models, fitted to one half of a cell."""

    predictions: np.ndarray  # LAG_MODELS x the pattern's values, each of length 1 or 0
    forward_share: float
    shortest_wavelength_m: float

    @property
    def direction(self) -> float:
        return np.sign(self.forward_share) * (abs(self.forward_share) >= LEAST_FORWARD_SHARE)


class HeldOutFits:
    """A half is every second part of the data, so that slow changes reach both halves."""

    def __init__(self, subject: Subject, samples: BandSamples, gap_s: float) -> None:
        """`gap_s` at the start of each part is left out, since the filter carries the last part into it."""
        assert subject.sources, "Needs.cortex asks for them"
        models = models_for_cap(subject.sources, subject.blocks[0].channels, samples.positions)
        fields = (samples.fields - samples.fields[:, :1]) @ models.whitener
        parts = subject.parts_of(samples.table)
        earlier = samples.table.assign(time_s=samples.table["time_s"] - gap_s)
        parts = np.where(parts == subject.parts_of(earlier), parts, -1)
        power = (np.abs(fields) ** 2).sum(axis=1)
        self.frequency_hz = np.average(samples.rad_per_s, weights=power + 1e-30) / (2 * np.pi)
        self.patterns = {}  # by cell: parts x dimensions x dimensions
        self.fits = {}  # by cell: one for each half
        for cell, rows in sorted(samples.table.groupby("cell").indices.items()):
            by_part = np.array([_lag_pattern(fields[rows[parts[rows] == part]]) for part in range(PARTS)])
            if np.linalg.norm(by_part.sum(axis=0)) <= LEAST_LAG * power[rows].sum():
                by_part[:] = 0
            self.patterns[cell] = by_part
            self.fits[cell] = [_fit_half(models, half) for half in _add_halves(by_part)]

    def summarise(self, without: int | None = None) -> Tables:
        """`without` is a part that is left out of the held-out data. The models stay as they are."""
        scores, ceilings, waves = [], [], []
        for cell, fits in self.fits.items():
            by_part = self.patterns[cell]
            halves = _add_halves(by_part)
            if without is not None:
                halves[without % 2] -= by_part[without]
            if not halves.any(axis=(1, 2)).all():
                halves[:] = np.nan
            first, second = (half.ravel() / np.linalg.norm(half) for half in halves)
            held_out = np.array([fits[0].predictions @ second, fits[1].predictions @ first])
            scores.append(held_out.mean(axis=0))
            ceilings.append([np.sign(first @ second) * np.sqrt(abs(first @ second))] * len(LAG_MODELS))
            waves.append({"cell": cell} | self._describe_wave(fits, held_out[:, -1]))
        axes = {"cell": list(self.fits), "model": list(LAG_MODELS)}
        return {
            "lag_models": grid(axes, held_out_r=np.array(scores, float), ceiling_r=np.array(ceilings, float)),
            "cortical_wave": pd.DataFrame(waves),
        }

    def _describe_wave(self, fits: list[HalfFit], held_out_r: np.ndarray) -> dict[str, float]:
        numbers = {
            "forward_r": np.mean(held_out_r * [fit.direction for fit in fits]),
            "forward_share": np.mean([fit.forward_share for fit in fits]),
            "slowest_m_per_s": self.frequency_hz * min(fit.shortest_wavelength_m for fit in fits),
        }
        return {
            name: float(value) if np.isfinite(held_out_r).all() else np.nan for name, value in numbers.items()
        }


def _lag_pattern(fields: np.ndarray) -> np.ndarray:
    """Take samples x dimensions of the analytic signal."""
    return (fields.T @ fields.conj()).imag


def _add_halves(by_part: np.ndarray) -> np.ndarray:
    return np.array([by_part[0::2].sum(axis=0), by_part[1::2].sum(axis=0)])


def _fit_half(models: LagModels, pattern: np.ndarray) -> HalfFit:
    pattern = pattern / (np.linalg.norm(pattern) or 1)
    two_sources, three_sources = models.fit_sources(pattern)
    matches = models.cortical.match(pattern)
    predicted = {
        "no_lags": np.zeros_like(pattern),
        "scalp_plane": models.planes.predict(models.planes.match(pattern)),
        "two_sources": two_sources,
        "three_sources": three_sources,
        "cortical_wave": models.cortical.predict(matches),
    }
    best = np.abs(matches).argmax()
    shortest_m = models.wavelengths_m[np.abs(matches) >= NEARLY_AS_GOOD * abs(matches[best])].min()
    return HalfFit(
        predictions=np.array(
            [predicted[name].ravel() / (np.linalg.norm(predicted[name]) or 1) for name in LAG_MODELS]
        ),
        forward_share=float(np.sign(matches[best]) * models.forward_shares[best]),
        shortest_wavelength_m=shortest_m if shortest_m > models.wavelengths_m.min() else 0.0,
    )
