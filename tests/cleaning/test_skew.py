"""The estimate of an amplifier's skew, and what is said of it."""

from itertools import combinations
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from scipy import signal

from benchmarks.skew import CAPS, EXTRAS, SFREQ, add_skew, make_extra, simulate
from scalpwaves.api.channel_delay import estimate_channel_delay, undo_channel_delay
from scalpwaves.cleaning.records import Skew, UsableRun
from scalpwaves.cleaning.skew import estimate_skew
from scalpwaves.cleaning.skew_pool import pool_skews
from scalpwaves.errors import InputError
from scalpwaves.report.skew import report_skew
from tests.signals import as_raw, make_info

NAMES = CAPS["19, clinical order"]
PLACES = np.arange(len(NAMES))


def make(delay_ms, extra="nothing", seed=0):
    return simulate(NAMES, extra, delay_ms, np.random.default_rng(seed))


def estimate(windows, positions):
    return estimate_skew(windows, SFREQ, PLACES, positions)


def make_raw(delay_ms, seed=0):
    return as_raw(np.hstack(make(delay_ms, seed=seed)[0]), make_info(NAMES, SFREQ))


@pytest.mark.parametrize("delay_ms", [-0.2, 0, 0.05, 0.9])
def test_the_interval_covers_the_planted_skew_beside_waves_and_mains(delay_ms):
    found = [estimate(*make(delay_ms, extra, seed)) for seed, extra in enumerate(EXTRAS * 4)]
    assert sum(skew.ci_low < delay_ms < skew.ci_high for skew in found) >= 14
    assert [skew.delay_ms for skew in found] == pytest.approx([delay_ms] * 16, abs=0.015)
    assert [pool_skews({"": [skew]}).is_clear() for skew in found] == [delay_ms != 0] * 16


def test_it_agrees_with_a_regression_of_the_lags_of_coherent_pairs():
    windows, positions = make(0.1)
    data = np.hstack(windows)
    steps, lags_ms = [], []
    for first, second in combinations(PLACES, 2):
        hz, cross = signal.csd(data[first], data[second], SFREQ, nperseg=SFREQ)
        band = (hz >= 25) & (hz <= 45)
        if signal.coherence(data[first], data[second], SFREQ, nperseg=SFREQ)[1][band].mean() > 0.3:
            steps.append(second - first)
            lags_ms.append(1000 * np.mean(np.angle(cross[band]) / (2 * np.pi * hz[band])))
    plain_ms = np.dot(steps, lags_ms) / np.dot(steps, steps)
    assert estimate(windows, positions).delay_ms == pytest.approx(plain_ms, abs=0.01)


def test_mistimed_and_inverted_channels_do_not_move_it():
    windows, positions = make(0.1)
    windows[:, -1] = np.roll(windows[:, -1], 1, axis=-1)
    windows[:, 0] *= -1
    assert estimate(windows, positions).delay_ms == pytest.approx(0.1, abs=0.01)


def test_mains_that_leaks_into_an_empty_band_is_no_skew():
    windows, positions = make(0)
    low = signal.sosfiltfilt(signal.butter(8, 42, fs=SFREQ, output="sos"), np.hstack(windows))
    phases = np.linspace(0, 1, len(NAMES))[:, None]
    data = low + 20 * np.cos(2 * np.pi * 50.1 * np.arange(low.shape[1]) / SFREQ + phases)
    found = estimate(np.array(np.split(data, len(windows), axis=1)), positions)
    assert found.ci_low < 0 < found.ci_high


def test_data_that_cannot_tell_give_no_estimate():
    windows, positions = make(0.1)
    rng = np.random.default_rng(0)
    alpha = make_extra("alpha wave", NAMES, SFREQ, SFREQ * len(windows), rng)
    assert estimate(rng.standard_normal(windows.shape), positions) is None
    assert estimate(np.zeros_like(windows), positions) is None
    assert estimate(windows - windows.mean(axis=1, keepdims=True), positions) is None
    assert estimate(windows[:5], positions) is None
    assert estimate_skew(windows[:, :8], SFREQ, PLACES[:8], positions[:8]) is None
    assert estimate_skew(windows[..., ::5], SFREQ / 5, PLACES, positions) is None
    noisy = np.array(np.split(alpha, len(windows), axis=1)) + rng.standard_normal(windows.shape)
    assert estimate(noisy, positions) is None


