"""simulate_cortical_wave, as a user calls it."""

import mne
import numpy as np
import pytest

import scalpwaves as sw
from scalpwaves.cortex.cache import fsaverage_head
from scalpwaves.cortex.scalp import place_on_template
from scalpwaves.simulate.cortex import VISUAL_RESPONSE, CorticalCap

NAMES = ["Fp1", "Fz", "Cz", "Pz", "POz", "Oz", "T7", "T8", "O1", "O2", "A1", "A2"]
INFO = mne.create_info(NAMES, 128.0, "eeg")


def wave_alone(*arguments, info=INFO, **options):
    """The background of one seed is the same with and without a wave."""
    with_wave, without = (
        sw.simulate_cortical_wave(info, *arguments, amplitude_uv=size, **options) for size in (8.0, 0.0)
    )
    return mne.io.RawArray(with_wave.get_data() - without.get_data(), with_wave.info, verbose=False)


def lead_rad(raw, first, second):
    analytic = raw.copy().apply_hilbert().get_data([first, second])
    return np.angle(analytic[0] @ analytic[1].conj())


def test_the_back_leads_in_a_forward_wave_and_trails_in_a_backward_one():
    forward, backward = (lead_rad(wave_alone(3, way), "Oz", "Pz") for way in ("forward", "backward"))
    assert forward > 0.2
    assert backward == pytest.approx(-forward, abs=0.01)


def test_forward_is_inward_for_an_origin_at_the_front():
    forward, inward = (wave_alone(3, way, origin="frontal").get_data() for way in ("forward", "inward"))
    assert np.array_equal(forward, inward)


def test_a_faster_wave_has_smaller_lags_and_an_infinite_one_has_none():
    slow, fast, standing = (lead_rad(wave_alone(speed), "Oz", "Pz") for speed in (3, 12, np.inf))
    assert slow > 2 * fast > 0
    assert standing == pytest.approx(0, abs=1e-3)


def test_the_amplitude_and_frequency_are_as_asked():
    raw = wave_alone(3, frequency_hz=6, duration_s=300).set_eeg_reference(verbose=False)
    assert 1e6 * raw.get_data().std(axis=1).max() == pytest.approx(8, rel=0.15)
    spectrum = raw.compute_psd(n_fft=128, verbose=False)
    assert spectrum.freqs[spectrum.get_data().sum(axis=0).argmax()] == 6


def test_one_origin_gives_a_wave_on_its_own_side():
    sizes = wave_alone(3, origin=(44, -78, 4), extent_m=0.03).get_data(["O2", "O1"]).std(axis=1)
    assert sizes[0] > 2 * sizes[1]


def test_any_cap_keeps_its_eeg_channels_and_the_seed_decides_the_data():
    cap = mne.channels.make_standard_montage("GSN-HydroCel-32")
    info = mne.create_info([*cap.ch_names, "eye"], 100.0, ["eeg"] * len(cap.ch_names) + ["eog"]).set_montage(
        cap
    )
    info["bads"] = ["E3"]
    first, again, other = (sw.simulate_cortical_wave(info, 3, "forward", seed) for seed in (1, 1, 2))
    assert first.ch_names == cap.ch_names and not first.info["bads"]
    assert first.info["chs"][4]["loc"][:3] == pytest.approx(info["chs"][4]["loc"][:3])
    assert first.info["description"].startswith("Simulated")
    assert np.array_equal(first.get_data(), again.get_data())
    assert not np.allclose(first.get_data(), other.get_data(), atol=1e-7)
    strongest = wave_alone(3, info=info).get_data().std(axis=1).argmax()
    assert info["chs"][strongest]["loc"][1] < -0.04


def test_evoked_components_peak_when_and_as_they_are_told():
    cap = CorticalCap(fsaverage_head(), place_on_template(NAMES, np.zeros((len(NAMES), 3))))
    times = np.arange(300) / 1000
    for component in VISUAL_RESPONSE:
        response = cap.response([component], times)
        response -= response.mean(axis=0)
        site, sample = np.unravel_index(np.abs(response).argmax(), response.shape)
        assert (times[sample], response[site, sample]) == pytest.approx((component.peak_s, component.size_uv))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"speed_m_per_s": -3}, "speed_m_per_s must be above 0"),
        ({"direction": "up"}, "forward, backward"),
        ({"origin": "V1"}, "occipital, parietal"),
        ({"origin": (0.012, -0.1, 0.002)}, "MNI millimetres"),
        ({"origin": (300, 0, 0)}, "not on the cortex"),
        ({"origin": (40, -15, 60)}, "outward or inward"),
        ({"frequency_hz": 80}, "half of the sampling rate"),
        ({"info": mne.create_info(["Oz", "Pz", "X7"], 100.0, "eeg")}, "X7 has neither"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(sw.InputError, match=words):
        sw.simulate_cortical_wave(**{"info": INFO, "speed_m_per_s": 3} | changes)
