"""Simulated subjects: waves of 5 uV in volume-conducted noise of 10 uV, with lags known by construction."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pingouin
import pytest

import scalpwaves as sw
from scalpwaves.errors import InputError
from scalpwaves.inference.variant_counts import state_robustness
from scalpwaves.results.records import GroupRecord
from tests.paper.checking import check_results
from tests.signals import MIDLINE, as_epochs, as_raw, conducted_noise, make_info, positions

SFREQ = 100
LEFT, RIGHT = ["O1", "P3", "C3", "F3", "Fp1"], ["O2", "P4", "C4", "F4", "Fp2"]
INFO = make_info([*MIDLINE, *LEFT, *RIGHT, "F7", "T7", "P7", "F8", "T8", "P8"], SFREQ)
IS_RIGHT = np.isin(INFO.ch_names, RIGHT)
QUICK = {"lines": {}, "spectrum_hz": None}
CHAINS = {"chains": [LEFT[::-1], RIGHT[::-1]], "n_surrogates": 5, "n_permutations": 19}
METHODS = {
    "fft2d": sw.FFT2D(**QUICK),
    "plane": sw.Plane(patterns=False, two_sources=False, n_shuffles=100),
    "chains": sw.Chains(**CHAINS),
}


def make_data(rng, ways, seconds=20, frequency_hz=10.0):
    """`ways` is 1 for forward, -1 for backward and 0 for no wave, in all electrodes or in each."""
    ways = np.broadcast_to(ways, len(INFO.ch_names))[:, None]
    delays_s = ways * positions(INFO)[:, 1:2] / 4
    times = np.arange(seconds * SFREQ) / SFREQ + rng.random()
    wave = 5 * np.abs(ways) * np.cos(2 * np.pi * frequency_hz * (times - delays_s))
    return wave + conducted_noise(INFO, len(times), rng)


def make_subjects(*ways_by_level, count=6):
    """With several ways, each is a level of the factor eyes."""
    subjects = {}
    for number in range(count):
        rng = np.random.default_rng(number)
        runs = [as_raw(make_data(rng, ways), INFO) for ways in ways_by_level]
        subjects[f"sub-{number}"] = dict(zip("abc", runs, strict=False)) if len(runs) > 1 else runs[0]
    return subjects


def measure_all(subjects, method, n_surrogates=0):
    has_levels = isinstance(subjects["sub-0"], dict)
    options = {"factors": ["eyes"]} if has_levels else {}
    return {
        name: sw.measure(data, method, n_surrogates=n_surrogates, seed=1, verbose=False, **options)
        for name, data in subjects.items()
    }


def analyse(subjects, method, n_surrogates=0, **changes):
    return sw.analyse_group(measure_all(subjects, method.changed(**changes), n_surrogates))


def rows_of(result, claim="direction"):
    table = result.tables["robustness"]
    return table[table["claim"] == claim].set_index("variant")


def read_paper(result, folder):
    result.save(folder)
    assert check_results(folder, "fft2d", folder) > 10
    return [(folder / "paper" / name).read_text() for name in ("methods.md", "results.md")]


def finding_of(result, claim="direction"):
    return result.findings.set_index("claim").loc[claim]


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_planted_wave_holds_in_all_and_noise_in_none(method):
    planted = analyse(make_subjects(1), METHODS[method], robustness=True)
    rows = rows_of(planted).query("verdict != 'not_testable'")
    assert len(rows) >= 8
    assert (rows["verdict"] == "found").all() and (rows["estimate"] > 0).all()
    assert f"direction holds in {len(rows)} of {len(rows)} variants" in planted.answer
    noise = analyse(make_subjects(0), METHODS[method], robustness=True)
    assert "found" not in set(rows_of(noise)["verdict"])
    assert "direction is found in none of" in noise.answer and "holds" not in noise.answer


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("fft2d", {"band_hz": (7, 11), "electrodes": LEFT, "window_s": 2}),
        ("plane", {"band_hz": (7, 11), "electrodes": LEFT + RIGHT}),
        ("chains", {"frequencies_hz": {"alpha": 9}, "min_locking": 0.9}),
    ],
)
def test_a_variant_is_a_separate_analysis_and_changes_nothing_of_the_users(method, changes):
    subjects = make_subjects(1, 0, count=3)
    choices = {setting: [value] for setting, value in changes.items()}
    varied = analyse(subjects, METHODS[method], n_surrogates=2, robustness=choices)
    plain = analyse(subjects, METHODS[method], n_surrogates=2)
    separate = analyse(subjects, METHODS[method], **changes)
    pd.testing.assert_frame_equal(varied.findings, plain.findings, check_exact=True)
    pd.testing.assert_frame_equal(varied.statistics, plain.statistics, check_exact=True)
    for claim in ("direction", "effect_of_eyes"):
        rows = rows_of(varied, claim)
        for (_, row), result in zip(rows.iterrows(), (plain, separate), strict=True):
            expected = finding_of(result, claim)
            assert row["verdict"] == expected["verdict"]
            for column in ("estimate", "ci_low", "ci_high", "p"):
                assert row[column] == pytest.approx(expected[column], rel=1e-6)


def test_other_claims_enter_the_correction_as_they_are_in_the_users_analysis():
    """The variant here is the user's own data under another name, so it must get the very same p."""
    method = sw.FFT2D(lines={}, robustness={"window_s": [2]})
    measured = measure_all(make_subjects(1, 0), method, n_surrogates=2)
    for name, subject in measured.items():
        periods = subject.tables["periods"]
        doubled = replace(subject, tables={"periods": periods.assign(contrast_db=2 * periods["contrast_db"])})
        measured[name] = replace(subject, variants={"window_s: 2": doubled})
    result = sw.analyse_group(measured)
    for claim in ("direction", "effect_of_eyes"):
        own, variant = rows_of(result, claim)["p_verdict"]
        assert variant == pytest.approx(own)
    assert variant > 2 * finding_of(result, claim)["p"]  # which a correction over these two cannot give


