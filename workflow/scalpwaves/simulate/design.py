"""The simulated study's subjects and schedules, which are known before any signal is made."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from scalpwaves.simulate.settings import Simulation

GENERATOR = "scalpwaves simulator"  # in dataset_description.json, so that results are labelled as simulated
ALPHA_RANGE_HZ = (9.0, 11.2)
LEAD_IN_S = 3.0
STIMULUS_S = 5.0
CELLS = list(product(("yes", "no"), ("many", "few")))
EVENT_DESCRIPTIONS = {
    "trial_type": {"Description": "word, or stimulus for five seconds of light followed by darkness."},
    "response": {"Description": "Whether the word names a living thing."},
    "features": {"Description": "How many semantic features the word has."},
    "response_time": {"Description": "Reaction time.", "Units": "s"},
    "correct": {"Description": "1 for a correct response."},
    "stimulus": {"Description": "static or dynamic luminance."},
}


@dataclass(frozen=True)
class Person:
    alpha_hz: float
    p1_latency_s: float
    p1_lag_s: float
    p1_uv: float
    slow_wave_uv: float
    lateralisation: float  # left is positive


def random_stream(seed: int, label: str, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, int(label), *purpose.encode()])


def draw_person(seed: int, label: str, effects: bool) -> Person:
    rng = random_stream(seed, label, "person")
    earliness, other = np.clip(rng.standard_normal(2), -2, 2)
    return Person(
        alpha_hz=rng.uniform(*ALPHA_RANGE_HZ),
        p1_latency_s=0.112 - 0.007 * earliness,
        p1_lag_s=rng.uniform(0.019, 0.025) * effects,
        p1_uv=rng.uniform(7, 9),
        slow_wave_uv=7 + 3 * (earliness if effects else other),
        lateralisation=rng.uniform(-1, 1),
    )


def schedule(task: str, settings: Simulation, seed: int, label: str) -> tuple[list[dict[str, Any]], float]:
    """Return the task's events, without responses, and its length in seconds."""
    rng = random_stream(seed, label, f"schedule {task}")
    if task == "semantic":
        order = rng.permutation(settings.n_words) % len(CELLS)
        onsets = LEAD_IN_S + np.cumsum(settings.word_interval_s + rng.uniform(-0.1, 0.1, settings.n_words))
        events = [
            {
                "onset": round(onset, 3),
                "duration": 1.0,
                "trial_type": "word",
                "response": CELLS[cell][0],
                "features": CELLS[cell][1],
            }
            for onset, cell in zip(onsets, order, strict=True)
        ]
        return events, np.ceil(onsets[-1] + LEAD_IN_S)
    if task == "onoff":
        onsets = LEAD_IN_S + (2 * STIMULUS_S + 1) * np.arange(settings.n_stimuli, dtype=np.float64)
        events = [
            {
                "onset": onset,
                "duration": STIMULUS_S,
                "trial_type": "stimulus",
                "stimulus": ("static", "dynamic")[index % 2],
            }
            for index, onset in enumerate(onsets)
        ]
        return events, onsets[-1] + 2 * STIMULUS_S + LEAD_IN_S
    return [], settings.rest_s
