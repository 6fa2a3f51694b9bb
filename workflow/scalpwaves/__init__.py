"""Travelling waves in scalp EEG. MNE objects go in and pandas tables come out; nothing is cleaned."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the command and the Snakefile start quickly.
_METHOD_OF = {
    "find_p1": "p1",
    "measure_cycles": "cycles",
    "measure_fft2d": "fft2d",
    "measure_phase_speed": "phase_speed",
    "find_chain_waves": "chains",
    "track_centroid": "centroid",
    "fit_plane_waves": "plane",
}
__all__ = list(_METHOD_OF)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _METHOD_OF:
        raise AttributeError(f"module 'scalpwaves' has no attribute '{name}'")
    return getattr(import_module(f"scalpwaves.methods.{_METHOD_OF[name]}.measure"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