@pytest.mark.parametrize("method", METHODS)
def test_a_reference_is_that_of_surrogates_references(method):
    changes = {"robustness": {"reference": ["laplacian"]}, "surrogates": {"references": ["laplacian"]}}
    subject = measure_all(make_subjects(1, count=1), METHODS[method].changed(**changes))["sub-0"]
    name, column = {"fft2d": ("periods", "contrast_db"), "plane": ("waves", "contrast_percent")}.get(
        method, ("periods", "contrast_percent")
    )
    ours = subject.variants["reference: laplacian"].tables[name][column].iloc[0]
    assert ours == pytest.approx(subject.surrogates[name][column].iloc[0], rel=1e-6)
    assert ours != pytest.approx(subject.tables[name][column].iloc[0], rel=1e-3)


def test_a_result_that_depends_on_one_choice_is_shown_as_such(tmp_path):
    choices = {"electrodes": [MIDLINE, RIGHT], "band_hz": [[8, 13], [9, 11]]}
    result = analyse(make_subjects(np.where(IS_RIGHT, 0, 1)), METHODS["fft2d"], robustness=choices)
    rows = rows_of(result)
    assert list(rows["holds"]) == ["O2" not in name for name in rows.index]
    assert "holds in 2 of 4 variants" in result.answer
    page = result.save(tmp_path).read_text()
    assert "That depends on electrodes alone." in page and "The cleaning was not varied." in page
    assert (tmp_path / "figures/robustness.svg").exists()
    pd.testing.assert_frame_equal(
        sw.read_result(tmp_path).tables["robustness"], result.tables["robustness"], check_dtype=False
    )
    counts = GroupRecord.read(tmp_path / "outcome.json").robustness
    assert state_robustness(counts, "direction") == "The shared direction holds in 2 of 4 variants."


