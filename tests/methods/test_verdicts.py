"""A small, seeded version of benchmarks/calibration.py, and the rules of the verdicts."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import (
    DESIGNS,
    judge_study,
    make_settings,
    measure_versions,
    null_studies,
    tabulate,
)
from benchmarks.subjects import make_subject
from scalpwaves.methods.common.claims import Claim, judge
from scalpwaves.methods.common.study import Study

NOISE_GIVES = {
    "fft2d": ["forward_backward_correlation", "forward_above_zero"],
    "centroid": ["speed_rises_with_frequency"],
    "chains": ["alpha_waves_occur"],
    "plane": ["planes_fit"],
}
PLANTED = {
    "p1": (100, "p1_travels"),
    "cycles": (200, "amplitude_shortens_latency"),
    "fft2d": (12, "stimulus_turns_waves_forward"),
    "phase_speed": (60, "evoked_wave_travels"),
    "chains": (60, "backward_waves_speed_reactions"),
    "plane": (1, "direction"),
}


def test_noise_is_seldom_found_although_the_published_tests_fire():
    rates = pd.concat({method: tabulate(null_studies(method, 2)) for method in DESIGNS})
    assert rates["found"].mean() <= 8
    for method, claims in NOISE_GIVES.items():
        assert (rates.loc[method].loc[claims, ["published_test", "also_in_surrogates"]] == 100).all().all()


@pytest.mark.parametrize("method", PLANTED)
def test_a_planted_effect_is_found(method):
    (trials, claim), settings, rng = PLANTED[method], make_settings(method), np.random.default_rng(0)
    subjects = [
        measure_versions(make_subject(settings, "planted", trials, rng), settings)
        for _ in range(DESIGNS[method].paper_subjects if method == "cycles" else 12)
    ]
    findings = judge_study(subjects, settings)
    assert {own.claim.name: own.verdict for own in findings}[claim] == "found"
    assert {own.claim.surrogate for own in findings} - {None} == set(settings.surrogate_kinds)


@pytest.mark.parametrize(
    ("data", "surrogates", "subjects", "verdict", "reason"),
    [
        (2, 0, 10, "found", None),
        (2, 2.5, 10, "also_in_surrogates", None),
        (0, 0, 10, "not_found", None),
        (-2, 0, 10, "not_found", "opposite direction"),
        (2, 0, 1, "not_testable", "one subject"),
        (2, None, 10, "not_testable", "turned off"),
    ],
)
def test_verdicts(data, surrogates, subjects, verdict, reason):
    def tables(mean):
        return {
            "t": pd.DataFrame(
                {
                    "participant_id": range(subjects),
                    "x": mean + np.resize([0.1, -0.1], subjects) * (mean == data),
                }
            )
        }

    claim = Claim("c", "", None, "", lambda own: own.values("t", "x"), 1, "zero_lag", "")
    (finding,) = judge(
        [claim],
        Study(None, tables(data)),
        {} if surrogates is None else {"zero_lag": [tables(surrogates + 1e-9)]},
    )
    assert finding.verdict == verdict
    assert finding.reason is None if reason is None else reason in finding.reason
