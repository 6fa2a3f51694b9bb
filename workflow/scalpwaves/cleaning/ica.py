"""ICA, with an automatic choice of components that is recorded and can be overruled."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass

import mne
import numpy as np
from sklearn.exceptions import ConvergenceWarning

from scalpwaves.dataset.positions import head_centre
from scalpwaves.errors import InputError

EYE_CORRELATION = 0.7
HEART_CORRELATION = 0.5
MUSCLE_SCORE = 0.8
FIT_RATE_HZ = 100


@dataclass(frozen=True)
class Component:
    component: int
    removed: bool
    reason: str | None
    eye_r: float
    heart_r: float
    muscle_score: float


@dataclass(frozen=True)
class Components:
    rows: list[Component]
    maps: np.ndarray  # channels x components
    positions: np.ndarray  # of those channels, from the centre of the head
    converged: bool

    @property
    def removed(self) -> dict[str, str]:
        return {str(row.component): str(row.reason) for row in self.rows if row.removed}


def remove_components(
    raw: mne.io.BaseRaw,
    picks: list[str],
    artifacts: dict[str, np.ndarray],
    most: int,
    overrules: tuple[Collection[int], Collection[int]],
    seed: int,
) -> Components:
    """Clean `raw` in place.

    `artifacts` holds the "eye" and "heart" channels; `overrules` the components to remove and to keep.
    """
    training = raw.copy().pick(picks)
    if training.info["highpass"] < 1:  # slow drifts would take up the components
        training.filter(1, None, method="iir", skip_by_annotation=("bad", "edge"))
    rank = np.linalg.matrix_rank(np.cov(training.get_data(reject_by_annotation="omit")), rtol=1e-8)
    ica = mne.preprocessing.ICA(int(min(most, rank)), rng=seed, max_iter=200, fit_params={"tol": 1e-3})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ica.fit(training, decim=max(1, int(raw.info["sfreq"] // FIT_RATE_HZ)))
        muscle = ica.find_bads_muscle(training, h_freq=min(45, raw.info["sfreq"] / 2 - 1))[1]
    sources = ica.get_sources(training).get_data()
    remove, keep = overrules
    if unknown := [number for number in (*remove, *keep) if number >= len(sources)]:
        raise InputError(
            f"cleaning.ica_remove or ica_keep names component {unknown[0]}, but they run from 0 to "
            f"{len(sources) - 1}."
        )
    rows = []
    for number, source in enumerate(sources):
        eye, heart = (_best_match(source, artifacts[kind]) for kind in ("eye", "heart"))
        tests = {
            "config": number in remove,
            "eye": eye > EYE_CORRELATION,
            "heart": heart > HEART_CORRELATION,
            "muscle": muscle[number] > MUSCLE_SCORE,
        }
        reason = (
            "config" if number in keep else next((name for name, failed in tests.items() if failed), None)
        )
        removed = reason is not None and number not in keep
        rows.append(Component(number, removed, reason, eye, heart, float(muscle[number])))
    ica.apply(raw, exclude=[row.component for row in rows if row.removed])
    positions = np.array([channel["loc"][:3] for channel in training.info["chs"]])
    converged = not any(issubclass(item.category, ConvergenceWarning) for item in caught)
    return Components(rows, ica.get_components(), positions - head_centre(positions), converged)


def _best_match(source: np.ndarray, channels: np.ndarray) -> float:
    return max(
        (abs(float(np.corrcoef(source, channel)[0, 1])) for channel in channels if channel.any()), default=0.0
    )