def test_a_null_result_says_where_it_is_found():
    choices = {"electrodes": [RIGHT, LEFT]}
    result = analyse(make_subjects(np.where(IS_RIGHT, 1, 0)), METHODS["fft2d"], robustness=choices)
    assert "direction is found in 1 of 3 variants (not in yours)" in result.answer
    assert list(rows_of(result)["holds"]) == [True, False, True]


def test_an_effect_with_the_levels_the_other_way_round_does_not_hold():
    turned = np.where(IS_RIGHT, -1, 1)
    measured = measure_all(
        make_subjects(turned, -turned),
        METHODS["fft2d"].changed(
            robustness={"electrodes": [LEFT, RIGHT]}, level_names={"eyes": {"b": "shut"}}
        ),
    )
    result = sw.analyse_group(measured)
    rows = rows_of(result, "effect_of_eyes")
    assert set(rows["verdict"]) == {"found"}
    assert list(rows["holds"]) == [True, True, False]
    assert (
        "effect of eyes on forward minus backward holds in 2 of 3 variants (reversed in 1)" in result.answer
    )
    open_eyes, shut = np.array([s.tables["periods"]["contrast_db"] for s in measured.values()]).T
    test = pingouin.ttest(shut, open_eyes, paired=True).iloc[0]
    own = rows.loc["main"]
    assert own["compared"] == "shut minus a"
    assert own["difference"] == pytest.approx((shut - open_eyes).mean())
    assert [own["difference_low"], own["difference_high"]] == pytest.approx(test["CI95"], abs=0.006)
    assert own["difference"] == result.tables["contrasts"]["estimate"].iloc[0]
    assert list(np.sign(rows["difference"])) == [-1, -1, 1]


def test_three_levels_in_another_pattern_do_not_hold():
    right, others = IS_RIGHT.astype(int), (~IS_RIGHT).astype(int)
    subjects = make_subjects(others + right, right - others, -others - right)
    result = analyse(subjects, METHODS["fft2d"], robustness={"electrodes": [LEFT, RIGHT]})
    rows = rows_of(result, "effect_of_eyes")
    assert set(rows["verdict"]) == {"found"}
    assert list(rows["holds"]) == [True, True, False]
    assert rows["difference"].isna().all()


def test_groups_of_unequal_size_get_the_difference_of_their_means():
    subjects = make_subjects(1, count=8) | make_subjects(-1, count=3)
    measured = measure_all(subjects, METHODS["fft2d"].changed(robustness={"electrodes": [LEFT]}))
    people = pd.DataFrame({"participant_id": list(subjects), "age": ["old"] * 3 + ["young"] * 5})
    own = rows_of(sw.analyse_group(measured, people, between="age"), "effect_of_age").loc["main"]
    values = np.array([subject.tables["periods"]["contrast_db"].item() for subject in measured.values()])
    test = pingouin.ttest(values[:3], values[3:], correction=False).iloc[0]
    assert own["compared"] == "old minus young"
    assert [own["difference_low"], own["difference_high"]] == pytest.approx(test["CI95"], abs=0.006)


def test_a_wave_against_the_claimed_direction_is_what_must_hold(tmp_path):
    subjects = {}
    for number in range(8):
        trials = make_data(np.random.default_rng(number), np.where(IS_RIGHT, 0, -1)).reshape(
            -1, 10, 2 * SFREQ
        )
        subjects[f"sub-{number}"] = as_epochs(trials.swapaxes(0, 1), INFO, 0)
    result = analyse(subjects, METHODS["fft2d"], robustness={"electrodes": [LEFT, RIGHT]})
    rows = rows_of(result, "forward_during_stimulus")
    assert set(rows["verdict"]) == {"not_found"}
    assert list(rows["holds"]) == [True, True, False]
    assert "direction holds in 2 of 3 variants" in result.answer
    _, results = read_paper(result, tmp_path)
    assert "during stimulation (forward minus backward), *M* = −" in results
    assert "Instead, a backward wave was shown: the two-sided *p* passed Bonferroni's level" in results
    assert "The shared direction held in 2 of 3 variants." in results


