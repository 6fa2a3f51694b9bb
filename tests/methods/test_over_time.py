"""Direction over time: its table, its claims and its sentence."""

import re
from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest

import scalpwaves as sw
from benchmarks.over_time import WAVE_S, choose_settings, draw_subject
from benchmarks.pools import describe_trials
from benchmarks.subjects import SFREQ, Draft, make_subject
from scalpwaves.api.subject import measure_data
from scalpwaves.inference.finding import Answer, Finding
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.study import Study
from scalpwaves.inference.time_claims import SHIFT, time_claims
from scalpwaves.inference.time_table import analyse_over_time
from scalpwaves.inference.verdicts import judge
from scalpwaves.simulate import activity
from scalpwaves.simulate.head import standard_head
from scalpwaves.stats.anova import to_wide
from scalpwaves.stats.contrasts import CellValues
from scalpwaves.viz.answer_sentences import Question, answer_without_direction
from scalpwaves.viz.time_answer import add_when
from scalpwaves.viz.time_figure import list_time_figures

TIMES = np.arange(-10, 16) / 10
DURING = (TIMES >= 0.4) & (TIMES <= 0.8)
PLANE = sw.Plane(events={"kind": "cue"}, epoch_s=(-1, 1.5))
MEASURES = ("contrast_percent", "flow_percent", "flow_uv2", "free_flow_percent")
METHODS = ["fft2d", "chains", "plane"]


def make_study(count=10, params=PLANE, groups=None, **effects):
    """Each effect is added to its column's noise, as subjects x two cells x times."""
    rng = np.random.default_rng(0)
    names = [f"sub-{number:02d}" for number in range(count)]
    index = pd.MultiIndex.from_product([names, ["a", "b"], TIMES], names=["participant_id", "cue", "time_s"])
    shape = (count, 2, len(TIMES))
    columns = {name: (rng.standard_normal(shape) + effects.get(name, 0)).ravel() for name in MEASURES}
    labels = None if groups is None else pd.DataFrame({"group": groups}, names)
    tables = {"time_course": pd.DataFrame(columns, index).reset_index()}
    return Study(params, tables, ("cue",), labels, arrays=dict.fromkeys(names, {}), participants=names)


def in_all(effect):
    return dict.fromkeys(MEASURES, effect)


def findings_of(study):
    return {finding.claim: finding for finding in judge(time_claims(study), study, {})}


def table_of(study, effect="against baseline"):
    rows = analyse_over_time(study).tables[0].rows
    return rows[rows["effect"] == effect].drop_duplicates("time_s").set_index("time_s")


@pytest.mark.parametrize("effect", ["against baseline", "cue"])
def test_the_clusters_are_those_of_mne(effect):
    study = make_study(**in_all(np.outer([2, 0], DURING) - 1.2 * (TIMES > 1.2)))
    values = study.tables["time_course"]["contrast_percent"].to_numpy().reshape(10, 2, -1)
    times, tested = TIMES, values[:, 0] - values[:, 1]
    if effect == "against baseline":
        mean = values.mean(axis=1)
        times, tested = TIMES[TIMES > 0], mean[:, TIMES > 0] - mean[:, TIMES <= -0.2].mean(axis=1)[:, None]
    _, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(tested, n_permutations="all", verbose=False)
    expected = np.ones(len(times))
    for (inside,), cluster_p in zip(clusters, p, strict=True):
        expected[inside] = cluster_p
    assert p.min() < 0.05
    # MNE's exact test counts the data twice, and leaves out one of the 512 patterns of signs.
    assert table_of(study, effect).loc[times, "p_cluster_plain"].to_numpy() == pytest.approx(
        expected, abs=0.002
    )


@pytest.mark.parametrize(
    ("changes", "verdict", "reason"),
    [
        ({}, "found", "does not show when an effect starts"),
        ({"flow_percent": 0}, "also_in_surrogates", "the lagged activity itself does not show this"),
        ({"flow_percent": -3 * DURING}, "also_in_surrogates", "the lagged activity itself"),
        ({"flow_percent": 3 * (TIMES > 1)}, "also_in_surrogates", "the lagged activity itself"),
        ({"free_flow_percent": -3 * DURING}, "not_found", "no reference can turn has the opposite"),
    ],
)
def test_a_shift_needs_the_lagged_power_at_the_same_time_and_free_of_the_reference(changes, verdict, reason):
    study = make_study(**in_all(3 * DURING) | changes)
    finding = findings_of(study)[SHIFT]
    assert finding.p < 0.01 and finding.verdict == verdict and reason in finding.reason
    assert (table_of(study).loc[0.6, "p_cluster"] < 0.05) == ("flow_percent" not in changes)


def test_a_true_shift_is_found_beside_a_heavier_cluster_of_the_ratio_alone():
    study = make_study(**in_all(3 * DURING) | {"contrast_percent": 3 * DURING - 9 * (TIMES > 1)})
    finding = findings_of(study)[SHIFT]
    assert finding.found and finding.estimate > 0 and "0.4 to 0.8 s" in finding.statement


