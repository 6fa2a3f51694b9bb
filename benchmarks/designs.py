"""The calibration's designs, the conditions that each is tried under, and what is true in them."""

from dataclasses import dataclass
from typing import Any

from benchmarks.real_subjects import SHARED_CAP
from scalpwaves import methods
from scalpwaves.methods.common.settings import Analysis

EVENTS = {"events": {"trial_type": "any"}}
TWO_CELLS = {"factors": ["condition"]}
REAL = ("real", "real without lags")
WITH_A_P1 = ("planted", "weak", "three sources", "heavy tails", "P1 sizes", *REAL)
EVOKED = (*WITH_A_P1, "ongoing wave")
AROUND_EVENTS = (
    "planted",
    "weak",
    "three sources",
    "heavy tails",
    "amplitudes",
    *REAL,
    "ongoing wave",
    "own directions",
)
AT_REST = ("planted", "heavy tails", "amplitudes", "own directions", "gaps", *REAL, "real with gaps")


@dataclass(frozen=True)
class Design:
    method: str
    settings: dict[str, Any]  # besides the defaults, these only spare work that no claim reads
    subjects: int  # the paper's
    paper_size: int  # trials, or seconds of continuous data
    null_size: int
    conditions: tuple[str, ...]
    pool: float = 4  # the subjects that studies are drawn from, in multiples of the paper's


CHAINS = TWO_CELLS | {"n_surrogates": 0, "n_permutations": 199}
DESIGNS = {
    "p1": Design("p1", EVENTS | {"factors": ["response", "features"]}, 34, 208, 80, WITH_A_P1),
    "cycles": Design(
        "cycles",
        EVENTS | TWO_CELLS | {"selection_ms": [32], "electrodes": ["PO8", "O1", "Pz"]},
        34,
        206,
        60,
        WITH_A_P1,
        3,
    ),
    "fft2d": Design("fft2d", EVENTS | TWO_CELLS | {"lines": {}}, 13, 60, 12, (*AROUND_EVENTS, "one source")),
    "fft2d at rest": Design("fft2d", TWO_CELLS | {"lines": {}}, 13, 56, 56, AT_REST),
    "phase_speed": Design(
        "phase_speed",
        EVENTS | TWO_CELLS | {"frequencies_hz": (9, 10), "control_sd_ms": None},
        21,
        238,
        80,
        EVOKED,
    ),
    "chains": Design("chains", EVENTS | CHAINS, 16, 100, 40, AROUND_EVENTS, 3),
    "chains at rest": Design("chains", CHAINS, 16, 56, 56, AT_REST, 3),
    "plane": Design("plane", TWO_CELLS | {"n_shuffles": 300}, 16, 56, 56, AT_REST),
    "centroid": Design(
        "centroid", TWO_CELLS, 60, 20, 20, ("heavy tails", "amplitudes", "gaps", "real without lags"), 1.5
    ),
}
COMMON_DIRECTION = ("direction", "forward_during_stimulus", "backward_at_rest")
ONGOING_WAVES = (
    "subjects_have_direction",
    "forward_above_zero",
    "backward_above_zero",
    "forward_backward_correlation",
    "alpha_waves_occur",
    "planes_fit",
)
EVOKED_WAVES = (
    "p1_travels",
    "evoked_wave_travels",
    "mean_speed_positive",
    "p1_latency_trend",
    "n1_latency_trend",
    "lags_match_p1",
)
# The claims that are true under a condition, or may be.
TRUE = {
    "P1 sizes": EVOKED_WAVES,
    "ongoing wave": (*ONGOING_WAVES, "direction", "forward_during_stimulus"),
    "own directions": ONGOING_WAVES,
    "real": (*ONGOING_WAVES, *COMMON_DIRECTION, "theta_waves_occur", "alpha_faster_than_theta"),
}
AT_REST_PLANTED = (
    "direction",
    "subjects_have_direction",
    "backward_above_zero",
    "alpha_waves_occur",
    "planes_fit",
)
# What the condition `planted` has beyond the null. Noise or the average gives the papers' other effects.
PLANTED = {
    "p1": (
        "p1_travels",
        "power_shortens_latency",
        "earlier_power_shortens_latency",
        "alpha_slows_at_leading_site",
        "effect_of_response_x_features",
    ),
    "cycles": ("amplitude_shortens_latency",),
    "fft2d": (
        *COMMON_DIRECTION,
        "forward_above_zero",
        "backward_above_zero",
        "subjects_have_direction",
        "stimulus_turns_waves_forward",
    ),
    "phase_speed": EVOKED_WAVES,
    "chains": (
        "alpha_waves_occur",
        "theta_waves_occur",
        "direction",
        "stimulus_turns_waves_forward",
        "alpha_waves_shorten",
        "theta_waves_lengthen",
        "alpha_faster_than_theta",
        "backward_waves_speed_reactions",
    ),
}


def is_planted(design: str, claim: str) -> bool:
    return claim in PLANTED.get(design, AT_REST_PLANTED)


def is_false(claim: str, condition: str, in_each_subject: bool = False) -> bool:
    if in_each_subject and condition == "own directions" and claim in COMMON_DIRECTION:
        return False
    return condition != "planted" and claim not in TRUE.get(condition, ())


def make_settings(design: str, condition: str = "", **changes: Any) -> Analysis:
    method = DESIGNS[design].method
    cap = SHARED_CAP.get(method, {}) if condition.startswith("real") else {}
    return methods.load(method, "settings").Settings(task="any", **DESIGNS[design].settings | cap | changes)