def test_the_library_finds_the_delay_and_undoes_it():
    raw = make_raw(0.15)
    raw.info["bads"] = ["F3"]  # which keeps its place
    before = raw.get_data()
    found = estimate_channel_delay([raw, mne.make_fixed_length_epochs(make_raw(0.15, 1), 2.0)])
    assert found.n == 2 and found.is_clear() and found.agrees_with(0.15)
    undone = undo_channel_delay(raw, 0.15)
    assert (raw.get_data() == before).all()
    plain = add_skew(before, SFREQ, PLACES, -0.15)
    assert np.std(undone.get_data() - plain) < 0.2 * np.std(before - plain)


def test_the_library_undoes_epochs_like_a_recording():
    raw = make_raw(0.15)
    from_raw = mne.make_fixed_length_epochs(undo_channel_delay(raw, 0.15), 2.0).get_data()
    from_epochs = undo_channel_delay(mne.make_fixed_length_epochs(raw, 2.0), 0.15).get_data()
    np.testing.assert_allclose(from_epochs[..., 20:-20], from_raw[..., 20:-20], atol=1e-9)


def test_the_library_refuses_what_it_cannot_use():
    raw = make_raw(0.15)
    with pytest.raises(InputError, match="as they were stored"):
        estimate_channel_delay(raw.copy().set_eeg_reference("average"))
    with pytest.raises(InputError, match="Raw or Epochs"):
        estimate_channel_delay("sub-01_eeg.fif")
    with pytest.raises(InputError, match="at most 1 ms"):
        undo_channel_delay(raw, 6.25)


def say(delays_ms, undone_ms=0.0, suspicions=()):
    """Each subject's interval is 0.02 ms wide."""
    runs = [
        UsableRun.model_construct(
            skew=None if delay is None else Skew.around(delay, 0.01), skew_undone_ms=undone_ms
        )
        for delay in delays_ms
    ]
    group = SimpleNamespace(
        biases=suspicions,
        included=[f"sub-{number}" for number in range(len(runs))],
        retentions=[SimpleNamespace(recordings={"run": run}) for run in runs],
    )
    return report_skew({"waves": group})


@pytest.mark.parametrize(
    ("delays_ms", "undone_ms", "words", "suggested_ms"),
    [
        ([0.098, 0.1, 0.102], 0, "at 0.100 ms (95% CI 0.090 to 0.110, 3 subjects)", 0.1),
        ([0.015] * 3, 0, "The evidence is weak", 0.015),
        ([0.1, 0.1, 0.1, 0.1, 0], 0, "does not fit sub-4", None),
        ([0.1, 0, 0, 0, 0], 0, "does not fit sub-0", None),
        ([0, 0, 0], 0.1, "may not be this amplifier's delay", 0),
    ],
)
def test_a_warning_says_how_sure_it_is(delays_ms, undone_ms, words, suggested_ms):
    said = say(delays_ms, undone_ms)
    assert words in said.warnings[0]
    assert said.suggested_ms == suggested_ms


def test_no_skew_or_an_undone_one_gives_no_warning():
    assert (
        say([0.004, -0.002, 0.001]).warnings == say([0.1] * 3, 0.098).warnings == say([None]).warnings == []
    )


def test_a_suspicion_gets_advice_that_its_reader_can_follow():
    assert "no such delay is shown" in say([0, 0], suspicions=["It leans."]).warnings[0]
    assert "could not be estimated" in say([None], suspicions=["It leans."]).warnings[0]
    (in_library,) = say([], suspicions=["It leans."]).warnings
    assert "estimate_channel_delay" in in_library and "recordings.channel_delay_ms" not in in_library
