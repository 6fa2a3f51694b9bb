"""The phase gradient of one complex field over the electrodes, such as an evoked response's."""

from dataclasses import dataclass

import numpy as np

from scalpwaves.dsp.plane_wave import SCALE_M, polynomial_terms
from scalpwaves.dsp.shared_fit import Fit, minimise, slopes

SIGNIFICANT = 3.0  # times the energy that noise gives, which lies in a few patterns only
WAVENUMBERS = np.geomspace(1.5, 45, 12)  # radians per metre, from which a fit may start


@dataclass(frozen=True)
class Gradient:
    """Radians of delay per metre along each of a geometry's coordinates."""

    values: np.ndarray  # (1 + replicates) x coordinates
    misfit: float  # the share of the differences between electrodes that is left
    noise: float  # the share that noise alone would leave
    doubt: float = 0.0  # radians per metre by which the misfit could have moved it


def jackknife_variance(values: np.ndarray) -> np.ndarray:
    """Row 0 is from all the data, and each other row from all but one unit."""
    replicates = values[1:]
    return (len(replicates) - 1) * replicates.var(axis=0)


def unwrap(fields: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, float]:
    """Return each row's delays in radians, added up from neighbour to neighbour, and the largest step."""
    field = fields[0]
    size = np.abs(field) / np.abs(field).max() + 1e-6
    # A weak electrode's phase is unsure, so no path leads through it if another is near.
    costs = np.linalg.norm(positions[:, None] - positions, axis=-1) / np.sqrt(np.outer(size, size))
    reached = np.arange(len(field)) == size.argmax()
    delays = np.zeros(len(field))
    largest = 0.0
    while not reached.all():
        open_costs = np.where(np.outer(reached, ~reached), costs, np.inf)
        old, new = np.unravel_index(open_costs.argmin(), costs.shape)
        change = np.angle(field[old] * field[new].conj())
        delays[new] = delays[old] + change
        reached[new] = True
        largest = max(largest, abs(change) * (size[new] > 0.2))
    return delays + np.angle(field * fields.conj()), largest


def regress(delays: np.ndarray, coordinates: np.ndarray, weights: np.ndarray) -> Gradient:
    """Fit delays whose zero of voltage is known. Each electrode's amplitude is free."""
    root = np.sqrt(weights)
    design = root[:, None] * (coordinates - np.average(coordinates, axis=0, weights=weights))
    centred = root * (delays - np.average(delays, axis=1, weights=weights)[:, None])
    values = centred @ np.linalg.pinv(design, rcond=1e-3).T
    left = centred - values @ design.T
    total = (centred[0] ** 2).sum() + 1e-30
    return Gradient(values, (left[0] ** 2).sum() / total, jackknife_variance(left).sum() / total)


def fit_without_zero(fields: np.ndarray, coordinates: np.ndarray, layout: np.ndarray) -> Gradient:
    """Fit a wave plus any constant. Its amplitude is even unless the data reject that, else smooth."""
    centred = fields - fields.mean(axis=1, keepdims=True)
    centred = centred / np.linalg.norm(centred[0])
    count = coordinates.shape[1]
    terms = polynomial_terms((layout - layout.mean(axis=0)) / SCALE_M, 2)
    exponents = np.hstack([-1j * coordinates / SCALE_M, terms])

    def left_of(field: np.ndarray, values: np.ndarray) -> np.ndarray:
        wave = np.exp(values @ exponents.T)
        wave = wave - wave.mean(axis=-1, keepdims=True)
        wave = wave / (np.linalg.norm(wave, axis=-1, keepdims=True) + 1e-30)
        left = field - wave * (wave.conj() * field).sum(axis=-1, keepdims=True)
        return np.concatenate([left.real, left.imag], axis=-1)

    def residuals(values: np.ndarray) -> np.ndarray:
        return left_of(centred[0], values)

    def replicate(fit: Fit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Take one Gauss-Newton step for each replicate."""
        jacobian = slopes(residuals, fit)[0]
        inverse = np.linalg.pinv(jacobian, rcond=1e-7)
        changes = left_of(centred, fit.values) - fit.residuals
        moves = -changes @ inverse.T
        return (
            (fit.values + np.pad(moves, [(0, 0), (0, len(fit.values.T) - len(inverse))])),
            (jackknife_variance(changes + moves @ jacobian.T).sum()),
            inverse,
        )

    starts = np.pad(_starts(count), [(0, 0), (0, terms.shape[1])])
    start = starts[[(residuals(starts) ** 2).sum(axis=1).argmin()]]
    fit = minimise(residuals, start, list(range(count)), [], 1e-7)
    values, noise, inverse = replicate(fit)
    smooth = minimise(residuals, fit.values, list(range(exponents.shape[1])), [], 1e-7)
    smooth_values, smooth_noise, smooth_inverse = replicate(smooth)
    if fit.cost - smooth.cost > SIGNIFICANT * abs(noise - smooth_noise):
        fit = smooth
        values = smooth_values
        noise = smooth_noise
        inverse = smooth_inverse
    gradient = values[:, :count]
    leverage = np.linalg.norm(gradient[0] @ inverse[:count]) / (np.linalg.norm(gradient[0]) + 1e-30)
    doubt = leverage * np.sqrt(max(fit.cost - 2 * noise, 0))
    return Gradient(gradient / SCALE_M, fit.cost, float(noise), float(doubt / SCALE_M))


def _starts(count: int) -> np.ndarray:
    angles = np.arange(16) * np.pi / 8
    directions = np.column_stack([np.cos(angles), np.sin(angles)]) if count == 2 else np.array([[1], [-1]])
    return (SCALE_M * WAVENUMBERS[:, None, None] * directions).reshape(-1, count)