def test_a_steady_direction_is_no_shift_and_stays_in_the_table():
    study = make_study(**in_all(5.0))
    assert not any(finding.found for finding in findings_of(study).values())
    assert table_of(study)["estimate"].to_numpy() == pytest.approx(5, abs=1)


def test_groups_must_differ_in_the_lagged_power_itself_and_not_in_its_share():
    effect = np.repeat([3, 0], 8)[:, None, None] * DURING
    for changes, verdict in (({}, "found"), ({"flow_uv2": 0}, "also_in_surrogates")):
        findings = findings_of(make_study(16, groups=np.repeat(["x", "y"], 8), **in_all(effect) | changes))
        assert findings["time_course_depends_on_group"].verdict == verdict
        assert not findings["time_course_depends_on_cue"].found


def test_the_levels_count_groups_alike_as_their_test_does():
    in_b = np.repeat([-3, 15], [9, 3])[:, None, None] * np.array([[0], [1]])
    study = make_study(12, groups=np.repeat(["x", "y"], [9, 3]), **in_all(in_b))
    table = analyse_over_time(study).tables[0].rows.query("time_s == 0").set_index("effect_level")
    rows = study.tables["time_course"].query("time_s == 0")
    cells = CellValues(to_wide(rows, "contrast_percent", ["cue"]), study.groups)
    for level, at in {"b": {"cue": "b"}, "y": {"group": "y"}, "x / b": {"group": "x", "cue": "b"}}.items():
        expected = cells.mean(at)
        assert table.loc[level, ["estimate", "estimate_sem", "n"]].tolist() == pytest.approx(
            [expected.estimate, expected.estimate / expected.statistic, expected.n]
        )
    assert table.loc["b", "estimate"] > 4
    assert table.loc["all", "estimate"] == pytest.approx(rows["contrast_percent"].mean())


def test_level_names_order_the_table_and_name_the_figures_lines():
    outcome = analyse_over_time(
        make_study(params=PLANE.changed(level_names={"cue": {"b": "Bee", "a": "Ay"}}))
    )
    assert outcome.tables[0].rows["effect_level"].unique().tolist() == ["all", "b", "a"]
    assert outcome.figure_data["direction_over_time"]["effect_level"].unique().tolist() == [
        "all",
        "Bee",
        "Ay",
    ]


def gather(study, **further):
    return Findings(study=study, by_claim=findings_of(study) | further, subjects=pd.DataFrame())


BEFORE = Answer(state="undecided", sentence="In full.", brief="Brief.", limits=["one"])


def test_a_difference_that_the_contrasts_state_is_not_said_to_change_over_time():
    study = make_study(**in_all(np.outer([3, -3], DURING)))
    alone = add_when(BEFORE, gather(study))
    assert alone.brief.startswith("Brief. The lags are more forward in a than in b (clearest at about 0.")
    found = findings_of(study)["time_course_depends_on_cue"]
    beside = add_when(BEFORE, gather(study, effect_of_cue=found))
    assert beside.sentence.endswith("does not show that it changes over time.") and beside.brief == "Brief."


def test_a_shift_keeps_the_answers_limits_and_other_sentences():
    answer = add_when(BEFORE, gather(make_study(**in_all(3 * DURING))))
    assert answer.state == "lags" and answer.limits == ["one"]
    assert answer.sentence.startswith("In full. There is a shift")
    assert answer.brief.startswith("Brief. There is a shift")


def test_a_shift_is_not_denied_by_the_sentence_before_it():
    study = make_study(**in_all(3 * DURING))
    findings = gather(study, direction=Finding(claim="direction", statement="", verdict="not_found"))
    answer = answer_without_direction(findings, Question(claims=["direction"], wave="wave", size="{}"))
    assert (answer.state, answer.sentence) == ("lags", "Over the whole epoch, no wave is shown to prevail.")


def test_an_effects_cluster_has_no_sign_that_the_order_of_levels_would_give():
    masses = [
        findings_of(make_study(**in_all(np.outer(sizes, DURING))))["time_course_depends_on_cue"].statistic
        for sizes in ([3, 0], [0, 3])
    ]
    assert min(masses) > 10


def test_five_subjects_get_a_table_and_a_reason():
    study = make_study(5, **in_all(3 * DURING))
    assert all("fewer than 6 subjects" in finding.reason for finding in findings_of(study).values())
    table = table_of(study)
    assert table["p_cluster"].isna().all() and table.loc[0.6, "estimate"] > 2


def test_without_a_baseline_only_the_levels_are_compared():
    study = make_study(**in_all(np.outer([3, 0], DURING)))
    rows = study.tables["time_course"]
    findings = findings_of(replace(study, tables={"time_course": rows[rows["time_s"] >= -0.1]}))
    assert not findings[SHIFT].testable and "no baseline" in findings[SHIFT].reason
    assert findings["time_course_depends_on_cue"].found


