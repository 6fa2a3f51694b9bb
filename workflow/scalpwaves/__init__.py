"""Travelling waves in scalp EEG. MNE objects go in and pandas tables come out; nothing is cleaned."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the command and the Snakefile start quickly.
_MODULE_OF = {
    "find_p1": "methods.p1.measure",
    "measure_cycles": "methods.cycles.measure",
    "measure_fft2d": "methods.fft2d.measure",
    "measure_wave_spectrum": "methods.fft2d.spectrum",
    "measure_parallel_lines": "methods.fft2d.parallel",
    "measure_phase_speed": "methods.phase_speed.measure",
    "find_chain_waves": "methods.chains.measure",
    "track_centroid": "methods.centroid.measure",
    "fit_plane_waves": "methods.plane.measure",
    "find_wave_patterns": "methods.plane.measure",
    "fit_two_sources": "methods.plane.measure",
    "fit_mixed_model": "stats.mixed",
}
__all__ = list(_MODULE_OF)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'scalpwaves' has no attribute '{name}'")
    return getattr(import_module(f"scalpwaves.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
