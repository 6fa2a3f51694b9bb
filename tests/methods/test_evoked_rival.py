"""Fixed components against a travelling wave, on held-out trials."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from benchmarks.subjects import make_subject
from scalpwaves.features.evoked_models import EvokedModels
from scalpwaves.features.evoked_rival import compare_accounts, score_accounts, tabulate_rival
from scalpwaves.features.halves import split_in_halves
from scalpwaves.inference.study import Study
from scalpwaves.methods.p1.params import P1

TIMES = np.arange(0.02, 0.42, 1 / 128)
PLACES = np.linspace(0, 1, 12)[:, None]
SETTINGS = P1(events={"a": "b"}, factors=["condition"])


def bump(peak_s, sd_s):
    return np.exp(-0.5 * ((TIMES - peak_s) / sd_s) ** 2)


def components():
    parts = [(0.5, -3, 0.075, 0.016), (0, 6, 0.105, 0.02), (1, 4, 0.135, 0.022), (0.2, -6, 0.175, 0.026)]
    return sum(size * np.exp(-(((PLACES - at) / 0.4) ** 2)) * bump(*peak) for at, size, *peak in parts)


def wave():
    since = TIMES - 0.2 - 0.03 * PLACES
    return 6 * np.exp(-((PLACES - 0.5) ** 2) / 0.3 - 0.5 * (since / 0.15) ** 2) * np.cos(20 * np.pi * since)


def compare(response, count=12):
    noise = 0.7 * np.random.default_rng(0).standard_normal((count, 2, len(PLACES), len(TIMES)))
    rows = pd.DataFrame(score_accounts(response + halves, TIMES) for halves in noise)
    return compare_accounts(Study(SETTINGS, {"rival": rows.assign(participant_id=range(count))}))


def test_fixed_components_reach_the_ceiling_and_beat_a_wave():
    rival = compare(components())
    assert rival.components > 0.95 * rival.ceiling and rival.advantage.ci_high < 0
    assert str(rival).endswith("so travel is not shown.")


def test_a_long_wave_beats_the_components_and_is_still_no_proof():
    rival = compare(wave())
    assert rival.wave_wins and rival.wave > 0.95 * rival.ceiling
    assert "so would two fixed sources" in str(rival)


def test_a_standing_oscillation_that_a_c1_overlaps_is_no_wave():
    ringing = 6 * np.exp(-(PLACES**2)) * bump(0.2, 0.15) * np.cos(20 * np.pi * TIMES)
    rival = compare(ringing - 4 * np.exp(-(((PLACES - 0.6) / 0.3) ** 2)) * bump(0.075, 0.016))
    assert rival.components > rival.wave


def test_noise_scores_zero():
    rng = np.random.default_rng(0)
    subjects = (make_subject(SETTINGS, "ongoing wave", 20, rng) for _ in range(30))
    scores = pd.concat(tabulate_rival(subject, (0.07, 0.185), (-0.6, 1)) for subject in subjects)
    assert (scores.mean().abs() < 3 * scores.sem()).all() and (scores.mean().abs() < 8).all()


def test_neither_the_reference_nor_drift_changes_a_score():
    rng = np.random.default_rng(0)
    halves = components() + rng.standard_normal((2, len(PLACES), len(TIMES)))
    changed = halves + 20 * rng.standard_normal((2, 1, len(TIMES))) + 50 * PLACES * TIMES
    assert score_accounts(changed, TIMES) == pytest.approx(score_accounts(halves, TIMES))


def test_the_fits_leave_as_little_as_a_general_optimiser_that_starts_at_the_truth():
    models = EvokedModels(TIMES)
    noise = 0.3 * np.random.default_rng(0).standard_normal((len(PLACES), len(TIMES)))
    trends = np.vander(TIMES, 4).T

    def left(response, courses):
        design = np.vstack([courses, trends]).T
        return (response.T - design @ np.linalg.lstsq(design, response.T)[0]).ravel()

    def with_bumps(values):
        return [values[6:], *(bump(*peak) for peak in values[:6].reshape(3, 2))]

    def with_slope(values):
        return [values, np.gradient(values, edge_order=2)]

    peaks = np.r_[0.075, 0.016, 0.105, 0.02, 0.135, 0.022, bump(0.175, 0.026)]
    for truth, fit, make, start in (
        (components(), models.fit_components, with_bumps, peaks),
        (wave(), models.fit_wave, with_slope, wave()[6]),
    ):
        response = models.prepare(truth + noise)
        plain = optimize.least_squares(lambda values: left(response, make(values)), start, max_nfev=20)  # noqa: B023
        excess = (left(response, fit(response)) ** 2).sum() - 2 * plain.cost
        assert abs(excess) < 0.005 * (response**2).sum()


def test_each_half_holds_half_of_every_cell():
    subject = make_subject(SETTINGS, "weak", 12, np.random.default_rng(0))  # whose cells alternate
    assert [(half & cell).sum() for half in split_in_halves(subject) for cell in subject.cells.values()] == [
        3
    ] * 4


@pytest.mark.parametrize(("count", "stop_s"), [(2, 1.0), (8, 0.2)])
def test_too_little_data_give_a_reason(count, stop_s):
    subject = make_subject(SETTINGS, "weak", count, np.random.default_rng(0))
    scores = tabulate_rival(subject, (0.07, 0.185), (-0.6, stop_s)).assign(participant_id="sub-01")
    assert "were not fitted (that needs 200 ms" in str(compare_accounts(Study(SETTINGS, {"rival": scores})))
