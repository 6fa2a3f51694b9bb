"""Simulated people with a folded cortex, as MNE recordings under a chosen reference."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import mne
import numpy as np

from benchmarks.other_heads import misplace
from benchmarks.subjects import SFREQ, TEN_TWENTY
from scalpwaves.cleaning.reference import laplacian_matrix
from scalpwaves.cortex.head import Head
from scalpwaves.cortex.scalp import place_on_template
from scalpwaves.data.channel_names import EARLOBES, cap_positions
from scalpwaves.simulate.cortex import ORIGINS, CorticalCap, Place, add_bursts, in_both_halves

CAPS = {19: TEN_TWENTY, 32: tuple(cap_positions("biosemi32")), 64: tuple(cap_positions("biosemi64"))}
REFERENCES = ("average", "ears", "Cz", "Laplacian")
ALPHA_UV = 8.0  # RMS at the strongest electrode: the median of the 30 resting runs of eegmmidb and eegmat
STANDING_ALPHA = ((30, -88, 20), (38, -24, 60))  # visual and sensorimotor, in each half with its own rhythm
STANDING_UV = 4.0
DURATION_S = 60
JITTER_MM = 5  # of a source's place, between people


@dataclass(frozen=True)
class Wave:
    origin: str
    sign: int  # 1 is forward
    speed_m_per_s: float

    def field(self, cap: CorticalCap, frequency_hz: float, rng: np.random.Generator) -> np.ndarray:
        origins = _jitter(in_both_halves(ORIGINS[self.origin]), rng)
        outward = self.sign * (-1 if self.origin == "frontal" else 1)
        rad_per_m = outward * 2 * np.pi * frequency_hz / self.speed_m_per_s
        return cap.wave(origins, rng.uniform(0.035, 0.07), rad_per_m)


@dataclass(frozen=True)
class FixedSources:
    patches: list[list[Place]]
    lag_rad: float  # of each behind the one before
    sd_m: float

    def field(self, cap: CorticalCap, frequency_hz: float, rng: np.random.Generator) -> np.ndarray:
        patches = [_jitter(places, rng) for places in self.patches]
        return cap.lagged_patches(patches, self.lag_rad * np.arange(len(patches)), self.sd_m)


def draw_fixed_sources(head: Head, rng: np.random.Generator, *, along_a_wave: bool) -> FixedSources:
    """Two or three patches, in one hemisphere or both. The hardest lie where an alpha wave would pass."""
    count = rng.integers(2, 4)
    places = np.array([ORIGINS["occipital"], ORIGINS["parietal"], (25, -45, 65)])[:count]
    vertices_mm = 1000 * head.cortex.vertices_m
    upper_right = vertices_mm[(vertices_mm[:, 0] > 0) & (vertices_mm[:, 2] > -10)]
    while not along_a_wave:
        places = rng.choice(upper_right, count)
        if min(np.linalg.norm(first - second) for first, second in combinations(places, 2)) > 30:
            break
    halves = rng.integers(1, 3)
    patches = [in_both_halves(tuple(place))[:halves] for place in places]
    return FixedSources(patches, rng.choice([-1, 1]) * rng.uniform(0.5, 1.5), rng.uniform(0.005, 0.015))


def make_recording(
    head: Head,
    truth: Wave | FixedSources | None,
    electrodes: int,
    rng: np.random.Generator,
    *,
    misplaced: bool,
    size_uv: float = ALPHA_UV,
) -> mne.io.RawArray:
    """The recording has the earlobes too, and a distant reference."""
    names = [*CAPS[electrodes], *EARLOBES]
    directions = place_on_template(names, np.zeros((len(names), 3)))
    cap = CorticalCap(head, misplace(directions, rng) if misplaced else directions)
    alpha_hz = rng.uniform(9, 11.5)
    data = cap.background(rng, round(DURATION_S * SFREQ), SFREQ, alpha_hz)
    for place in STANDING_ALPHA:
        for one_half in _jitter(in_both_halves(place), rng):
            add_bursts(data, STANDING_UV * cap.patch([one_half], 0.015), rng, SFREQ, alpha_hz)
    if truth:
        field = size_uv * rng.lognormal(0, 0.4) * truth.field(cap, alpha_hz, rng)
        add_bursts(data, field, rng, SFREQ, alpha_hz)
    return mne.io.RawArray(1e-6 * data, _make_info(tuple(names)), verbose="error")


def under_reference(raw: mne.io.RawArray, reference: str) -> mne.io.RawArray:
    """Return the scalp channels. The Laplacian passes for potentials, since the library takes no other."""
    data = raw.get_data()
    scalp, names = data[:-2], tuple(raw.ch_names[:-2])
    if reference == "Laplacian":
        return mne.io.RawArray(_laplacian(names) @ scalp, _make_info(names), verbose="error")
    zero = {"average": scalp, "ears": data[-2:], "Cz": scalp[[names.index("Cz")]]}[reference].mean(axis=0)
    return mne.io.RawArray(scalp - zero, _make_info(names), verbose="error")


def _jitter(places: list[Place], rng: np.random.Generator) -> list[Place]:
    """Each stays in its hemisphere."""
    moved = np.array(places) + rng.normal(0, JITTER_MM, (len(places), 3))
    moved[:, 0] = np.copysign(np.maximum(np.abs(moved[:, 0]), 6), np.array(places)[:, 0])
    return [(x, y, z) for x, y, z in moved]


@cache
def _make_info(names: tuple[str, ...]) -> mne.Info:
    return mne.create_info(list(names), SFREQ, "eeg").set_montage("colin27_1005")


@cache
def _laplacian(names: tuple[str, ...]) -> np.ndarray:
    with mne.use_log_level("error"):
        return laplacian_matrix(_make_info(names))
