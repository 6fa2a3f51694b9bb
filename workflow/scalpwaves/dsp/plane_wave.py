"""One plane wave fitted to subjects' imaginary cross-spectra, which lag-free sources do not enter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

SCALE_M = 0.1  # lengths are in this unit, so that all parameters are of order 1
# Columns of the parameters. The terms after SIZE are those of the amplitude map's logarithm.
LOG_SLOWNESS, DIRECTION, SIZE = 0, 1, 2
LINEAR, QUADRATIC, CUBIC = [3, 4], [5, 6, 7], [8, 9, 10, 11]
QUARTIC = [12, 13, 14, 15, 16]
N_PARAMETERS = 17
BOUND_WEIGHT = 2.0


def polynomial_terms(layout: np.ndarray, degree: int) -> np.ndarray:
    """Return ... x electrodes x terms, by rising degree and without the constant."""
    x = layout[..., 0]
    y = layout[..., 1]
    powers = [(total - power, power) for total in range(1, degree + 1) for power in range(total + 1)]
    return np.stack([x**across * y**along for across, along in powers], axis=-1)


def wedge(fields: np.ndarray) -> np.ndarray:
    """Return the upper triangle of the imaginary part of each field's outer product."""
    rows, columns = np.nonzero(~np.tri(fields.shape[-1], dtype=bool))
    real = fields.real
    imaginary = fields.imag
    return imaginary[..., rows] * real[..., columns] - real[..., rows] * imaginary[..., columns]


def largest_share(fields: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Return each field's largest share of the total power, over the directions of its own plane."""
    turned = fields * np.exp(-0.5j * np.angle((fields**2).sum(axis=-1, keepdims=True)))
    major = turned.real
    minor = turned.imag
    # The shares along the ellipse's two axes, and the correlation of the total between those.
    total_major = (totals * major**2).sum(axis=-1) + 1e-100
    total_minor = (totals * minor**2).sum(axis=-1) + 1e-100
    first = (major**2).sum(axis=-1) ** 2 / total_major
    second = (minor**2).sum(axis=-1) ** 2 / total_minor
    apart = 1 - (totals * major * minor).sum(axis=-1) ** 2 / (total_major * total_minor)
    spread = np.sqrt(np.maximum((first + second) ** 2 - 4 * apart * first * second, 0))
    return (first + second + spread) / (2 * apart)


@dataclass(frozen=True)
class PlaneWave:
    """Arrays have a row per subject, and are padded with zeros to the largest cap."""

    whitener: np.ndarray  # components x electrodes
    totals: np.ndarray  # the power of these uncorrelated components is at most this
    layout: np.ndarray  # electrodes x 2, in SCALE_M
    frequency_hz: np.ndarray
    lags: np.ndarray  # the upper triangle of the whitened imaginary cross-spectrum
    weight: np.ndarray

    @cached_property
    def terms(self) -> np.ndarray:
        return polynomial_terms(self.layout, 4)

    def fields(self, values: np.ndarray) -> np.ndarray:
        """Return ... x subjects x components: the wave after whitening."""
        slowness = np.exp(np.minimum(values[..., [LOG_SLOWNESS]], 3))
        wavenumber = 2 * np.pi * self.frequency_hz[:, None] * slowness * SCALE_M
        angle = values[..., [DIRECTION]]
        along = np.cos(angle) * self.layout[..., 0] + np.sin(angle) * self.layout[..., 1]
        shape = (self.terms @ values[..., SIZE + 1 :, None])[..., 0]
        field = np.exp(np.minimum(values[..., [SIZE]] + shape, 30) - 1j * wavenumber * along)
        whitened = self.whitener @ field.view(float).reshape(*field.shape, 2)
        return whitened[..., 0] + 1j * whitened[..., 1]

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """Return the misfit of the lags, and last the power by which the wave exceeds the total."""
        fields = self.fields(values)
        excess = BOUND_WEIGHT * np.maximum(largest_share(fields, self.totals) - 1, 0)
        misfit = np.concatenate([wedge(fields) - self.lags, excess[..., None]], axis=-1)
        return self.weight[:, None] * misfit

    def sized(self, values: np.ndarray) -> np.ndarray:
        """Return the parameters with the size, and the way round, that suit the lags best."""
        model = wedge(self.fields(values))
        power = (model * self.lags).sum(axis=-1) / ((model**2).sum(axis=-1) + 1e-300)
        sized = values.copy()
        sized[:, SIZE] += np.log(np.abs(power) + 1e-300) / 2
        sized[:, DIRECTION] += np.pi * (power < 0)
        return sized
