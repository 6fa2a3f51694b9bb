"""Circular-linear regression of phase on a 2D layout."""

import numpy as np

from scalpwaves.dsp.phase import to_phasors

CHUNK = 1024
REFINEMENTS = 3
NEIGHBOURS_M = 0.06
SURROUND_M = 0.05


def fit_planes(phases: np.ndarray, layout: np.ndarray, steepest: float) -> tuple[np.ndarray, np.ndarray]:
    """Fit samples x electrodes of phase (rad). Return gradients (samples x 2, rad/m) and fits from 0 to 1.

    The fit is the share of circular variance that the plane removes. The plain resultant length would
    call a head that is all in phase a perfect wave.
    """
    layout = (layout - layout.mean(axis=0)).astype(np.float32)
    candidates = _candidates(layout, steepest)
    steering = to_phasors(-layout @ candidates.T)
    solver = np.linalg.pinv(layout).T
    gradients, fits = np.empty((len(phases), 2), np.float32), np.empty(len(phases))
    for first in range(0, len(phases), CHUNK):
        part = phases[first : first + CHUNK].astype(np.float32)
        phasors = to_phasors(part)
        sums = phasors @ steering
        gradient = candidates[(sums.real**2 + sums.imag**2).argmax(axis=1)]
        for _ in range(REFINEMENTS):
            residuals = to_phasors(part - gradient @ layout.T)
            mean = residuals.mean(axis=1, keepdims=True)
            # A Newton step, with the mean cosine of the residuals as the curvature.
            gradient = gradient + (residuals * mean.conj()).imag @ solver / np.maximum(np.abs(mean), 0.3) ** 2
        spread = 1 - np.abs(phasors.mean(axis=1))
        left = 1 - np.abs(to_phasors(part - gradient @ layout.T).mean(axis=1))
        gradients[first : first + CHUNK] = gradient
        fits[first : first + CHUNK] = np.where(
            spread > 1e-5, np.clip(1 - left / np.maximum(spread, 1e-5), 0, 1), 0
        )
    return gradients.astype(float), fits


def forward_flow(fields: np.ndarray, layout: np.ndarray) -> np.ndarray:
    """Return, for samples x electrodes of the analytic signal, how far each electrode leads those just in
    front of it: their imaginary cross-product, as a power.
    """
    offsets = layout - layout[:, None]
    distances = np.linalg.norm(offsets, axis=-1)
    weights = offsets[..., 1] * np.exp(-0.5 * (distances / NEIGHBOURS_M) ** 2)
    return ((fields.imag @ weights) * fields.real).sum(axis=1) / np.abs(weights).sum()


def against_surround(fields: np.ndarray, layout: np.ndarray) -> np.ndarray:
    """Return a local Laplacian: each electrode minus the mean of those around it. No reference is left."""
    distances = np.linalg.norm(layout - layout[:, None], axis=-1)
    weights = np.exp(-0.5 * (distances / SURROUND_M) ** 2)
    np.fill_diagonal(weights, 0)
    differences = fields - fields[:, :1]  # so that equal signals give exactly zero
    return differences - differences @ (weights / weights.sum(axis=0)).astype(np.float32)


def steepest_resolved(layout: np.ndarray, steepest: float) -> float:
    """Return the steepest gradient that is sought, and that the electrodes' spacing can resolve."""
    distances = np.linalg.norm(layout[:, None] - layout, axis=-1)
    return min(steepest, np.pi / np.median(np.sort(distances, axis=1)[:, 1]))


def _candidates(layout: np.ndarray, steepest: float) -> np.ndarray:
    """Return a grid of gradients, fine enough to land on the right peak, up to the steepest resolved."""
    distances = np.linalg.norm(layout[:, None] - layout, axis=-1)
    limit = steepest_resolved(layout, steepest)
    step = np.pi / (2 * distances.max())
    axis = step * np.arange(-(limit // step), limit // step + 1)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    return grid[np.linalg.norm(grid, axis=1) <= limit].astype(np.float32)
