"""The user's own question: contrasts, amounts and angles, from the signals to the answer."""

import re
from functools import cache

import mne
import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats

import scalpwaves as sw
from benchmarks.subjects import SFREQ, TEN_TWENTY, _draw_background
from scalpwaves.simulate.head import standard_head
from tests.library.groups import QUICK, verdicts

PLANE = sw.Plane(n_shuffles=100, two_sources=False, patterns=False)
CHAINS = sw.Chains(n_surrogates=0, n_permutations=19, bands_hz={"alpha": (8, 13)})
FORWARD, RIGHTWARD, BACKWARD = (8, 0), (8, 90), (8, 180)  # a wave's size in µV, and its angle
NO_WAVE = (0, 0)


def make_epochs(seed, method, waves, standing_uv=None, n_trials=16):
    """Take the wave of each level of the factor eyes, and the size of its standing alpha."""
    rng = np.random.default_rng(seed)
    channels = method.needs().electrodes or TEN_TWENTY
    levels = np.resize(list(waves), n_trials * len(waves))
    draft = _draw_background(QUICK, channels, len(levels), np.arange(-128, 257) / SFREQ, rng)
    head = standard_head()
    for level, (size_uv, turn_deg) in waves.items():
        draft.add_wave(draft.alpha_hz, 1 / 6, size_uv * (levels == level), 1.0, turn_deg)
    for level, size_uv in (standing_uv or {}).items():
        field = head.project(head.patch("POz", 0.09))[draft.rows]
        draft.add_field(field, draft.alpha_hz, size_uv * (levels == level), 1.0)
    info = mne.create_info(list(channels), SFREQ, "eeg")
    metadata = pd.DataFrame({"eyes": levels})
    return mne.EpochsArray(1e-6 * draft.data, info, tmin=-1, metadata=metadata, verbose=False)


def measure(seed, method, waves, n_surrogates=3, **options):
    if method is not CHAINS:
        method = method.changed(epoch_s=(0, 1.5))
    epochs = make_epochs(seed, method, waves, **options)
    return sw.measure(epochs, method, factors=["eyes"], n_surrogates=n_surrogates, seed=seed, verbose=False)


def run_study(method, waves, count=8, **options):
    return sw.analyse_group([measure(seed, method, waves, **options) for seed in range(count)])


@cache
def reversing():
    return run_study(QUICK, {"closed": BACKWARD, "open": FORWARD})


def test_the_answer_begins_with_the_first_contrast_and_names_each_levels_direction():
    result = reversing()
    first = result.tables["contrasts"].iloc[0]
    assert (first["factor"], first["level"], first["minus_level"], first["n"]) == (
        "eyes",
        "closed",
        "open",
        8,
    )
    assert first["ci_high"] < 0
    quoted = re.match(
        r"Forward minus backward .*depends on eyes: .*? of (\S+) dB \(95% CI (\S+) to (\S+)\)", result.answer
    )
    assert list(map(float, quoted.groups())) == pytest.approx(
        first[["estimate", "ci_low", "ci_high"]].tolist(), abs=0.05
    )
    assert "run backward in closed and forward in open" in result.answer
    assert "prevail" not in result.answer


def test_the_tables_agree_with_pingouin_on_the_subjects_values():
    result = reversing()
    rows = result.subjects.query("table == 'periods' and period == 'on'")
    closed, opened = (part.sort_values("participant_id")["contrast_db"] for _, part in rows.groupby("eyes"))
    theirs = pingouin.ttest(closed, opened, paired=True).iloc[0]
    ours = result.tables["contrasts"].iloc[0]
    assert (ours["t"], ours["p"]) == pytest.approx((theirs["T"], theirs["p_val"]))
    assert ours["p"] == pytest.approx(result.findings.set_index("claim").loc["effect_of_eyes", "p"])
    cells = result.tables["cells"].query("measure == 'contrast_db'").set_index("eyes")
    assert cells["mean"].tolist() == pytest.approx([closed.mean(), opened.mean()])
    assert (cells["surrogate_mean"].abs() < 0.2 * cells["mean"].abs()).all()


