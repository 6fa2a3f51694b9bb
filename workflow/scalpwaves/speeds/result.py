"""A speed with its interval, and the rule for when it is quoted."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from scalpwaves.data.design import WHOLE
from scalpwaves.record import Number

Arrays = Mapping[str, Mapping[str, np.ndarray]]  # by participant_id
MIN_SUBJECTS = 5  # with fewer, errors come from the parts of each one's data
MIN_PARTS = 5
DISTANCE_ERROR = 0.06  # of head size and electrode positions, at the interval's level
WIDEST = 1.65  # the ratio of an interval's ends, beyond which a speed is too often 20% off

NO_DATA = "There are too few data."
NO_LAG = "No lag is clear enough to fit a wave to."
NO_FIT = "No single wave fits the lags."
TOO_LONG = "The wave is too long for these electrodes, or too weak, to tell its scalp speed."
EARS_CARRY = "The ears seem to carry the wave too, so they were not taken as zero."
FEW_SUBJECTS = "The interval holds for the recorded subjects only."


class NoSpeedError(Exception):
    """The data give no speed. The message says why."""


@dataclass(frozen=True, kw_only=True)
class Speed:
    cell: str
    band: str
    speed_m_per_s: Number = np.nan
    ci_low: Number = np.nan
    ci_high: Number = np.nan
    note: str = ""
    n: int = 0  # the subjects behind the speed, or those with data if there is none
    route: str = ""  # what it is the speed of, if no one speed is shown to fit all electrodes

    @property
    def is_quoted(self) -> bool:
        return bool(np.isfinite(self.speed_m_per_s))


@dataclass(frozen=True, kw_only=True)
class Slowness:
    """Seconds per metre, with a 95% interval."""

    value: float
    low: float
    high: float
    n: int
    notes: tuple[str, ...] = ()
    route: str = ""


def critical_t(units: int) -> float:
    return float(special.stdtrit(max(units - 1, 1), 0.975))


def ordered_cells(names: Iterable[str]) -> list[str]:
    cells = sorted({str(name) for name in names} - {WHOLE})
    return cells if len(cells) == 1 else [WHOLE, *cells]


def to_speed(cell: str, band: str, n: int, estimate: Callable[[], Slowness]) -> Speed:
    """Return the estimate as a speed if it is sure enough, else the reason."""
    try:
        with np.errstate(all="ignore"):  # odd data end as NaN, which is not quoted
            slowness = estimate()
    except NoSpeedError as reason:
        return Speed(cell=cell, band=band, note=str(reason), n=n)
    except np.linalg.LinAlgError:
        return Speed(cell=cell, band=band, note=NO_FIT, n=n)
    if not 0 < slowness.low <= slowness.value <= slowness.high:
        return Speed(cell=cell, band=band, note=TOO_LONG, n=n)
    speed = 1 / slowness.value
    low = speed / np.exp(np.hypot(np.log(slowness.high * speed), DISTANCE_ERROR))
    high = speed * np.exp(np.hypot(np.log(slowness.low * speed), DISTANCE_ERROR))
    if high > WIDEST * low:
        return Speed(cell=cell, band=band, note=TOO_LONG, n=n)
    notes = list(slowness.notes)
    if slowness.route:
        notes.append(f"No one scalp speed is shown to fit all electrodes. This is {slowness.route}.")
    if slowness.n < MIN_SUBJECTS:
        notes.append(FEW_SUBJECTS)
    return Speed(
        cell=cell,
        band=band,
        speed_m_per_s=float(speed),
        ci_low=float(low),
        ci_high=float(high),
        note=" ".join(notes),
        n=slowness.n,
        route=slowness.route,
    )
