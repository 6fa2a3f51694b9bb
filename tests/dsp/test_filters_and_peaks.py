import mne
import numpy as np
import pytest
from scipy import signal

from scalpwaves.dsp.filters import butterworth, convolve, design_equiripple
from scalpwaves.dsp.peaks import find_peaks, largest_peak, read_at
from scalpwaves.dsp.turns import phase_in_turns
from scalpwaves.dsp.wavelets import gaussian_transform, morlet_sd


@pytest.mark.parametrize("sfreq", [100, 128, 160, 250, 512, 1000, 2048, 5000])
def test_the_alpha_filter_meets_the_papers_specification(sfreq):
    taps = design_equiripple(sfreq, (7.5, 12), (6, 14), 0.8)
    gain = 20 * np.log10(np.abs(signal.freqz(taps, worN=[1, 6, 7.5, 10, 12, 14, 40], fs=sfreq)[1]))
    assert (gain[[0, 1, 5, 6]] < -24).all() and (np.abs(gain[2:5]) < 1).all()
    impulse = np.eye(1, 4 * sfreq + 1, 2 * sfreq)[0]
    np.testing.assert_allclose(convolve(impulse, taps), convolve(impulse, taps)[::-1], atol=1e-9)


def test_butterworth_is_mnes_default_iir():
    data = np.random.default_rng(0).standard_normal(5000)
    theirs = mne.filter.filter_data(data, 250, 8, 12, method="iir")
    np.testing.assert_allclose(butterworth(data, 250, 8, 12)[1000:-1000], theirs[1000:-1000], atol=1e-6)


def test_morlet_phase_is_mnes():
    data = np.random.default_rng(0).standard_normal((1, 1, 2500))
    theirs = mne.time_frequency.tfr_array_morlet(data, 250, [10], n_cycles=6, output="complex")[0, 0, 0]
    ours = gaussian_transform(data, 250, 10, morlet_sd(10))[0, 0]
    assert np.abs(np.angle(ours * theirs.conj()))[200:-200].max() < 0.005


def test_fast_phase_is_numpys():
    rng = np.random.default_rng(0)
    values = np.r_[rng.standard_normal(10_000) + 1j * rng.standard_normal(10_000), 1, -1, 1j, -1j]
    scaled = (values * 10.0 ** rng.integers(-6, 6, len(values))).astype(np.complex64)
    turns = phase_in_turns(scaled.real, scaled.imag)
    assert np.abs(np.angle(np.exp(2j * np.pi * turns.astype(float)) / values)).max() < 2e-6


@pytest.mark.parametrize("peak_s", np.random.default_rng(0).uniform(0.08, 0.16, 5))
def test_peaks_are_refined_between_samples(peak_s):
    wave = 3 * np.cos(2 * np.pi * 10 * (np.arange(64) / 128 - peak_s))[None]
    time, height = largest_peak(wave, 128, 0, (peak_s - 0.04, peak_s + 0.04))
    assert time[0] == pytest.approx(peak_s, abs=1e-4) and height[0] == pytest.approx(3, rel=0.005)
    assert read_at(wave, 128, 0, time[None]) == pytest.approx(height[None])


def test_a_slope_has_no_peak_and_walking_back_stays_in_its_signal():
    assert np.isnan(largest_peak(np.arange(50.0)[None], 100, 0, (0.1, 0.3))).all()
    peaks = find_peaks(np.array([[0, 1, 0, 1, 0.0], [0, 1, 0, 2, 0]]), 1, 0)
    assert peaks.walk_back(np.array([-1, 3]), 2).tolist() == [[-1, -1, -1], [3, 2, -1]]
