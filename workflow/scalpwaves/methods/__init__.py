"""The methods. Each is a folder with settings, measure, group, claims and figures, and a name here."""

from importlib import import_module
from typing import Any

METHODS = ("p1", "cycles", "fft2d", "phase_speed", "chains", "centroid", "plane", "fusion")


def load(method: str, part: str) -> Any:
    """Import a part of a method only when it is needed, which keeps the Snakefile light."""
    return import_module(f"{__name__}.{method}.{part}")
