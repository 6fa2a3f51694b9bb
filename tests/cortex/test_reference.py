"""A direction is stated only if it survives the reference."""

import re

import mne
import numpy as np
import pytest

import scalpwaves as sw
from benchmarks.cortex import list_methods
from benchmarks.cortex_subjects import Wave, make_recording, under_reference
from scalpwaves.cortex.cache import fsaverage_head
from scalpwaves.methods.fft2d.params import MIDLINE
from scalpwaves.methods.fft2d.transform import free_flow
from scalpwaves.viz.answer_sentences import Question, compare_measures

METHODS = list_methods(64) | {"plane": sw.Plane(patterns=False, two_sources=False, n_shuffles=100)}
TABLES = {"plane": "waves", "fft2d": "periods", "chains": "periods"}


@pytest.fixture(scope="module")
def recordings():
    """A forward wave, whose fitted planes point backward under the ears."""
    rng = np.random.default_rng(0)
    wave = Wave("occipital", 1, 3)
    return [make_recording(fsaverage_head(), wave, 64, rng, misplaced=False, size_uv=15) for _ in range(8)]


def analyse(recordings, method, reference):
    return sw.analyse_group(
        [sw.measure(under_reference(raw, reference), method, n_surrogates=0) for raw in recordings]
    )


def direction(result):
    return result.findings.set_index("claim").loc["direction"]


@pytest.mark.parametrize("reference", ["average", "ears", "Cz"])
@pytest.mark.parametrize("name", METHODS)
def test_every_reference_gives_one_direction(recordings, name, reference):
    result = analyse(recordings, METHODS[name], reference)
    assert re.search("run (more )?forward", result.answer) and not re.search(
        "run (more )?backward", result.answer
    )
    assert direction(result).verdict != "found" or direction(result).estimate > 0
    found_alone = result.subject_findings.query("claim == 'direction' and verdict == 'found'")
    assert (found_alone["estimate"] > 0).all()


def test_a_turned_direction_keeps_its_number_and_the_answer_shows_how(recordings):
    result = analyse(recordings, METHODS["plane"], "ears")
    row = direction(result)
    assert row.estimate < 0 and row.p < 0.05
    assert row.verdict == "not_found" and row.p_verdict > 0.05 and "no reference can turn" in row.reason
    assert "depends on the reference: they lean backward under this analysis's reference" in result.answer


def test_noise_gets_no_direction_where_the_methods_own_measure_cannot_be_tested():
    """A chain through a silent Cz has no events."""
    rng = np.random.default_rng(0)
    noise = [make_recording(fsaverage_head(), None, 64, rng, misplaced=False) for _ in range(6)]
    result = analyse(noise, METHODS["chains"], "Cz")
    assert direction(result).verdict == "not_testable" and result.answer.startswith("The data cannot say")


@pytest.mark.parametrize("reference", ["average", "ears"])
def test_chains_names_a_shift_backward(reference):
    rng = np.random.default_rng(0)
    method = METHODS["chains"].changed(epoch_s=(-1, 1), n_permutations=199)
    subjects = []
    for _ in range(8):
        waves = (Wave("occipital", sign, 3) for sign in (1, -1))
        raws = [
            make_recording(fsaverage_head(), wave, 64, rng, misplaced=False, size_uv=15) for wave in waves
        ]
        before, after = (under_reference(raw, reference) for raw in raws)
        halves = [raw.get_data().reshape(64, 30, 256).swapaxes(0, 1) for raw in (before, after)]
        epochs = mne.EpochsArray(np.concatenate(halves, axis=-1), before.info, tmin=-2, verbose=False)
        subjects.append(sw.measure(epochs, method, n_surrogates=0))
    assert "a shift backward after the stimulus" in sw.analyse_group(subjects).answer


def test_fft2d_is_not_said_to_depend_on_the_reference(recordings):
    ears, cz = (direction(analyse(recordings[:3], METHODS["fft2d"], name)) for name in ("ears", "Cz"))
    assert ears.estimate == pytest.approx(cz.estimate, abs=1e-4)
    question = Question(claims=[], wave="", size="", turns_with_reference=False)
    assert "depends on the measure" in compare_measures(question, "backward", "forward")


def test_a_direction_that_another_reference_turns_is_not_found_under_it(recordings):
    method = METHODS["plane"].changed(surrogates={"count": 0, "references": ["mastoids", "laplacian"]})
    averaged = [raw.copy().set_eeg_reference(raw.ch_names[:-2], verbose=False) for raw in recordings]
    result = sw.analyse_group([sw.measure(raw, method) for raw in averaged])
    row = direction(result)
    assert (row.verdict, row.verdict_mastoids) == ("found", "not_found")
    assert "points the other way under the mastoids" in result.answer


@pytest.mark.parametrize("name", METHODS)
def test_no_signal_that_is_added_to_all_channels_moves_the_free_measure(recordings, name):
    raw = under_reference(recordings[0], "average")
    common = 3 * np.roll(raw.get_data("Oz"), 3)
    shifted = mne.io.RawArray(raw.get_data() + common, raw.info, verbose=False)
    method = METHODS[name].changed(bands_hz={"alpha": (9.9, 10.1)}) if name == "chains" else METHODS[name]
    before, after = (
        sw.measure(data, method, n_surrogates=0).tables[TABLES[name]].iloc[0] for data in (raw, shifted)
    )
    assert after["free_flow_percent"] == pytest.approx(before["free_flow_percent"], rel=0.01)
    assert after["flow_percent"] != pytest.approx(before["flow_percent"], rel=0.01)


def test_the_free_flow_of_a_line_agrees_with_a_plain_loop_and_is_positive_if_the_back_leads():
    line = np.exp(-0.5j * np.arange(len(MIDLINE))) + 5 - 2j

    def lagged(values):
        pairs = zip(values[:-1], values[1:], strict=True)
        return np.mean([abs(back * front) * np.sin(np.angle(back / front)) for back, front in pairs])

    plain = lagged(line - line.mean()) + lagged(line[1:] - line[:-1])
    assert free_flow(line[None, :, None])[0].item() == pytest.approx(plain) and plain > 0
