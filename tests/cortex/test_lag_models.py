"""What makes the lags: planted answers, nothing in noise, and plain versions of the fits."""

from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest

import scalpwaves as sw
from benchmarks.cortex_subjects import CAPS, FixedSources, Wave, make_recording, under_reference
from scalpwaves.cortex.cache import fsaverage_head, fsaverage_sources
from scalpwaves.data.from_mne import to_blocks
from scalpwaves.dsp.geometry import flatten
from scalpwaves.methods.plane.lag_models import models_for_cap
from scalpwaves.pipeline.config import validate
from scalpwaves.pipeline.plan.plan import Plan
from scalpwaves.pipeline.prune.inventory import take_inventory
from scalpwaves.simulate.cortex import ORIGINS, add_bursts, in_both_halves
from tests.studies import read, run_here

PLANE = sw.Plane(cortex=True, patterns=False, two_sources=False, n_shuffles=100)
BACK_THEN_TOP = FixedSources([in_both_halves(ORIGINS[name]) for name in ("occipital", "parietal")], 1.0, 0.01)


def record(truth, count=8, electrodes=32):
    rng = np.random.default_rng(0)
    return [make_recording(fsaverage_head(), truth, electrodes, rng, misplaced=True) for _ in range(count)]


def analyse(recordings, reference="ears", surrogates=0):
    rereferenced = [under_reference(raw, reference) for raw in recordings]
    return sw.analyse_group([sw.measure(raw, PLANE, n_surrogates=surrogates) for raw in rereferenced])


def cortical(result):
    return result.findings.set_index("claim").loc["cortical_direction"]


def mean_r(result):
    return result.tables["lag_models"].groupby("model")["held_out_r"].mean()


@pytest.mark.parametrize("origin", ["occipital", "frontal"])
@pytest.mark.parametrize(("sign", "way"), [(1, "forward"), (-1, "backward")])
def test_a_wave_is_found_with_its_direction_and_a_speed_that_is_not_too_high(origin, sign, way):
    result = analyse(record(Wave(origin, sign, 3)))
    assert cortical(result).verdict == "found" and cortical(result).estimate * sign > 0.4
    assert f"runs {way}" in result.answer
    assert 0 < result.tables["cortical_wave"]["slowest_m_per_s"].max() <= 3


def test_fixed_sources_are_not_called_a_wave():
    result = analyse(record(BACK_THEN_TOP))
    assert cortical(result).verdict != "found"
    assert "fixed sources (held-out r" in result.answer and "explained better" in result.answer
    assert "if it is a wave" not in result.answer


def test_a_plane_that_is_painted_on_the_scalp_fits_as_one():
    recordings = record(None)
    for seed, raw in enumerate(recordings):
        frontward_m = flatten(to_blocks(raw, raw.ch_names)[0].positions)[:, 1]
        add_bursts(
            raw._data, 5e-6 * np.exp(-2j * np.pi * frontward_m / 0.4), np.random.default_rng(seed), 128, 10
        )
    result = analyse(recordings)
    assert "explained better by a plane on the scalp" in result.answer
    assert cortical(result).verdict != "found"


def test_noise_and_surrogates_score_about_zero():
    noise = analyse(record(None, 12))
    assert mean_r(noise).abs().max() < 0.12
    assert cortical(noise).verdict == "not_found" and "repeat too little" in noise.answer
    table = analyse(record(Wave("occipital", 1, 3), 4), surrogates=5).tables["lag_models"]
    assert table.groupby("model")["surrogate_held_out_r"].mean().abs().max() < 0.12


def test_no_reference_and_no_order_of_channels_changes_a_score():
    recordings = record(Wave("parietal", 1, 2), 2)
    ears = analyse(recordings).tables["lag_models"]
    for raw in recordings:
        raw.reorder_channels([*raw.ch_names[-3::-1], *raw.ch_names[-2:]])
    cz = analyse(recordings, "Cz").tables["lag_models"]
    scores = ["held_out_r", "ceiling_r"]
    assert cz[scores].to_numpy() == pytest.approx(ears[scores].to_numpy(), abs=1e-3)


def test_each_condition_has_its_own_fit_and_one_subject_a_verdict():
    runs = [under_reference(record(Wave("occipital", sign, 2), 1)[0], "average") for sign in (1, -1)]
    epochs = mne.concatenate_epochs(
        [mne.make_fixed_length_epochs(raw, 3, id=code, verbose=False) for code, raw in enumerate(runs, 1)],
        verbose=False,
    )
    subject = sw.measure(epochs, PLANE, factors=["trial_type"], n_surrogates=0)
    assert np.sign(subject.tables["cortical_wave"]["forward_r"]).tolist() == [1, -1]
    assert "its direction differs: forward in 1, and backward in 2" in sw.analyse_group([subject]).answer
    alone = sw.analyse_group([sw.measure(runs[1], PLANE, n_surrogates=0)])
    assert cortical(alone).ci_high < 0 and "runs backward" in alone.answer