def test_a_subject_who_reverses_has_a_direction_in_each_cell_and_none_overall():
    rows = reversing().subject_findings.set_index("claim")
    assert (rows.loc["forward_during_stimulus_in_open", "verdict"] == "found").all()
    assert (rows.loc["forward_during_stimulus_in_closed", "ci_high"] < 0).all()
    assert rows.loc["forward_during_stimulus", "reason"].str.contains("in another").all()
    assert verdicts(reversing())["subjects_have_direction"] == "found"


def test_subjects_who_reverse_each_their_own_way_are_counted_as_such():
    ways = [{"closed": BACKWARD, "open": FORWARD}, {"closed": FORWARD, "open": BACKWARD}]
    result = sw.analyse_group([measure(seed, QUICK, ways[seed % 2]) for seed in range(6)])
    assert "is not shown to depend on eyes" in result.answer and "could have found" in result.answer
    assert "0 forward, 0 backward and 6 reversing between conditions" in result.answer


def test_the_figure_joins_each_subjects_cells(tmp_path):
    axes = reversing().plot("cells").axes[0]
    joined = [line.get_ydata() for line in axes.lines if line.get_marker() == "."]
    assert len(joined) == 8 and all(closed < 0 < opened for closed, opened in joined)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["closed", "open"]


def test_level_names_give_the_words_and_the_order_and_a_wrong_one_is_reported():
    names = {"eyes": {"open": "eyes open", "closed": "eyes shut", "half": "dozing"}}
    result = run_study(QUICK.changed(level_names=names), {"closed": BACKWARD, "open": FORWARD}, count=4)
    first = result.tables["contrasts"].iloc[0]
    assert first["level"] == "open" and first["estimate"] > 0
    assert re.search(r"dB in eyes open and -\S+ in eyes shut", result.answer)
    assert any("eyes: half" in warning for warning in result.warnings)


@pytest.mark.slow
def test_an_interaction_leads_with_its_simple_effects():
    ways = [{"closed": BACKWARD, "open": FORWARD}, {"closed": FORWARD, "open": BACKWARD}]
    subjects = {f"{seed:02d}": measure(seed, QUICK, ways[seed % 2]) for seed in range(8)}
    people = pd.DataFrame({"participant_id": list(subjects), "group": ["old", "young"] * 4})
    result = sw.analyse_group(subjects, people, between="group")
    first = result.tables["contrasts"].iloc[0]
    assert first["claim"] == "effect_of_group_x_eyes" and " = " in first["at"]
    assert (
        f"depends on group and eyes together: {first['level']} minus {first['minus_level']}" in result.answer
    )
    assert "backward in closed / old and open / young" in result.answer
    assert result.tables["cells"].query("measure == 'contrast_db'")["n"].tolist() == [4] * 4


def test_three_levels_are_compared_in_pairs_in_the_order_of_their_numbers():
    result = run_study(QUICK, {"10": FORWARD, "2": NO_WAVE, "4": NO_WAVE}, n_trials=10)
    pairs = result.tables["contrasts"].query("measure == 'contrast_db'")
    assert set(pairs["level"] + " - " + pairs["minus_level"]) == {"2 - 4", "2 - 10", "4 - 10"}
    assert pairs["minus_level"].tolist() == ["10", "10", "4"]
    assert (pairs["p_corrected"].head(2) < 0.001).all() and (pairs["estimate"].head(2) < -1).all()
    assert "no direction is shown in 2 or 4" in result.answer


