"""What p1 and phase_speed say of lags in either direction, under any reference."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import evoked_rival
from benchmarks.evoked_rival import CLAIMS, judge, make_settings
from benchmarks.subjects import SFREQ, TEN_TWENTY, lay_out, make_subject, make_trials
from scalpwaves.data.subject import Subject
from scalpwaves.data.trials import Trials
from scalpwaves.features.reference_free import phase_delays, tabulate_delays
from scalpwaves.methods import METHODS
from scalpwaves.simulate import activity
from scalpwaves.simulate.head import standard_head

SITES = ("O1", "O2", "P7", "P8", "P3", "P4")
SETTINGS = {
    "p1": make_settings("p1", electrodes=(*SITES, "Pz"), leading="O2", trailing="Pz"),
    "phase_speed": make_settings("phase_speed", electrodes=SITES, epoch_s=(-0.4, 0.5)),
}
BAND_HZ = (7, 13)
WINDOW = {"p1": (0.07, 0.17)}
both_methods = pytest.mark.parametrize("method", SETTINGS)


def plant(settings, respond, count=8, channels=TEN_TWENTY):
    """`respond` takes times and each electrode's metres from Pz. The noise is that of 120 trials."""
    head, rng = standard_head(), np.random.default_rng(0)
    rows = [head.names.index(name) for name in channels]
    _, times = lay_out(settings, 20)
    subjects = []
    for _ in range(count):
        noise = activity.background(head.mixing[rows], rng, 20 * len(times), SFREQ, 10)
        data = 0.4 * noise.reshape(len(rows), 20, -1).swapaxes(0, 1)
        data = data + respond(times - rng.normal(0.125, 0.004), head.distance_to("Pz")[rows, None])
        block = Trials(data, SFREQ, times[0], tuple(channels), head.positions[rows])
        subjects.append(Subject("", [block], make_trials(settings, 20, rng), settings.epoch_s, 0))
    return subjects


def burst(since):
    return 6 * np.exp(-0.5 * (since / 0.06) ** 2) * np.cos(20 * np.pi * since)


def toward_pz(since, distance_m):
    return np.exp(-0.5 * (distance_m / 0.11) ** 2) * burst(since + distance_m / 5)


def from_pz(since, distance_m):
    return toward_pz(-since, distance_m)


def answer(subjects, settings):
    findings = judge(subjects, settings)
    return *METHODS[settings.method].answer(findings), findings[CLAIMS[settings.method]]


@pytest.mark.parametrize(
    ("method", "respond", "words"),
    [
        ("p1", toward_pz, "ms later at Pz than at O2, as if it moved from O2 to Pz"),
        ("p1", from_pz, "ms later at O2 than at Pz, as if it moved from Pz to O2"),
        (
            "phase_speed",
            toward_pz,
            "later at Pz than at the other electrodes on average, as if it moved toward",
        ),
        (
            "phase_speed",
            from_pz,
            "earlier at Pz than at the other electrodes on average, as if it moved away",
        ),
    ],
)
def test_a_lag_is_stated_in_either_direction_and_not_called_travel(method, respond, words):
    result, sketch, finding = answer(plant(SETTINGS[method], respond), SETTINGS[method])
    assert result.state == "lags" and words in result.sentence
    assert "travels" not in result.sentence and "fixed components predict" in result.sentence
    assert finding.found == (respond is toward_pz)
    (arrow,) = sketch.arrows
    at_pz = arrow.end if respond is toward_pz else arrow.start
    np.testing.assert_array_equal(at_pz, sketch.electrodes[-1])


@both_methods
def test_a_direction_that_the_reference_has_turned_is_not_stated(method):
    def against_an_active_reference(since, distance_m):
        """The weak far sites follow the reference, which is late."""
        return toward_pz(since, distance_m) + 1.5 * burst(since - 0.035)

    result, sketch, finding = answer(plant(SETTINGS[method], against_an_active_reference), SETTINGS[method])
    assert finding.estimate < 0 and finding.depends_on_reference and not sketch.arrows
    assert "depends on the reference" in result.sentence and "Under this reference, the" in result.sentence


def test_a_turn_of_polarity_is_no_lag_in_the_opposite_direction():
    def standing(since, distance_m):
        return np.where(distance_m < 0.03, 1, -1) * burst(since + 0.025)

    result, sketch, finding = answer(plant(SETTINGS["p1"], standing), SETTINGS["p1"])
    assert finding.estimate < -30 and finding.p < 0.001
    assert result.state == "nothing" and not sketch.arrows