def test_data_without_any_lag_get_no_score():
    raw = under_reference(record(None, 1)[0], "average")
    raw._data = np.outer(np.arange(32), raw._data[0])
    result = sw.analyse_group([sw.measure(raw, PLANE, n_surrogates=0)])
    assert cortical(result).verdict == "not_testable" and mean_r(result).isna().all()
    assert "What makes the lags could not be tested" in result.answer


def test_waves_that_run_opposite_ways_in_different_people_fit_but_get_no_direction():
    result = analyse(record(Wave("occipital", 1, 2), 4) + record(Wave("occipital", -1, 2), 4))
    assert cortical(result).verdict == "not_found"
    assert "explained better" not in result.answer and "no forward or backward course" in result.answer


def test_opposite_groups_are_named_and_the_answer_does_not_deny_their_lags():
    recordings = record(Wave("occipital", 1, 3), 6) + record(Wave("occipital", -1, 3), 6)
    subjects = {
        f"sub-{number}": sw.measure(under_reference(raw, "ears"), PLANE, n_surrogates=0)
        for number, raw in enumerate(recordings)
    }
    table = pd.DataFrame({"participant_id": list(subjects), "age": ["young"] * 6 + ["old"] * 6})
    answer = sw.analyse_group(subjects, participants=table, between=["age"]).answer
    assert "forward in young, and backward in old" in answer and "is shown beyond what noise" not in answer


def test_too_few_electrodes_are_refused():
    with pytest.raises(sw.InputError, match="cortex needs at least 16"):
        sw.Plane(cortex=True, electrodes=CAPS[19][:10])


@pytest.fixture(scope="module")
def models():
    block = to_blocks(under_reference(record(None, 1, 19)[0], "average"))[0]
    return models_for_cap(fsaverage_sources(), block.channels, block.positions)


def cosine(first, second):
    return (first * second).sum() / np.linalg.norm(first) / np.linalg.norm(second)


def test_a_match_is_the_plain_correlation_of_two_patterns(models):
    pattern = np.random.default_rng(0).standard_normal((18, 18))
    pattern -= pattern.T
    plain = [cosine(np.outer(wave, wave.conj()).imag, pattern) for wave in models.cortical.fields[::50]]
    fast = models.cortical.match(pattern)[::50] * np.sqrt(2) / np.linalg.norm(pattern)
    assert fast == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_planted_patches_about_as_well_as_trying_all(models, seed):
    patches = np.random.default_rng(seed).choice(models.patches, 3)
    pairs = [np.outer(first, second) - np.outer(second, first) for first, second in combinations(patches, 2)]
    assert cosine(models.fit_sources(pairs[0])[0], pairs[0]) > 0.98
    two, three = (cosine(fitted, sum(pairs)) for fitted in models.fit_sources(sum(pairs)))
    overlaps = models.patches @ models.patches.T
    all_pairs = np.abs(models.patches @ sum(pairs) @ models.patches.T) / np.sqrt(
        np.maximum(1 - overlaps**2, 0.02)
    )
    assert two > np.sqrt(2) * all_pairs.max() / np.linalg.norm(sum(pairs)) - 0.03
    assert three > max(two, 0.93)


@pytest.mark.slow
def test_the_workflow_builds_one_head_and_only_when_it_is_asked_for(tmp_path):
    plane = {"method": "plane", "task": "rest", "patterns": False, "surrogates": {"count": 2}}
    study = {"output_dir": tmp_path / "out", "simulate": {"n_subjects": 2, "tasks": ["rest"], "rest_s": 40}}
    jobs = run_here(validate(study | {"analyses": {"alpha": plane}}), tmp_path / "work", "--until", "measure")
    assert "group/.head" not in jobs
    config = validate(study | {"analyses": {"alpha": plane | {"cortex": True}}})
    assert run_here(config, tmp_path / "work").count("group/.head") == 1
    assert run_here(config, tmp_path / "work") == []
    table = read(tmp_path / "out/group/alpha/tables/lag_models.tsv")
    assert len(table) == 10 and table["surrogate_held_out_r"].notna().all()
    page = (tmp_path / "out/report.html").read_text()
    assert "lag_models.tsv" in page and "two_sources.tsv" not in page and "two-source rival" not in page
    assert read(tmp_path / "out/group/alpha/tables/two_sources.tsv")["explained"].notna().all()
    assert (tmp_path / "out/group/alpha/figures/two_sources.png").exists()
    for analysis, unused in ((plane | {"cortex": True}, False), (plane, True)):
        inventory = take_inventory(Plan(validate(study | {"analyses": {"alpha": analysis}})))
        assert ("head/sources.npz" in inventory.sizes) == unused
