"""The shapes that an evoked wave may have, and the choice among them."""

from dataclasses import dataclass, replace

import numpy as np

from scalpwaves.dsp.field_fits import (
    SIGNIFICANT,
    Gradient,
    jackknife_variance,
    regress,
    unwrap,
)
from scalpwaves.dsp.geometry import arc_distances, flatten, to_unit_sphere
from scalpwaves.dsp.unreferenced import fit_without_zero
from scalpwaves.speeds.responses import Response
from scalpwaves.speeds.result import (
    EARS_CARRY,
    NO_FIT,
    NO_LAG,
    NoSpeedError,
    Slowness,
    critical_t,
)

GOOD_FIT = 0.1  # the share of the delays' variance that a shape may leave
GOOD_FIT_WITHOUT_ZERO = 0.02  # stricter, since a constant and an amplitude map explain much of anything
GOOD_FIT_ELSEWHERE = 0.03  # stricter, since any electrode may be the centre of the rings
UNEVEN = 0.5  # the SD of the electrodes' slownesses to the target, over their mean
REVERSAL_RAD = 2.4  # a step this large between neighbours is a change of polarity
MIN_FOR_SHAPE = 5
MIN_WITHOUT_ZERO = 8
PATH_WIDTH_M = 0.025
NEEDS_EARS = f"Without earlobes or mastoids a scalp speed needs at least {MIN_WITHOUT_ZERO} electrodes."
EVEN = "For lack of a zero of voltage, it is taken to be equally strong at all electrodes."
PLANE = "plane"


@dataclass(frozen=True)
class Route:
    """Where the wave is sought: to `end`, from `start` or from all electrodes."""

    channels: list[str]
    positions: np.ndarray
    start: str | None
    end: str

    def distances(self, site: str) -> np.ndarray:
        return arc_distances(self.positions, self.positions[self.channels.index(site)])

    def local_layout(self) -> np.ndarray:
        """Return the layout that keeps distances from the middle of the route."""
        ends = [self.channels.index(name) for name in (self.start or self.end, self.end)]
        axes = np.linalg.svd(to_unit_sphere(self.positions[ends]).sum(axis=0, keepdims=True))[2]
        up = axes[0] * np.sign(axes[0] @ self.positions[ends[0]])
        return flatten(self.positions @ np.array([axes[1], axes[2], up]).T)

    def shapes(self) -> list[tuple[str, np.ndarray]]:
        """Return coordinates along which the delay may grow: rings around a site, or a plane."""
        rings = [(site, self.distances(site)[:, None]) for site in (self.end, self.start) if site]
        return [*rings, (PLANE, flatten(self.positions)), (PLANE, self.local_layout())]


def route_slowness(response: Response, route: Route, ears: bool) -> Slowness:
    if not response.has_lag:
        raise NoSpeedError(NO_LAG)
    if not ears:
        if len(route.channels) < MIN_WITHOUT_ZERO:
            raise NoSpeedError(NEEDS_EARS)
        fits = _fits_without_zero(response, route)
        if fits[0][1].misfit > GOOD_FIT_WITHOUT_ZERO + SIGNIFICANT * fits[0][1].noise:
            raise NoSpeedError(NO_FIT)
        return _slowness(response, fits)
    delays, largest_step = unwrap(response.fields, route.positions)
    power = np.abs(response.fields[0]) ** 2
    weights = np.minimum(power / np.median(power), 1) + 1e-9
    fits = _ranked([(name, regress(delays, shape, weights)) for name, shape in route.shapes()], SIGNIFICANT)
    best = fits[0][1]
    if len(route.channels) >= MIN_WITHOUT_ZERO and best.misfit > SIGNIFICANT * best.noise + 0.002:
        free = _fits_without_zero(response, route)
        if _ears_carry_wave(best, free[0][1]):
            slowness = _slowness(response, free)
            return replace(slowness, notes=(*slowness.notes, EARS_CARRY))
    if largest_step > REVERSAL_RAD:
        raise NoSpeedError(NO_FIT)
    allowed = np.clip(2 * best.noise, GOOD_FIT, 2 * GOOD_FIT)
    if len(route.channels) >= MIN_FOR_SHAPE and best.misfit < allowed:
        return _slowness(response, fits)
    site, ring = _best_ring(delays, route, weights)
    if len(route.channels) >= MIN_FOR_SHAPE and ring.misfit < GOOD_FIT_ELSEWHERE:
        return _slowness(response, [(site, ring)])
    if route.start is None:
        slowness = _slowness(response, [(route.end, _toward_end(delays, route, weights))])
        return replace(slowness, route=f"the mean over the routes to {route.end}")
    slowness = _slowness(response, [(PLANE, _along_path(delays, route, route.start, weights))])
    return replace(slowness, notes=(), route=f"the one between {route.start} and {route.end}")


