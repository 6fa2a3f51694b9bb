"""The rules of the verdicts, on made-up tables."""

import numpy as np
import pandas as pd
import pytest

import scalpwaves as sw
from scalpwaves.data.versions import JACKKNIFE
from scalpwaves.inference.claims import (
    Claim,
    Control,
    SurrogateNull,
    ZeroNull,
    subjects_have_direction,
)
from scalpwaves.inference.evidence import Evidence, read_evidence
from scalpwaves.inference.measures import Measure
from scalpwaves.inference.sensitivity import detectable_size
from scalpwaves.inference.study import Study
from scalpwaves.inference.subject_verdicts import judge_subject
from scalpwaves.inference.verdicts import judge, judge_evidence

SURROGATES = SurrogateNull("unmixed")
WITH_MARGIN = SurrogateNull("unmixed", margin_sd=0.5)
ZERO = ZeroNull("unmixed")


def tables(**columns):
    table = pd.DataFrame(columns)
    return {"t": table if "participant_id" in table else table.assign(participant_id=table.index)}


def column(name):
    return lambda study: study.values("t", name)


def claim(sign=1, null=SURROGATES, **options):
    return Claim(name="c", statement="", unit="", values=column("x"), sign=sign, null=null, **options)


def effects(study, **options):
    return Measure(label="", rows=lambda study: study.tables["t"], column="x", null=ZERO, **options).claims(
        study
    )


def study_of_parts(values):
    """Take subjects x parts, and return their means as a study, and the versions without each part."""
    without = (values.sum(axis=1, keepdims=True) - values) / (values.shape[1] - 1)
    study = Study(None, tables(x=values.mean(axis=1)), arrays=dict.fromkeys(range(len(values)), {}))
    return study, {JACKKNIFE: [tables(x=part) for part in without.T]}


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
    study = Study(None, tables(x=data + np.resize([0.1, -0.1], subjects)))
    draws = {} if surrogates is None else {"unmixed": [tables(x=np.full(subjects, surrogates))]}
    (finding,) = judge([claim()], study, draws)
    assert finding.verdict == verdict
    assert finding.reason is None if reason is None else reason in finding.reason


@pytest.mark.parametrize(
    ("control", "verdict"), [(2, "found"), (0, "also_in_surrogates"), (-2, "also_in_surrogates")]
)
def test_a_control_must_show_the_effect_too(control, verdict):
    noise = np.resize([0.1, -0.1], 10)
    study = Study(None, tables(x=2 + noise, y=control + noise))
    guarded = claim(controls=(Control(values=column("y"), failure="only power"),))
    (finding,) = judge([guarded], study, {"unmixed": [tables(x=np.zeros(10))]})
    assert (finding.verdict, finding.reason) == (verdict, None if verdict == "found" else "only power")


@pytest.mark.parametrize(("excess", "verdict"), [(0.3, "also_in_surrogates"), (1.0, "found")])
def test_a_large_study_does_not_find_a_fraction_of_the_surrogates_spread(excess, verdict):
    rng = np.random.default_rng(0)
    draws = {"unmixed": [tables(x=rng.normal(10, 1, 500)) for _ in range(10)]}
    study = Study(None, tables(x=rng.normal(10 + excess, 1, 500)))
    assert judge([claim(null=WITH_MARGIN)], study, draws)[0].verdict == verdict


def test_interval_p_and_verdict_agree():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(150):
        study = Study(None, tables(x=rng.normal(0.6, 1, 12)))
        draws = {"unmixed": [tables(x=rng.normal(0, 0.5, 12))]}
        for finding in judge([claim(1), claim(0), claim(-1)], study, draws):
            assert (finding.ci_low > 0 or finding.ci_high < 0) == (finding.p < 0.05)
            assert (finding.verdict == "found") == (finding.p_verdict < 0.05)
            assert finding.p <= finding.p_corrected <= finding.p_verdict
            assert finding.verdict != "found" or finding.p_surrogate < 0.05
            seen.add(finding.verdict)
    assert seen == {"found", "also_in_surrogates", "not_found"}


def test_directions_that_cancel_in_the_group_are_found_in_each_subject():
    rng = np.random.default_rng(0)
    directions = np.r_[np.resize([1.5, -1.5], 20), np.zeros(6)]
    study, versions = study_of_parts(directions[:, None] + rng.standard_normal((26, 15)))
    versions["unmixed"] = [tables(x=rng.normal(0, 0.25, 26))]
    claims = [claim(0, null=ZERO), subjects_have_direction(column("x"), "")]
    common, share = judge(claims, study, versions)
    assert (common.verdict, share.verdict) == ("not_found", "found")
    assert 50 < share.ci_low < 100 * 20 / 26 < share.ci_high < 100


