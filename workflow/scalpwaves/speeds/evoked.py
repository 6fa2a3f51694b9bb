"""Speeds of evoked waves."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from scalpwaves.dsp.field_fits import jackknife_variance, regress, unwrap
from scalpwaves.speeds.evoked_arrays import EVOKED, EvokedArrays
from scalpwaves.speeds.responses import CrossProducts, leading_response, pool, subject_products
from scalpwaves.speeds.result import (
    MIN_SUBJECTS,
    NO_DATA,
    Arrays,
    NoSpeedError,
    Slowness,
    Speed,
    critical_t,
    ordered_cells,
    to_speed,
)
from scalpwaves.speeds.routes import Route, route_slowness

OTHER_SHARE = 0.02  # of the pooled response in further fields, from which subjects are compared
MIXED_SHARE = 0.25  # and from which one field does not stand for it
ALIGNED = 0.92  # the length of the mean of subjects' directions, below which pooling inflates the speed
MIXED = "The response is a mixture, and no single wave fits it."


def target_speeds(arrays: Arrays, target: str, band_name: str) -> list[Speed]:
    """Return, by cell, the speed of the wave that runs toward or away from the target."""
    return _speeds(arrays, None, target, band_name)


def path_speeds(arrays: Arrays, leading: str, trailing: str, band_name: str) -> list[Speed]:
    """Return, by cell, the speed of the wave that passes the leading and the trailing site."""
    return _speeds(arrays, leading, trailing, band_name)


def _speeds(arrays: Arrays, start: str | None, end: str, band_name: str) -> list[Speed]:
    sites = {start or end, end}
    subjects = [
        subject for subject in EvokedArrays.from_named(arrays, EVOKED) if sites <= set(subject.channels)
    ]
    cells = ordered_cells(cell for subject in subjects for cell in subject.cells)
    with_ears = [subject for subject in subjects if subject.ears]
    if 2 * len(with_ears) < len(subjects):  # a few must not stand for the group
        with_ears = []
    # Ears tell much more, so subjects without them only join if the others give no speed.
    tries = [(with_ears, True, True)] if with_ears else []
    if not with_ears and any(not subject.chosen.all() for subject in subjects):
        tries.append((subjects, False, False))
    if not with_ears or len(with_ears) < len(subjects):
        tries.append((subjects, False, True))
    speeds = []
    for cell in cells:
        for group, ears, chosen_only in tries:
            estimate = partial(_estimate, group, cell, start, end, ears, chosen_only)
            speed = to_speed(cell, band_name, len(subjects), estimate)
            if speed.is_quoted:
                if len(group) < len(subjects):
                    lacking = f"Subjects without ear electrodes ({len(subjects) - len(group)}) are left out."
                    speed = replace(speed, note=f"{speed.note} {lacking}")
                break
        speeds.append(speed)
    return speeds


def _route(subjects: list[EvokedArrays], start: str | None, end: str, chosen_only: bool) -> Route:
    """Use the electrodes that all subjects have, at their mean positions."""
    places = []
    for subject in subjects:
        kept = subject.chosen | (not chosen_only)
        places.append(dict(zip(subject.channels[kept], subject.positions[kept], strict=True)))
    channels = sorted(set.intersection(*map(set, places))) if places else []
    if len(channels) < 2 or start == end or not {start or end, end} <= set(channels):
        raise NoSpeedError(NO_DATA)
    return Route(
        channels=channels,
        positions=np.mean([[place[name] for name in channels] for place in places], axis=0),
        start=start,
        end=end,
    )


def _estimate(
    subjects: list[EvokedArrays], cell: str, start: str | None, end: str, ears: bool, chosen_only: bool
) -> Slowness:
    route = _route(subjects, start, end, chosen_only)
    found = [subject_products(subject, cell, route.channels, ears) for subject in subjects]
    products = [cross for cross in found if cross is not None]
    if not products:
        raise NoSpeedError(NO_DATA)
    response = leading_response(pool(products))
    if len(products) > 1 and response.other_share > OTHER_SHARE:
        differ = _directions_differ(products, route) if ears else response.other_share > 4 * OTHER_SHARE
        if differ or response.other_share > MIXED_SHARE:
            return _one_by_one(products, route, ears)
    if response.other_share > MIXED_SHARE:
        raise NoSpeedError(MIXED)
    return replace(route_slowness(response, route, ears), n=len(products))


def _directions_differ(subjects: list[CrossProducts], route: Route) -> bool:
    layout = route.local_layout()
    directions = []
    for subject in subjects:
        with suppress(NoSpeedError):
            fields = leading_response(pool([subject])).fields
            delays = unwrap(fields, route.positions)[0]
            gradient = regress(delays, layout, np.abs(fields[0]) ** 2).values
            size = np.linalg.norm(gradient[0])
            if size > 2 * np.sqrt(jackknife_variance(gradient).sum()):
                directions.append(gradient[0] / size)
    return len(directions) > 1 and bool(np.linalg.norm(np.mean(directions, axis=0)) < ALIGNED)


def _one_by_one(subjects: list[CrossProducts], route: Route, ears: bool) -> Slowness:
    """Average single subjects' values. Nearly all must have one, or the slow waves would be favoured."""
    found = []
    for subject in subjects:
        with suppress(NoSpeedError):
            response = leading_response(pool([subject]))
            if response.other_share <= MIXED_SHARE:
                found.append(route_slowness(response, route, ears))
    values = np.array([slowness.value for slowness in found])
    halves = np.array([(slowness.high - slowness.low) / 2 for slowness in found])
    if len(found) < 0.75 * len(subjects) or np.median(halves / values) > 0.5:
        raise NoSpeedError("The lags differ between subjects, and too few give a scalp speed alone.")
    half = np.linalg.norm(halves) / len(found)
    if len(found) >= MIN_SUBJECTS:
        half = max(half, critical_t(len(found)) * values.std(ddof=1) / np.sqrt(len(found)))
    mean = values.mean()
    return Slowness(
        value=mean,
        low=mean - half,
        high=mean + half,
        n=len(found),
        notes=("The wave differs between subjects.",),
        route=next((slowness.route for slowness in found if slowness.route), ""),
    )