def _ranked(fits: list[tuple[str, Gradient]], noise_factor: float) -> list[tuple[str, Gradient]]:
    """Return the best fit, then those that the data can hardly tell from it."""
    ranked = sorted(fits, key=lambda fit: fit[1].misfit)
    best = ranked[0][1]
    return [fit for fit in ranked if not fit[1].misfit > 1.5 * best.misfit + noise_factor * best.noise]


def _fits_without_zero(response: Response, route: Route) -> list[tuple[str, Gradient]]:
    fits = []
    for name, shape in route.shapes():
        layout = shape if name == PLANE else route.local_layout()
        fits.append((name, fit_without_zero(response.fields, shape, layout)))
    return _ranked(fits, 1)  # this noise is spread over more patterns, so it varies less


def _ears_carry_wave(pinned: Gradient, free: Gradient) -> bool:
    unexplained = max(free.misfit - 2 * free.noise, 0)
    sizes = np.linalg.norm(free.values, axis=1)
    gap = abs(sizes[0] - np.linalg.norm(pinned.values[0]))
    differs = gap > 3 * np.sqrt(jackknife_variance(sizes)) + free.doubt
    return bool(differs and unexplained < min(pinned.misfit / 20, GOOD_FIT_WITHOUT_ZERO / 4))


def _best_ring(delays: np.ndarray, route: Route, weights: np.ndarray) -> tuple[str, Gradient]:
    rings = [(site, regress(delays, route.distances(site)[:, None], weights)) for site in route.channels]
    return min(rings, key=lambda ring: ring[1].misfit)


def _toward_end(delays: np.ndarray, route: Route, weights: np.ndarray) -> Gradient:
    end = route.channels.index(route.end)
    others = np.arange(len(weights)) != end
    gradients = (delays[:, others] - delays[:, [end]]) / route.distances(route.end)[others]
    means = np.average(gradients, axis=1, weights=weights[others])
    spread = np.sqrt(np.average((gradients[0] - means[0]) ** 2, weights=weights[others]))
    if spread > UNEVEN * abs(means[0]):  # the wave goes another way, and its lags cancel
        raise NoSpeedError(NO_FIT)
    return Gradient(values=means[:, None], misfit=0, noise=0)


def _along_path(delays: np.ndarray, route: Route, start: str, weights: np.ndarray) -> Gradient:
    """Take the lag between the two sites, and from the electrodes near them the gradient across."""
    first = route.channels.index(start)
    last = route.channels.index(route.end)
    length = route.distances(start)[last]
    along = (delays[:, last] - delays[:, first]) / length
    layout = route.local_layout()
    ahead = (layout[last] - layout[first]) / np.linalg.norm(layout[last] - layout[first])
    turned = layout @ np.array([ahead, [-ahead[1], ahead[0]]]).T
    away = np.hypot(np.maximum(np.abs(turned[:, 0]) - length / 2, 0), turned[:, 1])
    near = weights * np.exp(-0.5 * (away / PATH_WIDTH_M) ** 2)
    across = regress(delays, turned, near).values[:, 1] * (len(weights) >= MIN_FOR_SHAPE)
    return Gradient(values=np.column_stack([along, across]), misfit=0, noise=0)


def _slowness(response: Response, fits: list[tuple[str, Gradient]]) -> Slowness:
    """Return the first fit's slowness, with an interval that holds the others' values too."""
    name, best = fits[0]
    radians_per_s = 2 * np.pi * response.frequency_hz
    values = np.linalg.norm(best.values, axis=1) / radians_per_s
    error = critical_t(response.units) * np.sqrt(jackknife_variance(values))
    half = np.hypot(error, best.doubt / radians_per_s[0])
    alternatives = [np.linalg.norm(fit.values[0]) / radians_per_s[0] for _, fit in fits]
    low = min(values[0] - half, min(alternatives) - error / 2)
    high = max(values[0] + half, max(alternatives) + error / 2)
    way = "away from" if best.values[0, 0] > 0 else "toward"
    note = (
        "The phase crosses the electrodes as a plane." if name == PLANE else f"The phase runs {way} {name}."
    )
    notes = (note, EVEN) if best.even else (note,)
    return Slowness(value=values[0], low=low, high=high, n=1, notes=notes)