def test_a_reversal_between_levels_is_not_told_as_one_direction(tmp_path):
    choices = {"reference": ["main", "mastoids", "laplacian"], "band_hz": [[8, 13], [9, 11]]}
    result = analyse(make_subjects(-1, 1), METHODS["fft2d"], n_surrogates=2, robustness=choices)
    assert "backward in a and forward in b" in result.answer
    assert "forward minus backward holds in 4 of 4 variants; 2 more could not run." in result.answer
    methods, results = read_paper(result, tmp_path)
    assert "For eyes = a, waves ran backward" in results and "For eyes = b, waves ran forward" in results
    assert "one direction prevails (forward minus backward) on average over eyes" in results
    assert "forward minus backward held in 4 of 4 variants; 2 more could not run." in results
    assert "shared direction" not in results
    assert "on average over eyes. Verdict" in results
    assert "gave these reasons: the cap has no mastoids." in results
    assert "Surrogates gave η~p~^2^ = ." in results
    assert "the reference (as above; surface Laplacian) and the band in Hz (8 to 13; 9 to 11)" in methods
    assert "@perrin1989" in methods and "not compared with surrogates" in methods


def test_the_answer_leaves_out_a_mean_direction_that_holds_where_the_levels_differ():
    result = analyse(make_subjects(-1, 0), METHODS["fft2d"], robustness={"electrodes": [LEFT]})
    assert rows_of(result)["verdict"].eq("found").all()
    assert "The effect of eyes on forward minus backward holds in 2 of 2 variants." in result.answer


@pytest.mark.filterwarnings("ignore:This subject is excluded")
def test_subjects_without_a_peak_stay_out_of_the_variants_and_are_named_if_a_group_is_lost():
    walks = np.random.default_rng(0).normal(size=(2, len(INFO.ch_names), 60 * SFREQ)).cumsum(axis=-1)
    subjects = make_subjects(1) | {f"sub-{number}": as_raw(walk, INFO) for number, walk in enumerate(walks)}
    method = METHODS["fft2d"].changed(band_hz="individual", robustness={"band_hz": [[7, 9]]})
    measured = measure_all(subjects, method)
    assert [name for name, subject in measured.items() if subject.excluded] == ["sub-0", "sub-1"]
    assert list(rows_of(sw.analyse_group(measured))["n"]) == [4, 4]
    people = pd.DataFrame({"participant_id": list(subjects), "group": list("aabbbb")})
    with pytest.raises(
        InputError, match=r"'b' is left, since all .* 'a' are excluded \(sub-0.*sub-1: .*peak"
    ):
        sw.analyse_group(measured, people, between="group")


def test_a_variant_that_loses_one_of_three_groups_cannot_run():
    subjects = make_subjects(1, count=9) | make_subjects(-1, count=3)
    for name in list(subjects)[6:]:
        subjects[name].drop_channels("C3")
    measured = measure_all(subjects, METHODS["fft2d"].changed(robustness={"electrodes": [LEFT]}))
    people = pd.DataFrame({"participant_id": list(subjects), "group": list("aaabbbccc")})
    own, other = rows_of(sw.analyse_group(measured, people, between="group"), "effect_of_group").itertuples()
    assert own.verdict == "found"
    assert (other.verdict, other.reason) == ("not_testable", "it loses a whole group")


