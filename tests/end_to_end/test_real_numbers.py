"""The notebook functions against the numbers of a separate plain implementation, on real recordings."""

import mne
import numpy as np
import pytest

import scalpwaves

# Forward dB, backward dB, chain events, mean duration (ms), median speed (m/s), forward share.
EYES_CLOSED = {
    "001": (-0.248, 0.513, 87, 217, 7.2, 0.44),
    "002": (1.474, -0.923, 69, 208, 6.5, 0.86),
    "003": (0.266, 0.181, 64, 215, 7.6, 0.31),
    "004": (-0.538, 0.936, 90, 299, 5.0, 0.09),
    "005": (0.781, 0.033, 19, 77, 12.2, 0.79),
}


@pytest.mark.parametrize("subject", EYES_CLOSED)
def test_fft2d_and_chains(real_data, subject):
    forward, backward, count, duration, speed, share = EYES_CLOSED[subject]
    raw = mne.io.read_raw(
        real_data / f"eegmmidb/sub-{subject}/eeg/sub-{subject}_task-eyesclosed_eeg.edf", preload=True
    ).crop(0, 60, include_tmax=False)
    events = scalpwaves.find_chain_waves(raw, 10, 0)
    assert len(events) == pytest.approx(count, abs=2)
    assert [events["duration_ms"].mean(), events["speed_m_per_s"].median()] == pytest.approx(
        [duration, speed], rel=0.02
    )
    assert (events["direction"] == "forward").mean() == pytest.approx(share, abs=0.02)
    windows = scalpwaves.measure_fft2d(raw.set_eeg_reference("average"))
    assert len(windows) == 119
    assert windows[["forward_db", "backward_db"]].mean().tolist() == pytest.approx(
        [forward, backward], abs=0.01
    )


def test_centroid(real_data):
    speeds = []
    for path in sorted(real_data.glob("eegmat/sub-*/eeg/*task-rest_eeg.edf")):
        raw = mne.io.read_raw(path, preload=True).pick(range(19))
        raw.rename_channels(
            lambda name: {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(name[4:], name[4:])
        )
        raw.crop(0, raw.times[-1] - 3).set_eeg_reference("average").set_montage("spherical_1005")
        speeds.append(
            [
                scalpwaves.track_centroid(raw, band)["speed_m_per_s"].mean()
                for band in ((4, 7), (8, 12), (13, 30), (31, 45))
            ]
        )
    np.testing.assert_allclose(np.mean(speeds, axis=0), [1.55, 3.13, 5.54, 9.61], atol=0.01)
