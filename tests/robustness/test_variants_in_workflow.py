"""Variants of the cleaning, against analyses of their own in the same config."""

import numpy as np
import pytest

from scalpwaves.errors import InputError
from scalpwaves.methods import METHODS
from scalpwaves.pipeline.prune.usage import Usage
from scalpwaves.report.preparation import describe_other_cleanings
from scalpwaves.results.records import GroupRecord
from tests.studies import add_recording, make_plan, make_raw, read, run_here

CHOICES = {"cleaning": {"reject_uv": [150, 60], "highpass_hz": [1, 7]}}


@pytest.fixture
def root(tmp_path):
    """Subject 4 has a slow wave that only the stricter threshold rejects, unless the high-pass removes it."""
    for number in range(1, 5):
        raw = make_raw(number)
        if number == 4:
            raw.apply_function(lambda oz, raw=raw: oz + 8e-5 * np.sin(6 * np.pi * raw.times), "Oz")
        add_recording(tmp_path / "bids", f"0{number}", raw)
    return tmp_path / "bids"


@pytest.mark.slow
def test_variants_agree_with_separate_analyses_and_rerun_nothing(root, tmp_path):
    cleaning = {"find_bad_channels": False}
    plain = make_plan(root, {"cleaning": cleaning})
    waves = plain.config.analyses["waves"].model_dump()
    run_here(plain.config, tmp_path / "work", "--until", "group")
    findings = GroupRecord.read(plain.out / "group/waves/outcome.json").findings

    separate = {"cleaning.reject_uv: 60": {"reject_uv": 60}, "cleaning.highpass_hz: 7": {"highpass_hz": 7}}
    analyses = {"waves": waves | {"robustness": CHOICES}}
    analyses |= {
        f"w{n}": waves | {"cleaning": cleaning | changes} for n, changes in enumerate(separate.values())
    }
    plan = make_plan(root, analyses=analyses)
    table = plan.out / "group/waves/tables/robustness.tsv"
    outcomes = [plan.out / f"group/w{number}/outcome.json" for number in range(2)]
    ran = run_here(plan.config, tmp_path / "work", *map(str, [table, *outcomes]))
    assert {job.split("/")[2] for job in ran if "/waves/" in job} == {"variants", "group", "table-robustness"}
    assert sum(job.endswith("_clean") for job in ran) == 4  # one new copy each, which w1 shares
    after = GroupRecord.read(plan.out / "group/waves/outcome.json").findings
    assert [finding.model_dump_json() for finding in after] == [
        finding.model_dump_json() for finding in findings
    ]

    rows = read(table).query("claim == 'forward_during_stimulus'").set_index("variant")
    for name, outcome in zip(separate, outcomes, strict=True):
        expected = next(f for f in GroupRecord.read(outcome).findings if f.claim == "forward_during_stimulus")
        assert tuple(rows.loc[name, ["verdict", "n"]]) == (expected.verdict, expected.n)
        assert list(rows.loc[name, ["estimate", "p"]]) == pytest.approx(
            [expected.estimate, expected.p], rel=1e-5
        )
    assert list(rows.loc[list(separate), "n"]) == [3, 4]
    assert rows.loc["cleaning.reject_uv: 60", "left_out"] == "sub-04 (nothing usable is left (amplitude))"

    own_jobs = [job for job in ran if job.endswith(("_clean", "/variants"))]
    varied = make_plan(root, {"cleaning": cleaning, "robustness": CHOICES})
    assert not any(map(Usage(varied, own_jobs).why_unused, own_jobs))
    assert all(map(Usage(plain, own_jobs).why_unused, own_jobs))