def test_chains_repeats_its_claims_about_events():
    subjects = {}
    for number in range(4):
        rng = np.random.default_rng(number)
        before, after = (make_data(rng, way, seconds=18).reshape(-1, 12, 150) for way in (-1, 1))
        epochs = as_epochs(np.concatenate([before, after], axis=-1).swapaxes(0, 1), INFO, -1.5)
        epochs.metadata = pd.DataFrame({"response_time": 0.4 + rng.random(12)})
        subjects[f"sub-{number}"] = epochs
    result = analyse(subjects, METHODS["chains"], robustness={"min_locking": [0.9]})
    separate = analyse(subjects, METHODS["chains"], min_locking=0.9)
    for claim in ("stimulus_turns_waves_forward", "backward_waves_speed_reactions"):
        assert rows_of(result, claim)["p"].iloc[1] == pytest.approx(finding_of(separate, claim)["p"])


def test_duplicates_do_not_count():
    choices = {"reference": ["main", "average"], "band_hz": [[8, 13], [7.5, 13.4], [9, 11], [9, 11]]}
    rows = rows_of(analyse(make_subjects(1, count=4), METHODS["fft2d"], robustness=choices))
    assert list(rows.index) == ["main", "band_hz: 9 to 11"]
    assert rows.loc["main", "duplicates"].count("|") == 2


def test_a_reference_that_the_data_already_have_is_a_duplicate():
    subjects = {name: raw.set_eeg_reference() for name, raw in make_subjects(1, count=4).items()}
    result = analyse(subjects, METHODS["plane"], robustness={"reference": ["average"]})
    assert rows_of(result)["duplicates"].to_dict() == {"main": "reference: average"}
    assert "No variant that differs from your analysis could be tested." in result.answer


def test_variants_that_cannot_run_keep_their_row():
    subjects = make_subjects(1)
    subjects["sub-2"].info["bads"] = ["C3"]
    choices = {"reference": ["main", "mastoids"], "electrodes": [LEFT, ["PO3", "CP3", "FC3"]]}
    result = analyse(subjects, METHODS["fft2d"], robustness=choices)
    _, fewer, lacking, no_mastoids, _ = (row for _, row in rows_of(result).iterrows())
    assert fewer["n"] == 5 and fewer["left_out"].startswith("sub-2 (") and "marked bad" in fewer["left_out"]
    assert (lacking["verdict"], lacking["n"]) == ("not_testable", 0) and "PO3" in lacking["reason"]
    assert no_mastoids["reason"] == "the cap has no mastoids"
    assert "2 of 2 variants; 3 more could not run" in result.answer
    labels = [label.get_text() for label in result.plot("robustness").axes[1].get_yticklabels()]
    assert labels[-3:] == ["subjects", "6", "5"]


def test_one_subject_is_told_that_variants_need_a_group():
    result = analyse(make_subjects(1, count=1), METHODS["fft2d"], robustness={"electrodes": [LEFT]})
    assert "No variants were tested" in result._repr_html_()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"band": [[8, 12]]}, "cannot vary 'band'. Did you mean 'band_hz'"),
        ({"factors": [["load"]]}, "cannot vary 'factors'"),
        ({"band_hz": [[12, 8]]}, "robustness.band_hz: the value .12, 8. will not do.*lower number first"),
        ({"band_hz": [8, 12]}, "robustness.band_hz: the value 8 will not do"),
        ({"window_s": 2}, "window_s needs a list"),
        ({"window_s": []}, "window_s needs a list"),
        ({"reference": ["nose"]}, "'nose' is none of main, average"),
        ({"window_s": list(range(1, 21)), "min_trials": list(range(1, 21))}, "400 combinations"),
        ({}, "names no setting"),
    ],
)
def test_a_bad_mapping_is_refused(choices, message):
    with pytest.raises(InputError, match=message):
        sw.FFT2D(robustness=choices)


def test_what_the_library_cannot_vary_is_refused():
    with pytest.raises(InputError, match="robustness is for fft2d, chains and plane"):
        sw.P1(robustness=True)
    with pytest.raises(InputError, match="does no cleaning"):
        sw.measure(make_subjects(1, count=1)["sub-0"], sw.FFT2D(robustness={"cleaning": {"ica": [True]}}))
