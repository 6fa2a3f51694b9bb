"""Nothing after the stimulus may reach the power before it, through any filter."""

import mne
import numpy as np
import pytest

from tests.signals import as_raw, conducted_noise, make_info
from tests.studies import CHANNELS, Results, add_recording

SFREQ = 250
ONSETS = 4.0 + 2 * np.arange(20)
ANALYSIS = {
    "method": "p1",
    "task": "a",
    "events": {"trial_type": "word"},
    "electrodes": ["Oz", "POz", "Pz"],
    "surrogates": {"count": 0},
}


def measure(folder, p1_uv, slow_uv, cleaning):
    """Return the power before the stimulus at Oz by band, and the same from the cleaned run as it is."""
    info = make_info([*CHANNELS, "A1", "A2"], SFREQ)
    times = np.arange(48 * SFREQ) / SFREQ
    data = 0.2 * conducted_noise(info, len(times), np.random.default_rng(0))
    data += 300 * np.linspace(-1, 1, len(data))[:, None]  # electrode offsets
    since = times - ONSETS[:, None]
    for size, peak_s, sd_s in ((p1_uv, 0.12, 0.025), (slow_uv, -0.09, 0.04)):
        data[:3] += size * np.exp(-0.5 * ((since - peak_s) / sd_s) ** 2).sum(axis=0)
    events = [{"onset": onset, "duration": 0, "trial_type": "word"} for onset in ONSETS]
    add_recording(folder, raw=as_raw(data, info).set_montage(None), events=events)
    results = Results(
        folder, analyses={"waves": ANALYSIS | {"cleaning": {"find_bad_channels": False} | cleaning}}
    )
    cleaned = results.cleaned
    samples = np.round((ONSETS[:, None] + np.arange(-0.2, 0, 0.004)) * cleaned.info["sfreq"]).astype(int)
    plain = np.abs(1e6 * cleaned.get_data("Oz")[0][samples].mean(axis=0)).mean()
    return results.table("power").query("channel == 'Oz'").set_index("band")["power_before_uv"], plain


@pytest.mark.parametrize("cleaning", [{}, {"highpass_hz": 1, "lowpass_hz": 30, "resample_hz": 200}])
def test_a_large_p1_leaves_it_unchanged(tmp_path, cleaning):
    without, plain_without = measure(tmp_path / "without", 0, 0, cleaning)
    beside, plain_beside = measure(tmp_path / "beside", 30, 0, cleaning)
    assert plain_beside > plain_without + 0.8
    np.testing.assert_allclose(beside, without, atol=0.05)


def test_a_slow_wave_before_the_stimulus_comes_back_whole(tmp_path):
    power, _ = measure(tmp_path / "slow", 0, 10, {})
    raw = mne.io.read_raw_fif(tmp_path / "slow/sub-01/eeg/sub-01_task-a_eeg.fif")
    unfiltered = 1e6 * (raw.get_data("Oz")[0] - raw.get_data(["A1", "A2"]).mean(axis=0))
    average = unfiltered[np.round(ONSETS * SFREQ).astype(int)[:, None] + np.arange(-100, 1)].mean(axis=0)
    expected = np.abs(average[50:] - average[:51].mean()).mean()
    assert expected > 4 and power["broadband"] == pytest.approx(expected, rel=0.02)