@pytest.mark.slow
def test_what_the_cap_lacks_is_listed_and_copies_wait_for_the_variants(root, tmp_path):
    lines = [["O1", "P3", "C3", "F3"], ["PO3", "CP3", "FC3"], ["Fz", "Cz", "Pz"]]
    choices = {"electrodes": lines, "cleaning.reference": ["average", "mastoids"]}
    plan = make_plan(root, {"robustness": choices}, keep_cleaned=False, participants=["01", "02", "03"])
    run_here(plan.config, tmp_path / "work")
    table = read(plan.out / "group/waves/tables/robustness.tsv").query("claim == 'forward_during_stimulus'")
    _, left, no_mastoids, lacking, _, wrong_way, _ = table.to_dict("records")
    assert left["n"] == 3 and np.isfinite(left["estimate"])
    assert no_mastoids["reason"] == "the cap has no mastoids"
    assert lacking["reason"] == "the cap has no PO3, CP3, FC3"
    assert wrong_way["verdict"] == "not_testable" and "wrong way round" in wrong_way["reason"]
    assert "5 more could not run" in (plan.out / "report.html").read_text()
    assert (plan.out / "group/waves/figures/robustness.png").exists()
    assert not list(plan.out.rglob("*_eeg.fif"))


def test_another_preset_keeps_what_the_user_wrote_beside_theirs(root):
    def analysis(**cleaning):
        return make_plan(root, {"cleaning": cleaning}).config.analyses["waves"]

    own = analysis(preset="auto", lowpass_hz=40)
    assert own.varied({"cleaning.preset": "paper"}).cleaning == analysis(lowpass_hz=40).cleaning
    assert (
        own.varied({"cleaning": {"preset": "none"}}).cleaning
        == analysis(preset="none", lowpass_hz=40).cleaning
    )
    assert own.varied({"band_hz": [7, 12]}).cleaning == own.cleaning


def test_a_variant_runs_what_its_label_says_beside_another_preset(root):
    choices = {"cleaning": {"preset": ["paper", "auto"], "ica": [False, True]}}
    analysis = make_plan(root, {"robustness": choices}).config.analyses["waves"]
    variants = METHODS["fft2d"].list_variants(analysis)
    run = [analysis.varied(variant.changes).cleaning for variant in variants]
    assert [str(cleaning.ica).lower() for cleaning in run] == [one.labels["cleaning.ica"] for one in variants]
    assert run == analysis.list_other_cleanings()


BY_NUMBER = {"preset": "auto", "ica_remove": {"01": [3]}}


def test_components_keep_their_numbers_in_variants_that_share_their_fit(root):
    choices = {"cleaning": {"reject_uv": [80], "ica_remove": [{"01": [3]}, {}]}}
    plan = make_plan(root, {"robustness": choices, "cleaning": BY_NUMBER})
    numbered, without = plan.config.analyses["waves"].list_other_cleanings()
    assert numbered.reject_uv == 80 and numbered.ica_remove and not without.ica_remove


def test_methods_that_only_variants_use_are_credited(root):
    choices = {"cleaning": {"preset": ["paper", "auto"], "reference": ["rest"]}}
    analysis = make_plan(root, {"robustness": choices}).config.analyses["waves"]
    text = describe_other_cleanings(analysis.cleaning, analysis.list_other_cleanings())
    assert "Yao 2001" in text and "components found by" in text and "PREP" not in text


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        (
            {"robustness": {"cleaning": {"reject": [100]}}},
            "'reject' is not a setting. Did you mean 'reject_uv'",
        ),
        ({"robustness": {"cleaning.reject_uv": [-1]}}, "robustness.cleaning.reject_uv: the value -1"),
        ({"robustness": {"cleaning": ["auto"]}}, "Give sections, such as {preset: auto}"),
        ({"robustness": True, "events": None, "cleaning": {"drop_trials": {"01": [2]}}}, "number stretches"),
        ({"robustness": {"cleaning.highpass_hz": [2]}, "cleaning": BY_NUMBER}, "number components"),
        (
            {"robustness": {"cleaning": [BY_NUMBER | {"highpass_hz": 2}]}, "cleaning": {"preset": "auto"}},
            "number components",
        ),
    ],
)
def test_the_config_check_stops_a_bad_mapping(tmp_path, analysis, message):
    with pytest.raises(InputError, match=message):
        make_plan(tmp_path, analysis)
