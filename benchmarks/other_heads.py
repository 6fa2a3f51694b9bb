"""Heads that are not the template, and caps that do not sit where they should."""

from pathlib import Path

import numpy as np

from scalpwaves.cortex.cache import fsaverage_head
from scalpwaves.cortex.head import CONDUCTIVITIES, Head, build_head
from scalpwaves.cortex.surface import Cortex, read_fsaverage
from scalpwaves.dsp.geometry import to_unit_sphere

HEADS = ("template", "soft skull", "hard skull", "mirrored", "warped")
SKULL_GAINS = {"soft skull": 3.0, "hard skull": 0.5}
SCALP_RADIUS_M = 0.095
RIPPLES = 40
RIPPLE_LENGTH_M = 0.04
WARP_SD_M = 0.003  # along each axis


def make_head(name: str) -> Head:
    """Return one of HEADS, or the head around a cortex in an .npz file with vertices_m and triangles."""
    if name == "template":
        return fsaverage_head()
    if name in SKULL_GAINS:
        brain, skull, skin = CONDUCTIVITIES
        return build_head(read_fsaverage(), (brain, SKULL_GAINS[name] * skull, skin))
    if name in HEADS:
        return build_head({"mirrored": _mirror, "warped": _warp}[name](read_fsaverage()))
    with np.load(Path(name)) as stored:
        return build_head(Cortex(stored["vertices_m"], stored["triangles"]))


def misplace(electrodes: np.ndarray, rng: np.random.Generator, sd_m: float = 0.005) -> np.ndarray:
    """Move each electrode by this SD along each axis."""
    return to_unit_sphere(electrodes + rng.normal(0, sd_m / SCALP_RADIUS_M, electrodes.shape))


def _mirror(cortex: Cortex) -> Cortex:
    return Cortex(cortex.vertices_m * [-1, 1, 1], cortex.triangles[:, ::-1])


def _warp(cortex: Cortex) -> Cortex:
    """Move the folds by a sum of ripples, each about as long as two gyri are wide."""
    rng = np.random.default_rng(0)
    wavenumbers = 2 * np.pi / RIPPLE_LENGTH_M * to_unit_sphere(rng.standard_normal((RIPPLES, 3)))
    ripples = np.cos(cortex.vertices_m @ wavenumbers.T + rng.uniform(0, 2 * np.pi, RIPPLES))
    moves = ripples @ rng.standard_normal((RIPPLES, 3))
    return Cortex(cortex.vertices_m + WARP_SD_M * moves / moves.std(), cortex.triangles)
