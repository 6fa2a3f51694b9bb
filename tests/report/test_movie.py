"""The movie of the group's or a subject's wave, and its player."""

import re
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence
from playwright.sync_api import expect

import scalpwaves as sw
from benchmarks.subjects import TEN_TWENTY
from scalpwaves.features.movie import plan_movie
from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.study import Study
from scalpwaves.methods.fft2d.params import MIDLINE
from scalpwaves.viz.movie_figure import FRAMES, list_movies
from tests.browser import launched, open_view, opened, page_width, serious_findings

LINE = ("O1", "P3", "C3", "F3", "Fp1")
QUICK = sw.FFT2D(electrodes=LINE, lines={}, spectrum_hz=None)
SFREQ = 128


def make_raw(seed, speed_m_per_s, channels=TEN_TWENTY):
    """A rhythm of 10 µV whose phase wanders, and which reaches the front later if the speed is positive."""
    rng = np.random.default_rng(seed)
    info = mne.create_info(list(channels), SFREQ, "eeg").set_montage("biosemi64")
    front_m = np.array([channel["loc"][1:2] for channel in info["chs"]])
    times = np.arange(40 * SFREQ) / SFREQ
    wander = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.05, len(times)))
    amplitude = 10 if np.isfinite(speed_m_per_s) else 100 * front_m  # a standing one turns its polarity
    rhythm = amplitude * np.cos(2 * np.pi * 10 * (times - front_m / speed_m_per_s) + wander)
    return mne.io.RawArray(1e-6 * (rhythm + rng.normal(0, 5, rhythm.shape)), info, verbose=False)


@cache
def analyse(speeds, movie=True):
    method = QUICK.changed(movie=movie)
    raws = {f"{seed:02d}": make_raw(seed, speed) for seed, speed in enumerate(speeds)}
    return sw.analyse_group({name: sw.measure(raw, method, n_surrogates=0) for name, raw in raws.items()})


def movie_of(result):
    return result._source[0].figure_inputs.figure_data["wave"]


def delay_of_front(field, layout):
    """Return radians by which the front of a line follows its back."""
    ordered = field[np.argsort(layout[:, 1])]
    return np.angle(ordered[:-1] * ordered[1:].conj()).sum()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return analyse((3,) * 4).save(tmp_path_factory.mktemp("movie")).parent


def test_the_groups_rhythm_does_not_cancel_and_keeps_its_size_and_frequency():
    movie = movie_of(analyse((3,) * 4))
    channels = analyse((3,) * 4)._source[0].figure_inputs.arrays["00"]["movie channels"]
    front_m = np.array([channel["loc"][1] for channel in make_raw(0, 3, channels.tolist()).info["chs"]])
    planted = 10 * np.exp(-2j * np.pi * 10 * front_m / 3)
    planted -= planted.mean()
    (field,) = movie["fields"]
    assert field * np.exp(1j * np.angle(field.conj() @ planted)) == pytest.approx(planted, abs=0.5)
    assert movie["frequency_hz"].item() == pytest.approx(10, abs=0.1)
    assert "waves at 8-13 Hz run forward" in movie["verdict"]


@pytest.mark.slow
def test_a_forward_wave_moves_up_the_frames_of_the_file(saved):
    with Image.open(saved / "figures" / "wave.gif") as gif:
        assert gif.size == (1280, 720)
        frames = np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)], np.int16)
    assert len(frames) == FRAMES
    voltage = frames[..., 0] - frames[..., 2]  # red is positive
    rhythm = np.tensordot(np.exp(-2j * np.pi * np.arange(FRAMES) / FRAMES), voltage, 1)
    later_above = (rhythm[10:] * rhythm[:-10].conj()).imag  # the nose is up, where the rows start
    assert (later_above[np.abs(later_above) > 1e4] > 0).mean() > 0.95


def test_opposite_subjects_give_no_verdict_for_the_group_but_each_has_their_own_movie():
    speeds = (3, -3, 3, -3)
    assert "no one direction is shown" in movie_of(analyse(speeds))["verdict"]
    movie = movie_of(analyse(speeds, movie="sub-01"))
    line = movie["analysed"]
    assert movie["whose"] == "01" and delay_of_front(movie["fields"][0, line], movie["layout"][line]) < -2


