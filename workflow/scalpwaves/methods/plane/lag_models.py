"""Rival accounts of a pattern of lags, each of which finds its best fit to that pattern.

A pattern is the imaginary part of the cross-spectrum between electrodes, to which activity without lags adds
nothing. Data and models alike lose their mean over the electrodes, and with it any reference. Then they are
whitened in part, or broad maps would outweigh the detail that tells the models apart.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from scalpwaves.cortex.scalp import place_on_template
from scalpwaves.cortex.sources import SourceFields
from scalpwaves.dsp.geometry import flatten

LOADING = 0.3  # of the background's mean variance. Finer detail than that is lost to errors of position
SCALP_WAVELENGTHS_M = (0.12, 0.17, 0.25, 0.35, 0.5, 0.8, 1.6)
SCALP_DIRECTIONS_RAD = np.radians(np.arange(0, 180, 15))  # a fit may reverse each
SCALP_PATCH_M = 0.08  # the SD of a plane that covers only part of the head
STARTS = 8  # of the search for two sources
ROUNDS = 4
LEAST_NEW = 0.02  # of a further source's variance, which the others must not explain


@dataclass(frozen=True)
class Waves:
    fields: np.ndarray  # waves x dimensions, complex

    def match(self, pattern: np.ndarray) -> np.ndarray:
        """Return how well each wave fits. That is negative where the wave would have to run the other way."""
        real, imaginary = self.fields.real.copy(), self.fields.imag.copy()
        squared_sizes = _dot(real, real) * _dot(imaginary, imaginary) - _dot(real, imaginary) ** 2
        return _dot(imaginary @ pattern, real) / np.sqrt(np.maximum(squared_sizes, 1e-12))

    def predict(self, matches: np.ndarray) -> np.ndarray:
        """Return the pattern of the wave that fits best."""
        best = np.abs(matches).argmax()
        return np.sign(matches[best]) * np.outer(self.fields[best], self.fields[best].conj()).imag


@dataclass(frozen=True)
class LagModels:
    whitener: np.ndarray  # electrodes x dimensions
    planes: Waves
    patches: np.ndarray  # patches x dimensions, each of length 1
    cortical: Waves
    forward_shares: np.ndarray  # of the cortical waves
    wavelengths_m: np.ndarray

    def fit_sources(self, pattern: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the patterns of the best two patches, and of those with a third. Sizes and lags are free."""
        lagged = self.patches @ pattern
        strongest = np.argsort(-_dot(lagged, lagged))[: len(lagged) // 20]
        starts = strongest[:: len(strongest) // STARTS]
        _, *pair = max(self._improve_pair(lagged, start) for start in starts)
        plane = _span(self.patches[pair])
        new = self.patches - self.patches @ plane @ plane.T
        gains = ((new @ (pattern @ plane)) ** 2).sum(axis=1) / np.maximum(_dot(new, new), LEAST_NEW)
        space = _span(self.patches[[*pair, gains.argmax()]])
        return _project(pattern, plane), _project(pattern, space)

    def _improve_pair(self, lagged: np.ndarray, start: int) -> tuple[float, int, int]:
        """Replace each patch in turn by the best partner of the other."""
        partner = start
        for _ in range(ROUNDS):
            kept = partner
            new_variance = np.maximum(1 - (self.patches @ self.patches[kept]) ** 2, LEAST_NEW)
            matches = np.abs(self.patches @ lagged[kept]) / np.sqrt(new_variance)
            partner = int(matches.argmax())
        return float(matches[partner]), kept, partner


def models_for_cap(sources: SourceFields, channels: tuple[str, ...], positions: np.ndarray) -> LagModels:
    """A subject's surrogates get the same object."""
    return _make_models(sources, channels, tuple(map(tuple, positions)))


@lru_cache(2)
def _make_models(sources: SourceFields, channels: tuple[str, ...], places: tuple) -> LagModels:
    positions = np.array(places)
    cap = sources.at(place_on_template(channels, positions))
    whitener = _make_whitener(cap.background)
    shares = cap.forward_shares
    return LagModels(
        whitener=whitener,
        planes=Waves(_to_length_one(_scalp_planes(flatten(positions)) @ whitener).astype(np.complex64)),
        patches=_to_length_one(_each_half_and_both(cap.patches) @ whitener),
        cortical=Waves(_to_length_one(_each_half_and_both(cap.waves) @ whitener)),
        forward_shares=np.concatenate([*shares, shares.mean(axis=0)]),
        wavelengths_m=np.tile(cap.wavelengths_m, 3),
    )


def _make_whitener(background: np.ndarray) -> np.ndarray:
    centring = np.eye(len(background)) - 1 / len(background)
    # The constant map gets a negative variance, so that it comes first even if two electrodes coincide.
    variances, maps = np.linalg.eigh(centring @ background @ centring - background.mean())
    variances = variances[1:] / variances[1:].mean()
    return (maps[:, 1:] / np.sqrt(variances + LOADING)).astype(np.float32)


def _scalp_planes(layout: np.ndarray) -> np.ndarray:
    """Return waves x electrodes: planes over the whole cap, and over nine parts of it."""
    centres = product((-SCALP_PATCH_M, 0, SCALP_PATCH_M), repeat=2)
    amplitudes = [
        np.exp(-0.5 * ((layout - centre) ** 2).sum(axis=1) / SCALP_PATCH_M**2) for centre in centres
    ]
    amplitudes.append(np.ones(len(layout)))
    ahead_m = np.column_stack([np.sin(SCALP_DIRECTIONS_RAD), np.cos(SCALP_DIRECTIONS_RAD)]) @ layout.T
    phasors = [np.exp(-2j * np.pi * ahead_m / wavelength_m) for wavelength_m in SCALP_WAVELENGTHS_M]
    return np.concatenate([amplitude * planes for amplitude, planes in product(amplitudes, phasors)])


def _each_half_and_both(fields: np.ndarray) -> np.ndarray:
    return np.concatenate([*fields, fields.sum(axis=0)])


def _to_length_one(fields: np.ndarray) -> np.ndarray:
    return fields / np.linalg.norm(fields, axis=1, keepdims=True)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


def _span(fields: np.ndarray) -> np.ndarray:
    return np.linalg.qr(fields.T)[0]


def _project(pattern: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return basis @ (basis.T @ pattern @ basis) @ basis.T
