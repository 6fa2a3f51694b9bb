"""Activity in a folded cortex, as a cap sees it. Fields are against a far reference.

A field has a value for each electrode, and is scaled so that the largest is 1 under the average reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalpwaves.cortex.head import Head
from scalpwaves.simulate import activity

Place = tuple[float, float, float]  # MNI millimetres
ORIGINS: dict[str, Place] = {  # in the right hemisphere
    "occipital": (12, -100, 2),
    "parietal": (18, -78, 44),
    "temporal": (44, -78, 4),
    "frontal": (14, 62, 10),
}
SENSOR_NOISE_UV = 0.5


@dataclass(frozen=True)
class Component:
    """One peak of an evoked response, from fixed patches."""

    places: Sequence[Place]
    peak_s: float
    sd_s: float
    size_uv: float  # at the strongest electrode


def in_both_halves(place: Place) -> list[Place]:
    return [place, (-place[0], place[1], place[2])]


VISUAL_RESPONSE = (
    Component(in_both_halves((10, -92, 2)), 0.075, 0.016, -3.0),  # C1
    Component(in_both_halves((40, -84, 6)), 0.105, 0.020, 6.0),  # P1
    Component(in_both_halves((18, -70, 54)), 0.135, 0.022, 4.0),  # a parietal peak
    Component(in_both_halves((48, -70, -4)), 0.175, 0.026, -6.0),  # N1
)


class CorticalCap:
    def __init__(self, head: Head, electrodes: np.ndarray) -> None:
        """`electrodes` are directions, as `place_on_template` gives them."""
        self.cortex = head.cortex
        self.leadfield = head.leadfield_at(electrodes).astype(float)

    def _distances(self, places: Sequence[Place]) -> np.ndarray:
        """Return metres along the surface from the nearest of the places."""
        return np.min([self.cortex.distances_from(np.array(place) / 1000) for place in places], axis=0)

    def wave(self, origins: Sequence[Place], extent_m: float, rad_per_m: float) -> np.ndarray:
        """Return the complex field of a wave that spreads from its origins, or closes on them if negative.

        Its amplitude falls as a Gaussian of the distance, whose SD is the extent.
        """
        distances = self._distances(origins)
        amplitudes = np.exp(-0.5 * (distances / extent_m) ** 2)
        currents = amplitudes * np.exp(-1j * rad_per_m * np.nan_to_num(distances, posinf=0))
        return _scale(self.leadfield @ currents.real + 1j * (self.leadfield @ currents.imag))

    def forward_share(self, origins: Sequence[Place], extent_m: float) -> float:
        """Return how much of a wave that spreads from these origins runs forward, from -1 to 1."""
        return float(self.cortex.forward_shares(self._distances(origins), [extent_m])[0])

    def patch(self, places: Sequence[Place], sd_m: float = 0.01) -> np.ndarray:
        """Return the field of patches that are active all at once."""
        return self.wave(places, sd_m, 0).real

    def lagged_patches(
        self, patches: Sequence[Sequence[Place]], lags_rad: Sequence[float], sd_m: float = 0.01
    ) -> np.ndarray:
        """Return the complex field of fixed sources that share a rhythm, each with its own lag."""
        fields = np.column_stack([self.patch(places, sd_m) for places in patches])
        return _scale(fields @ np.exp(-1j * np.array(lags_rad)))

    def response(self, components: Sequence[Component], times: np.ndarray) -> np.ndarray:
        """Return electrodes x times in microvolts. A positive size is positive at the strongest electrode."""
        total = np.zeros((len(self.leadfield), len(times)))
        for component in components:
            field = self.patch(component.places)
            field *= np.sign(field[np.abs(field - field.mean()).argmax()] - field.mean())
            course = np.exp(-0.5 * ((times - component.peak_s) / component.sd_s) ** 2)
            total += component.size_uv * np.outer(field, course)
        return total

    @cached_property
    def mixing(self) -> np.ndarray:
        """Independent unit noise through this matrix is what equal activity at all vertices gives."""
        covariance = self.leadfield @ self.leadfield.T
        covariance /= np.diag(covariance).mean()
        return np.linalg.cholesky(covariance + 1e-6 * np.eye(len(covariance)))

    def background(self, rng: np.random.Generator, length: int, sfreq: float, alpha_hz: float) -> np.ndarray:
        """Return electrodes x samples in microvolts: 1/f activity and standing alpha, with sensor noise."""
        brain = activity.background(self.mixing, rng, length, sfreq, alpha_hz)
        return brain + SENSOR_NOISE_UV * rng.standard_normal(brain.shape)


def add_bursts(
    data: np.ndarray, field: np.ndarray, rng: np.random.Generator, sfreq: float, frequency_hz: float
) -> None:
    """Add a rhythm that waxes and wanes, whose RMS at each electrode is the size of the field."""
    length = data.shape[1]
    rhythm = activity.oscillation(rng, length, sfreq, frequency_hz)
    activity.add_rhythm(
        data, np.sqrt(2) * field, rhythm * activity.heavy_tailed_gain(rng, 1, length, sfreq)[0]
    )


def _scale(field: np.ndarray) -> np.ndarray:
    return field / np.abs(field - field.mean()).max()
