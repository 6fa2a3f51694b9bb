"""Simulated sources under a head that differs from the template, as a real one does."""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np

from scalpwaves.simulate import activity
from scalpwaves.simulate.head import RADIUS_M, standard_head

SFREQ = 128.0
FREQUENCY_HZ = 10.0
SKULL_S_PER_M = 0.004  # in MNE's sphere, which is the template


@cache
def _sphere(skull_factor: float) -> mne.bem.ConductorModel:
    sigmas = (0.33, 1.0, SKULL_S_PER_M * skull_factor, 0.33)
    return mne.make_sphere_model((0, 0, 0), RADIUS_M, sigmas=sigmas, verbose="error")


@dataclass(frozen=True)
class TrueHead:
    """The electrodes are not where the recording says, nor on a sphere, and the skull conducts otherwise."""

    names: tuple[str, ...]
    position_error_m: float = 0.005  # the SD along each axis
    skull_factor: float = 2.0

    @property
    def rows(self) -> list[int]:
        return [standard_head().names.index(name) for name in self.names]

    def fields(self, places: np.ndarray, orientations: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return electrodes x dipoles."""
        stated = standard_head().positions[self.rows]
        moved = stated + rng.normal(0, self.position_error_m, stated.shape)
        moved *= np.linalg.norm(stated, axis=1, keepdims=True) / np.linalg.norm(moved, axis=1, keepdims=True)
        montage = mne.channels.make_dig_montage(dict(zip(self.names, moved, strict=True)), coord_frame="head")
        info = mne.create_info(list(self.names), SFREQ, "eeg").set_montage(montage, verbose="error")
        sources = mne.setup_volume_source_space(pos={"rr": places, "nn": orientations}, verbose="error")
        sphere = _sphere(self.skull_factor)
        forward = mne.make_forward_solution(info, None, sources, sphere, meg=False, verbose="error")
        gains = forward["sol"]["data"].reshape(len(moved), len(places), 3)
        return np.einsum("edk,dk->ed", gains, orientations)

    def record(
        self, field: np.ndarray, peak_uv: float, rng: np.random.Generator, seconds: float = 60
    ) -> mne.io.BaseRaw:
        """Return ordinary background, and a rhythm with this complex field and largest amplitude."""
        length = round(seconds * SFREQ)
        data = activity.background(standard_head().mixing[self.rows], rng, length, SFREQ, FREQUENCY_HZ)
        data = data + 0.5 * rng.standard_normal(data.shape)
        scaled = peak_uv * field / np.abs(field).max()
        activity.add_rhythm(data, scaled, activity.oscillation(rng, length, SFREQ, FREQUENCY_HZ))
        info = mne.create_info(list(self.names), SFREQ, "eeg").set_montage("colin27_1005")
        return mne.io.RawArray(1e-6 * data, info, verbose="error")


def under(name: str, depth: float = 0.7) -> np.ndarray:
    """Return the place below an electrode, at this share of the head's radius."""
    position = standard_head().positions[standard_head().names.index(name)]
    return depth * RADIUS_M * position / np.linalg.norm(position)


def lagged_pair(
    head: TrueHead, places: np.ndarray, lag_ms: float, rng: np.random.Generator, tilt: float = 0.4
) -> np.ndarray:
    """Return the complex field of two dipoles that point roughly outward. The second one trails."""
    orientations = places / np.linalg.norm(places, axis=1, keepdims=True) + rng.normal(0, tilt, (2, 3))
    orientations /= np.linalg.norm(orientations, axis=1, keepdims=True)
    return head.fields(places, orientations, rng) @ [1, np.exp(-2j * np.pi * FREQUENCY_HZ * lag_ms / 1000)]