@pytest.mark.parametrize("sign", [0, 1])
def test_a_subject_without_the_effect_gets_it_at_most_once_in_twenty(sign):
    rng = np.random.default_rng(0)
    study, versions = study_of_parts(rng.standard_t(3, (1500, 15)))
    versions["unmixed"] = [tables(x=rng.standard_t(3, (1500, 15)).mean(axis=1)) for _ in range(5)]
    evidence = read_evidence(claim(sign), study, versions)
    found = [judge_subject(claim(sign), evidence, study, name).verdict == "found" for name in range(1500)]
    assert 0 < np.mean(found) <= 0.05


def test_a_single_subject_gets_a_verdict_that_says_so():
    study, versions = study_of_parts(np.random.default_rng(0).normal(2, 1, (1, 15)))
    (finding,) = judge([claim(0, null=ZERO)], study, versions)
    assert finding.verdict == "found" and "one subject" in finding.reason and finding.ci_low > 0


@pytest.mark.parametrize(("trials", "verdict"), [(10, "found"), (1, "not_testable"), (3, "not_testable")])
def test_a_subjects_factor_needs_several_trials_in_each_cell(trials, verdict):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"participant_id": "a", "side": ["left"] * 10 + ["right"] * trials})
    rows["x"] = 5 * (rows["side"] == "left") + rng.standard_normal(len(rows))
    study = Study(sw.FFT2D(), {"t": rows}, ("side",))
    (effect,) = effects(study, unit="ms")
    versions = {
        JACKKNIFE: [{"t": rows.drop(index)} for index in rows.index],
        "unmixed": [{"t": rows.assign(x=rng.standard_normal(len(rows)))} for _ in range(5)],
    }
    finding = judge_subject(effect, read_evidence(effect, study, versions), study, "a")
    assert finding.verdict == verdict
    assert trials < 5 or (finding.estimate, finding.unit) == (pytest.approx(5, abs=1), "ms")


def test_a_subjects_claim_is_not_found_if_its_control_cannot_run():
    study, versions = study_of_parts(np.random.default_rng(0).normal(2, 1, (1, 15)))
    guarded = claim(
        null=ZERO, controls=(Control(values=lambda study: study.values("t", "x") * np.nan, failure=""),)
    )
    assert judge_subject(guarded, read_evidence(guarded, study, versions), study, 0).verdict == "not_testable"


def test_groups_that_differ_only_in_standing_power_do_not_differ_in_their_waves():
    rng, groups = np.random.default_rng(0), pd.DataFrame({"group": np.repeat(["loud", "quiet"], 8)})
    flow = rng.normal(5, 0.5, 16)
    share = flow / np.repeat([2, 1], 8)
    study = Study(None, tables(x=share, flow_percent=share, flow_uv2=flow), groups=groups)
    claims = effects(study, unit="", check_flow=True)
    (finding,) = judge(claims, study, {"unmixed": [tables(x=rng.normal(0, 0.1, 16))]})
    assert finding.p < 0.001 and finding.verdict == "also_in_surrogates"


@pytest.mark.parametrize(("null", "floor"), [(ZERO, 0), (WITH_MARGIN, 5)])
def test_an_effect_of_the_detectable_size_is_found_four_times_in_five(null, floor):
    """Beside four claims that are false, and above surrogates that give `floor`."""
    tested = claim(null=null)
    rng = np.random.default_rng(0)

    def measure(mean, in_surrogates):
        values = pd.DataFrame(rng.normal(mean, 1, 12))
        return Evidence(
            values=values, surrogates=rng.normal(in_surrogates, 1, (4, 12, 1)), jackknife=np.empty(0)
        )

    def run(mean):
        evidence = [measure(mean, floor), *(measure(0, 0) for _ in range(4))]
        return judge_evidence([tested] * 5, evidence, Study(None, {}))[0], tested, evidence[0]

    size = np.mean([detectable_size(*run(floor), n_tests=5) for _ in range(150)])
    # A sample's SD is a little small on average, which costs about three points of power.
    assert np.mean([run(size)[0].verdict == "found" for _ in range(300)]) == pytest.approx(0.8, abs=0.1)