def test_an_ongoing_wave_is_no_lag_of_the_response():
    settings, rng = SETTINGS["phase_speed"], np.random.default_rng(0)

    def ongoing(since, distance_m):
        return 4 * np.cos(20 * np.pi * (since - distance_m / 5) + rng.uniform(0, 2 * np.pi, (20, 1, 1)))

    result, _, finding = answer(plant(settings, ongoing), settings)
    assert finding.estimate < 0 and finding.p < 0.001 and result.state == "nothing"


def test_too_few_electrodes_give_the_lag_without_a_direction():
    channels = ("O2", "Pz")
    settings = SETTINGS["p1"].changed(electrodes=channels)
    result, sketch, finding = answer(plant(settings, toward_pz, channels=channels), settings)
    assert finding.found and "later at Pz than at O2" in result.sentence and "from O2" not in result.sentence
    assert not sketch.arrows and any("may depend on the reference" in limit for limit in result.limits)


def test_no_signal_that_all_channels_share_changes_the_delays():
    (subject,) = plant(SETTINGS["p1"], toward_pz, count=1)
    block = subject.blocks[0]
    common = 30 * np.random.default_rng(1).standard_normal(block.data[:, :1].shape)
    changed = replace(subject, blocks=[block.with_data(block.data + common)])
    before, after = (
        tabulate_delays(each, [np.ones(20, bool)], (*SITES, "Pz"), BAND_HZ, WINDOW)[0]
        for each in (subject, changed)
    )
    pd.testing.assert_frame_equal(before, after, atol=1e-3)
    assert before["reference_free_p1_ms"].idxmax() == len(SITES)


def test_the_delays_agree_with_a_plain_regression():
    rng = np.random.default_rng(0)
    positions = standard_head().positions[:12]
    first, second = rng.standard_normal((2, 12, 5)) + 1j * rng.standard_normal((2, 12, 5))
    spacing = np.median([sorted(np.linalg.norm(positions - place, axis=1))[1] for place in positions])
    power = (np.abs((first + second) / 2) ** 2).sum() / 12
    design, lags = [], []
    for one, other in zip(*np.triu_indices(12, 1), strict=True):
        weight = np.exp(-0.25 * (np.linalg.norm(positions[one] - positions[other]) / spacing) ** 2)
        product = np.vdot(second[other], first[one]) + np.vdot(first[other], second[one])
        design.append(weight * (np.eye(12)[other] - np.eye(12)[one]))
        lags.append(weight * product.imag / 2 / power)
    plain = np.linalg.lstsq(np.array(design), np.array(lags))[0]
    np.testing.assert_allclose(phase_delays(first[None], second[None], positions)[0], plain, atol=1e-8)


def test_lags_follow_the_latencies_of_other_trials_only_if_the_response_has_lags():
    settings, rng = SETTINGS["phase_speed"], np.random.default_rng(0)

    def measure(condition, trials, count):
        subjects = (make_subject(settings, condition, trials, rng) for _ in range(count))
        tables = [METHODS["phase_speed"].measure(subject, settings).summary for subject in subjects]
        return pd.DataFrame(
            {"same": each["window"]["z_p1"].mean(), "other": each["held_out"].iloc[0, 0]} for each in tables
        )

    standing, lagged = measure("weak", 40, 70), measure("planted", 240, 8)
    assert standing["same"].mean() > 3 * standing["same"].sem()
    assert abs(standing["other"].mean()) < 2.5 * standing["other"].sem()
    assert lagged["other"].mean() > 2.5 * lagged["other"].sem()


@pytest.mark.slow
@both_methods
def test_fixed_components_in_a_folded_cortex_do_not_travel(method):
    pytest.importorskip("nilearn")
    settings, rng = make_settings(method), np.random.default_rng(0)
    response = evoked_rival.TRUTHS["C1, P1, parietal peak, N1"]
    subjects = [evoked_rival.make_subject(settings, response, 120, rng) for _ in range(12)]
    for reference in evoked_rival.REFERENCES:
        result, _, _ = answer([evoked_rival.rereference(each, reference) for each in subjects], settings)
        assert result.state == "lags" and "travels" not in result.sentence
