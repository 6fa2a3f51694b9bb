"""The methods. Each has a name here, and a folder: settings, measure, group, claims, answer, figures."""

from importlib import import_module
from typing import Any

METHODS = ("p1", "cycles", "fft2d", "phase_speed", "chains", "centroid", "plane", "fusion")


def load(method: str, part: str) -> Any:
    """Import a part of a method only when it is needed, which keeps the Snakefile light."""
    return import_module(f"{__name__}.{method}.{part}")