def test_groups_with_opposite_waves_have_their_own_verdicts():
    method = QUICK.changed(movie=True)
    speeds = {f"{seed:02d}": 3 if seed < 5 else -3 for seed in range(8)}
    subjects = {
        name: sw.measure(make_raw(int(name), speeds[name]), method, n_surrogates=0) for name in speeds
    }
    people = pd.DataFrame({"participant_id": list(speeds), "group": list("aaaaabbb")})
    verdict = movie_of(sw.analyse_group(subjects, people, between="group"))["verdict"]
    assert re.match(r"Verdict: waves at 8.13 Hz run forward in a,? and backward in b\.\n", verdict)


def test_a_standing_rhythm_stands_and_is_said_to_be_no_wave():
    movie = movie_of(analyse((np.inf,) * 8))
    assert "no wave is shown" in movie["verdict"]
    assert np.abs(movie["fields"].imag).max() < 0.03 * np.abs(movie["fields"].real).max()


def test_events_give_a_head_for_each_period_and_a_bare_line_still_moves(tmp_path):
    before, after = (make_raw(0, speed, MIDLINE) for speed in (-3, 3))
    halves = [raw.get_data().reshape(7, 20, -1).swapaxes(0, 1) for raw in (before, after)]
    epochs = mne.EpochsArray(np.concatenate(halves, axis=-1), before.info, tmin=-2, verbose=False)
    method = sw.FFT2D(epoch_s=(-1, 1), lines={}, spectrum_hz=None, movie=True)
    movie = movie_of(sw.analyse_group([sw.measure(epochs, method, n_surrogates=0)]))
    assert movie["titles"] == ["-1 to 0 s", "0 to 1 s"]
    assert [np.sign(delay_of_front(field, movie["layout"])) for field in movie["fields"]] == [-1, 1]
    (figure,) = list_movies({"wave": movie})
    drawn = figure.render(simulated=True)
    assert "Simulated data" in [text.get_text() for text in drawn.texts]
    figure.animate(drawn).save(tmp_path / "wave.gif", "pillow", dpi=20)
    last = (movie["fields"][1] * np.exp(-2j * np.pi / FRAMES)).real
    assert np.asarray(drawn.axes[1].collections[0].get_array()) == pytest.approx(last, abs=1e-4)


def test_an_excluded_subject_gets_a_warning_and_a_notice(tmp_path):
    study = Study(QUICK.changed(movie="01"), {}, arrays={"sub-02": {}}, participants=["sub-01", "sub-02"])
    findings = Findings(study=study, by_claim={}, subjects=pd.DataFrame())
    with pytest.warns(RuntimeWarning, match="no movie, because sub-01 is excluded"):
        (figure,) = list_movies(plan_movie(findings, Answer(state="nothing", sentence="")))
    figure.save(tmp_path / "wave.gif", dpi=20)
    assert "sub-01 is excluded" in figure.caption and (tmp_path / "wave.gif").exists()


def test_an_unknown_subject_is_refused():
    with pytest.raises(sw.InputError, match="'7' is not among the analysed subjects"):
        analyse((3, 3), movie=7)


@pytest.mark.slow
def test_the_player_plays_pauses_scrubs_and_respects_reduced_motion(saved):
    with launched() as browser, opened(browser, saved / "report.html") as page:
        open_view(page, "analysis-1")
        screen, slider = page.locator(".player > img"), page.get_by_role("slider", name="Frame")
        expect(screen).to_have_attribute("src", re.compile("^data:image/gif"))
        page.get_by_role("button", name="Pause").click()
        slider.fill("5")
        fifth = screen.get_attribute("src")
        slider.press("ArrowRight")
        page.wait_for_timeout(300)
        assert slider.input_value() == "6" and screen.get_attribute("src") != fifth
        page.get_by_role("button", name="Play").press("Enter")
        expect(slider).not_to_have_value("6")

        page.emulate_media(reduced_motion="reduce")
        page.reload()
        page.wait_for_timeout(300)
        expect(page.get_by_role("button", name="Play")).to_be_visible()
        assert slider.input_value() == "1" and serious_findings(page) == []
        page.set_viewport_size({"width": 400, "height": 700})
        assert page_width(page) <= 400
