"""Numbers as the page shows them."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from scalpwaves.words import decimals_for

MISSING = "–"
DIGITS = 3
MOST_DECIMALS = 5


def format_number(value: Any, decimals: int | None = None) -> str:
    """Without `decimals`, a whole number has none, and another has three significant digits."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if math.isinf(value):
        return "∞" if float(value) > 0 else "−∞"
    if decimals is None:
        decimals = shared_decimals([float(value)])
    text = f"{value:.{decimals}f}"
    return text.removeprefix("-") if float(text) == 0 else text.replace("-", "−")


def format_p(value: Any) -> str:
    if not isinstance(value, Real) or math.isnan(value):
        return MISSING
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def state_p(value: float) -> str:
    return f"p = {format_p(value)}".replace("= <", "< ")


def shared_decimals(values: Iterable[float]) -> int:
    """Return the decimals for numbers that stand together, which give the largest three digits."""
    known = [abs(value) for value in values if math.isfinite(value)]
    if all(value == int(value) for value in known):
        return 0
    return min(decimals_for(max(known), DIGITS), MOST_DECIMALS)