@pytest.mark.slow
@pytest.mark.parametrize("method", [QUICK, CHAINS], ids=["fft2d", "chains"])
def test_the_amount_follows_the_wave_and_not_standing_alpha(method):
    stronger = run_study(method, {"closed": (12, 0), "open": (5, 0)}, n_trials=24)
    assert verdicts(stronger)["amount_depends_on_eyes"] == "found"
    assert stronger.tables["contrasts"].query("measure == 'amount_uv2'")["estimate"].item() > 0
    masked = run_study(method, {"closed": FORWARD, "open": FORWARD}, standing_uv={"closed": 15}, n_trials=24)
    assert verdicts(masked)["amount_depends_on_eyes"] != "found"
    assert verdicts(masked)["effect_of_eyes"] != "found"


def test_a_wave_that_turns_round_is_not_found_to_be_less_than_none():
    def turning(seed):
        early, late = (
            make_epochs(seed, QUICK, {"closed": way, "open": NO_WAVE}) for way in (FORWARD, BACKWARD)
        )
        data = np.where(early.times < 0.5, early.get_data(), late.get_data())
        epochs = mne.EpochsArray(data, early.info, tmin=-1, metadata=early.metadata, verbose=False)
        method = QUICK.changed(epoch_s=(0, 1))
        return sw.measure(epochs, method, factors=["eyes"], n_surrogates=3, seed=seed, verbose=False)

    finding = sw.analyse_group([turning(seed) for seed in range(16)]).findings.set_index("claim")
    assert finding.loc["amount_depends_on_eyes", "p"] < 0.05  # the product alone is fooled
    assert "how steady" in finding.loc["amount_depends_on_eyes", "reason"]


def test_after_a_brief_stimulus_the_amount_is_still_that_of_the_band():
    def amounts(stimulus_s):
        method = QUICK.changed(stimulus_s=stimulus_s)
        return measure(0, method, {"closed": FORWARD, "open": NO_WAVE}, n_surrogates=0).tables["amounts"]

    for stimulus_s in (0.1, 0.5):
        pd.testing.assert_frame_equal(amounts(stimulus_s), amounts(5))


def test_an_amount_beyond_the_stimulus_says_so():
    method = QUICK.changed(stimulus_s=0.8)
    result = run_study(method, {"closed": (15, 0), "open": NO_WAVE}, n_surrogates=2)
    assert "the amount covers 0 to 1.5 s" in result.answer and "covers" not in reversing().answer


def test_an_amount_from_short_windows_says_that_it_blurs_the_band():
    method = QUICK.changed(epoch_s=(0, 0.5), window_s=0.5)
    epochs = (make_epochs(seed, method, {"closed": (15, 0), "open": NO_WAVE}) for seed in range(8))
    result = sw.analyse_group([sw.measure(own, method, factors=["eyes"], n_surrogates=2) for own in epochs])
    assert "amount_depends_on_eyes" in set(result.findings.query("verdict == 'found'")["claim"])
    assert "the amount takes in waves up to 6 Hz off the band" in result.answer
    assert "off the band" not in reversing().answer


def test_an_epoch_too_short_for_the_band_has_no_amount():
    method = QUICK.changed(band_hz=(2, 4), epoch_s=(0, 0.6), window_s=0.5)
    epochs = (
        make_epochs(seed, method, {"closed": FORWARD, "open": NO_WAVE}, n_trials=6) for seed in range(3)
    )
    result = sw.analyse_group([sw.measure(own, method, factors=["eyes"], n_surrogates=1) for own in epochs])
    assert "a cycle of the band" in result.findings.set_index("claim").loc["amount_depends_on_eyes", "reason"]


