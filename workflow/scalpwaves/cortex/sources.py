"""The scalp fields of many waves and patches in the cortex, with which a subject's lags are compared."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from scalpwaves.cortex.head import Head
from scalpwaves.cortex.scalp import interpolation_matrix
from scalpwaves.cortex.surface import Cortex

PATCH_CENTRES = 800  # in each hemisphere
PATCH_SDS_M = (0.006, 0.015)
WAVE_ORIGINS = 120  # in each hemisphere
WAVE_EXTENTS_M = (0.03, 0.05, 0.08, 0.13)  # the SD of the amplitude around the origin
# Longer waves all give about the same lags. Shorter ones, and straight fronts, mimic fixed sources too well.
WAVELENGTHS_M = (0.1, 0.13, 0.17, 0.23, 0.35, 0.7)
MIRROR = np.array([-1, 1, 1])


@dataclass(frozen=True, eq=False)
class SourceFields:
    """Each source lies in the right hemisphere, and has a twin in the left."""

    sites: np.ndarray  # directions from the head's centre
    background: np.ndarray  # sites x sites: the covariance that independent activity at all vertices gives
    patches: np.ndarray  # hemispheres x patches x sites
    waves: np.ndarray  # the same, and complex. Each spreads from its origin
    forward_shares: np.ndarray  # hemispheres x waves: how much of each runs forward, from -1 to 1
    wavelengths_m: np.ndarray

    def at(self, electrodes: np.ndarray) -> "SourceFields":
        """Return the fields at a cap's electrodes, which are given as directions."""
        matrix = interpolation_matrix(self.sites, electrodes).astype(np.float32)
        return replace(
            self,
            sites=electrodes,
            background=matrix @ self.background @ matrix.T,
            patches=self.patches @ matrix.T,
            waves=self.waves @ matrix.T,
        )


def compute_source_fields(head: Head) -> SourceFields:
    centres = _spread_evenly(head.cortex, PATCH_CENTRES)
    patches, waves, shares = [], [], []
    for places in (centres, centres * MIRROR):
        distances = np.array([head.cortex.distances_from(place) for place in places], np.float32)
        half = np.isfinite(distances).any(axis=0)
        leadfield = head.leadfield[:, half].T
        patches.append([_gaussian(distances[:, half], sd_m) @ leadfield for sd_m in PATCH_SDS_M])
        from_origins = distances[:WAVE_ORIGINS]
        waves.append(_wave_fields(from_origins[:, half], leadfield))
        shares.append(_forward_shares(head.cortex, from_origins))
    wavelengths = [wavelength_m for _, wavelength_m in product(WAVE_EXTENTS_M, WAVELENGTHS_M)]
    return SourceFields(
        sites=head.sites,
        background=head.leadfield.astype(float) @ head.leadfield.T,
        patches=np.reshape(patches, (2, -1, len(head.sites))),
        waves=np.array(waves),
        forward_shares=np.array(shares),
        wavelengths_m=np.repeat(wavelengths, WAVE_ORIGINS),
    )


def _spread_evenly(cortex: Cortex, count: int) -> np.ndarray:
    """Start at the right occipital pole, and keep adding the vertex that is farthest from those so far."""
    right = cortex.vertices_m[cortex.vertices_m[:, 0] > 0.003]
    chosen = [right[:, 1].argmin()]
    nearest = np.full(len(right), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.linalg.norm(right - right[chosen[-1]], axis=1))
        chosen.append(nearest.argmax())
    return right[chosen]


def _gaussian(distances_m: np.ndarray, sd_m: float) -> np.ndarray:
    """It ends at 5 SD, because tiny numbers make the products slow."""
    return np.exp(-0.5 * np.minimum(distances_m / sd_m, 5) ** 2) * (distances_m < 5 * sd_m)


def _wave_fields(distances_m: np.ndarray, leadfield: np.ndarray) -> np.ndarray:
    """Return a row for each extent, wavelength and origin."""
    fields = []
    for extent_m, wavelength_m in product(WAVE_EXTENTS_M, WAVELENGTHS_M):
        amplitudes = _gaussian(distances_m, extent_m)
        phases = -2 * np.pi * np.nan_to_num(distances_m, posinf=0) / wavelength_m
        real = (amplitudes * np.cos(phases)) @ leadfield
        imaginary = (amplitudes * np.sin(phases)) @ leadfield
        fields.append(real + 1j * imaginary)
    return np.concatenate(fields)


def _forward_shares(cortex: Cortex, distances_m: np.ndarray) -> np.ndarray:
    """Return a value for each extent, wavelength and origin."""
    by_origin = [cortex.forward_shares(row, WAVE_EXTENTS_M) for row in distances_m]
    return np.repeat(np.transpose(by_origin), len(WAVELENGTHS_M), axis=0).ravel()