@pytest.mark.parametrize(
    ("params", "first", "last"),
    [
        (PLANE, -1, -0.2),
        (PLANE.changed(stored_epoch_s=(-1, 1.5)), -0.6, -0.2),
        (sw.Chains(), -1, -0.3),
        (sw.FFT2D(), -1, -0.5),
        (sw.FFT2D(window_s=2.2, stimulus_s=0.2), 1.3, 1.5),
    ],
)
def test_the_baseline_is_clear_of_the_stimulus_and_of_the_stored_edges(params, first, last):
    assert TIMES[params.find_baseline(TIMES)][[0, -1]].tolist() == [first, last]


def measure(subject, settings):
    return measure_data(subject, settings, describe_trials(subject), jackknife=False)


@cache
def measure_group(method, sign):
    """Standing alpha that the stimulus weakens, and a wave in the cell b for half a second."""
    settings = choose_settings(method, "planted").changed(
        level_names={"condition": {"a": "easy", "b": "hard"}}
    )
    rng = np.random.default_rng(0)
    subjects = []
    for _ in range(12):
        subject = make_subject(settings, "one source", 30, rng)
        block = subject.blocks[0]
        rows = [standard_head().names.index(name) for name in block.channels]
        sizes_uv = 10.0 * (subject.trials["cell"] == "b").to_numpy()
        draft = Draft(block.data, block.times, rows, 10, subject.trials, rng)
        draft.add_wave(10, sign / 6, sizes_uv, activity.gate(block.times, *WAVE_S))
        subjects.append(measure(subject, settings))
    return subjects


@pytest.mark.parametrize(("method", "sign"), [("fft2d", 1), ("chains", -1), ("plane", 1)])
def test_a_passing_wave_is_found_when_it_runs(method, sign):
    result = sw.analyse_group(measure_group(method, sign))
    table = result.tables["direction_over_time"]
    course = table[table["effect_level"] == "all"]
    assert course.index.tolist() == list(range(len(course))) and course["time_s"].is_monotonic_increasing
    assert WAVE_S[0] < course.loc[(sign * course["estimate"]).idxmax(), "time_s"] < WAVE_S[1]
    marked = course.loc[course["p_cluster"] < 0.05, "time_s"]
    assert len(marked) > 1 and marked.between(WAVE_S[0] - 0.25, WAVE_S[1] + 0.25).all()
    way = "forward" if sign > 0 else "backward"
    assert f"There is a shift {way} after the stimulus (clearest at about 0." in result.answer
    assert result.answer.count("a shift") == 1
    assert re.search(r"(easy|hard) (\(|is )clearest at about 0\.", result.answer)
    statement = result.findings.set_index("claim").loc["time_course_depends_on_condition", "statement"]
    assert statement.endswith("in hard than in easy)" if sign > 0 else "in easy than in hard)")


def test_the_course_of_chains_adds_up_to_its_periods():
    tables = measure_group("chains", -1)[0].tables
    course = tables["time_course"]
    sizes = np.diff(np.ceil(np.arange(-20, 31) / 20 * SFREQ - 1e-6))  # the samples in each bin
    for (cell, period), row in tables["periods"].set_index(["cell", "period"]).iterrows():
        bins = course[course["cell"] == cell]
        weights = sizes * ((bins["time_s"] > 0) == (period == "post"))
        for column in MEASURES:
            assert np.average(bins[column], weights=weights) == pytest.approx(row[column], abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_steady_wave_under_suppressed_alpha_is_no_shift(method):
    settings = choose_settings(method, "steady wave")
    rng = np.random.default_rng(0)
    subjects = (draw_subject(settings, "steady wave", rng, second_group=True) for _ in range(20))
    result = sw.analyse_group([measure(subject, settings) for subject in subjects])
    finding = result.findings.set_index("claim").loc[SHIFT]
    assert finding["p"] < 0.05 and finding["verdict"] == "also_in_surrogates"
    assert "clearest" not in result.answer


def test_one_window_is_no_time_course():
    study = make_study(**in_all(np.outer([2, 0], DURING)))
    rows = study.tables["time_course"]
    finding = findings_of(replace(study, tables={"time_course": rows[rows["time_s"] == 0.5]}))
    assert "only one window" in finding["time_course_depends_on_cue"].reason


def test_with_three_factors_the_figure_has_only_the_interactions_that_are_found():
    groups = np.repeat(["x", "y"], 8)
    study = make_study(16, groups=groups)
    study = replace(study, groups=study.groups.assign(hand=np.resize(["left", "right"], 16)))
    study = replace(study, verdicts={"time_course_depends_on_group_x_cue": "found"})
    (figure,) = list_time_figures(study, analyse_over_time(study).figure_data)
    titles = [panel.get_title().partition(":")[0] for panel in figure.draw().axes]
    effects = {"group", "hand", "cue", "group x cue"}
    assert set(titles) == {"Change from the baseline", *(f"Effect of {effect}" for effect in effects)}