def test_subjects_do_not_share_their_surrogates_error_under_one_seed():
    """A sine is the worst case, as one shift of its trials leaves the same lag in everyone."""
    times = np.arange(2 * SFREQ) / SFREQ
    info = mne.create_info(list(QUICK.electrodes), SFREQ, "eeg")
    method = QUICK.changed(epoch_s=(0, 1.5))
    products = []
    for rng in map(np.random.default_rng, range(40)):
        phases = rng.uniform(0, 2 * np.pi, (12, 1, 1)) - 0.5 * np.arange(7)[:, None]
        data = 4 * np.sin(2 * np.pi * 10 * times + phases) + 5 * rng.standard_normal((12, 7, len(times)))
        data *= np.linspace(1, 2, 12)[:, None, None]  # a trend that all share must not fix their seed
        epochs = mne.EpochsArray(1e-6 * data, info, metadata=pd.DataFrame({"eyes": list("aabbcc" * 2)}))
        rows = sw.measure(epochs, method, factors=["eyes"], n_surrogates=2).surrogates["amounts"]
        products.append(rows["lagged_product_uv4"].to_numpy())
    first, second = np.reshape(products, (-1, 2, 3)).swapaxes(0, 1)
    assert stats.wilcoxon(first, second).pvalue.min() > 0.01 / 3  # in each cell


def test_without_surrogates_there_is_no_amount_and_the_finding_says_why():
    result = run_study(QUICK, {"closed": FORWARD, "open": NO_WAVE}, count=3, n_surrogates=0, n_trials=6)
    finding = result.findings.set_index("claim").loc["amount_depends_on_eyes"]
    assert (finding["verdict"], finding["reason"]) == ("not_testable", "surrogates are turned off")


def test_plane_finds_a_turn_from_left_to_right_which_forward_minus_backward_cannot():
    result = run_study(PLANE, {"closed": RIGHTWARD, "open": (8, 270)}, n_trials=8, n_surrogates=2)
    assert verdicts(result)["angle_depends_on_eyes"] == "found"
    turn = result.tables["contrasts"].query("measure == 'direction_deg'")["estimate"].item()
    assert abs(turn) > 150
    assert "to the right in closed and to the left in open" in result.answer


def test_one_subject_gets_the_difference_with_an_interval_from_their_trials():
    result = run_study(QUICK, {"closed": BACKWARD, "open": FORWARD}, count=1)
    first = result.tables["contrasts"].iloc[0]
    assert first["ci_low"] < first["estimate"] < first["ci_high"] < 0
    assert result.answer.startswith("In this one subject, forward minus backward")
    assert result.answer.count("In this one subject") == 1
    assert "run backward in closed and forward in open" in result.answer


def test_one_subjects_finding_has_the_sign_of_the_contrast_in_any_order_of_levels(tmp_path):
    result = run_study(QUICK, {"10": BACKWARD, "2": FORWARD}, count=1)
    contrast = result.tables["contrasts"].iloc[0]
    finding = result.findings.set_index("claim").loc["effect_of_eyes"]
    assert contrast["level"] == "2" and 0 < contrast["estimate"] == pytest.approx(finding["estimate"])
    result.save(tmp_path)
    text = (tmp_path / "paper/results.md").read_text()
    assert "In this subject's own tests, waves at 8-13 Hz run forward in 2 and backward in 10" in text
    assert "no direction was shown" not in text
    methods = (tmp_path / "paper/methods.md").read_text()
    assert "successive windows of about 0.5 s, from 0 to 1.5 s" in methods


def test_plane_compares_the_angles_of_two_groups():
    method = PLANE.changed(epoch_s=(0, 1.5))
    subjects = {
        f"{seed:02d}": sw.measure(
            make_epochs(seed, method, {"open": (8, 70 * (seed % 2))}, n_trials=8),
            method,
            n_surrogates=0,
            verbose=False,
        )
        for seed in range(12)
    }
    people = pd.DataFrame({"participant_id": list(subjects), "group": ["young", "old"] * 6})
    result = sw.analyse_group(subjects, people, between="group")
    assert verdicts(result)["angle_depends_on_group"] == "found"
    turn = result.tables["contrasts"].query("measure == 'direction_deg'").iloc[0]
    assert (turn["level"], turn["estimate"]) == ("old", pytest.approx(70, abs=20))
