"""What cannot work on the cap or the design is refused before any job runs."""

import pytest
import yaml

from scalpwaves.errors import InputError
from scalpwaves.pipeline.check.starter_text import write_starter
from scalpwaves.pipeline.check.study import check_study
from scalpwaves.pipeline.config import validate
from scalpwaves.pipeline.plan.plan import Plan
from tests.studies import EVENTS, add_recording, check, make_raw, write_table

LINES = {"left": ["O1", "P3", "C3", "F3", "Fp1"], "across": ["T7", "C3", "Cz", "C4", "T8"]}
SIDES = {"column": "side"}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root, raw = tmp_path_factory.mktemp("study"), make_raw()
    events = [
        row | {"side": ["Left", "Right"][n % 2], "cue": "ab"[n // 4], "load": n if n else None, "block": 3}
        for n, row in enumerate(EVENTS)
    ]
    events.append({"onset": 28, "duration": 0, "trial_type": "note", "load": "pause"})
    for number in range(1, 6):
        add_recording(root, f"0{number}", raw, events)
    columns = {
        "participant_id": [f"sub-0{number}" for number in range(1, 6)],
        "Age": [20, 31, 25, 60, None],
        "score": [1, 2, None, None, 3],
        "site": [1] * 5,
        "years": [20, 30, 40, 50, "89+"],
        "sex": list("ffmmm"),
        "group": list("ababa"),
        "ward": list("xxxyy"),
    }
    write_table(root / "participants.tsv", columns)
    return root


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"covariates": ["lod"]}, "there is no 'lod'. Did you mean 'load'"),
        ({"covariates": ["side"]}, "events.tsv: 'Left' in column 'side' is not a number"),
        ({"covariates": ["years"]}, r"participants.tsv: '89\+' in column 'years' is not a number"),
        ({"covariates": ["block"]}, "'block' does not vary over the selected trials"),
        ({"covariates": ["site"]}, "'site' does not differ between the subjects"),
        ({"covariates": ["score"]}, "needs at least 4 subjects with a value, and there are 3"),
        ({"covariates": ["load"], "events": None}, "Columns of events.tsv need events"),
        ({"covariates": ["value"], "factors": ["value"]}, "listed twice among factors and covariates"),
        ({"covariates": ["value"], "factors": ["side"]}, "one that follows a factor adds nothing"),
        ({"covariates": ["load"], "trial_measure": "speed"}, "must be one of contrast_db"),
        ({"factors": ["sex", "ward"]}, "no subject is f / y, so sex, ward are not crossed"),
        ({"covariates": ["response_time", "load"]}, "one follows from the others"),
        ({"factors": ["sex", "site"]}, "do not differ in site"),
        ({"parallel_lines": LINES | {"sides": SIDES}, "min_trials": 5}, "5 trials of both sides"),
        ({"covariates": ["band_power"], "factors": ["sex", "group"]}, "needs at least 7 subjects"),
        ({"spectrum_hz": [2, 90]}, "cannot show the 90 Hz"),
        ({"parallel_lines": True}, "it has no PO3"),
        ({"parallel_lines": LINES | {"left": ["O2", "P4", "C4"]}}, "does not lie on the left"),
        ({"parallel_lines": LINES | {"across": ["C4", "Cz", "C3"]}}, "wrong way round"),
        ({"parallel_lines": LINES | {"right": ["O2", "P4", "C4"]}}, "one of the same length"),
        ({"parallel_lines": LINES | {"sides": SIDES}, "events": None}, "sides needs events"),
        ({"parallel_lines": LINES | {"sides": {"column": "sid"}}}, "Did you mean 'side'"),
        ({"parallel_lines": LINES | {"sides": {"column": "cue"}}}, "no selected event has cue left"),
        ({"parallel_lines": LINES | {"sides": SIDES}, "factors": ["value"]}, "both sides in every cell"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(root, analysis, message):
    with pytest.raises(InputError, match=message):
        check(root, analysis)


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"method": "p1", "electrodes": ["Oz", "Pz"], "covariates": ["load"]}, "p1 measures averages"),
        ({"method": "cycles", "epoch_s": [-0.1, 1], "covariates": ["band_power"]}, "needs 200 ms"),
        ({"method": "plane", "epoch_s": [0, 0.3], "patterns": True}, "must hold 10 steps"),
        ({"method": "fusion", "covariates": ["age"]}, "fusion has no mixed model"),
        ({"method": "plane", "electrodes": make_raw().ch_names[:12], "two_sources": True}, "at least 16"),
    ],
)
def test_a_method_says_what_it_cannot_give(root, analysis, message):
    values = {"task": "a", "events": {"trial_type": "word"}} | analysis
    with pytest.raises(InputError, match=message):
        check_study(Plan(validate({"bids_root": root, "analyses": {"one": values}})))


def test_who_and_what_lacks_a_value_is_announced(root):
    outlook = check(root, {"covariates": ["load", "age"], "parallel_lines": LINES | {"sides": SIDES}})
    assert "5 of 40 trials have no load" in outlook and "no age for 05" in outlook
    assert "trials per subject" in check(root, {"factors": ["sex", "group"]})


def test_one_participant_of_a_job_array_need_not_make_the_design(root):
    outlook = check(root, {"covariates": ["age"], "factors": ["sex", "group"]}, participants=["01"])
    assert "With only the chosen participants" in outlook


def test_a_subjects_jobs_get_valid_settings_without_the_covariates_of_subjects(root):
    analysis = {
        "method": "p1",
        "task": "a",
        "events": {"value": 1},
        "covariates": ["age"],
        "trial_measure": "lag_ms",
    }
    settings = Plan(validate({"bids_root": root, "analyses": {"one": analysis}})).settings_of("01", "one")
    assert not type(settings).model_validate(settings.model_dump()).mixed_model_wanted


def test_the_starter_offers_the_additions_and_they_pass_the_check(root):
    text = write_starter(root)
    offered = ("spectrum_hz", "covariates", "patterns", "cortex")
    for name in offered:
        assert f"    # {name}:" in text
        text = text.replace(f"    # {name}:", f"    {name}:")
    before, name, example = text.partition("  # fft2d-a-events:")
    config = validate(yaml.safe_load(before + (name + example).replace("  # ", "  ")))
    assert config.analyses["fft2d-a-events"].covariates == ("response_time",)
    assert "fft2d-a-events" in str(check_study(Plan(config)))
