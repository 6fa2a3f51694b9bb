"""Signals with a known answer, made without any of the package's code."""

import mne
import numpy as np

MIDLINE = ["Oz", "POz", "Pz", "CPz", "Cz", "FCz", "Fz"]
CHAINS = [line.split() for line in ("F3 FC3 C3 CP3 P3 O1", "Fz FCz Cz CPz Pz Oz", "F4 FC4 C4 CP4 P4 O2")]
CAP = mne.channels.make_standard_montage("biosemi64").ch_names


def make_info(names, sfreq, montage="colin27_1005"):
    return mne.create_info(list(names), sfreq, "eeg").set_montage(montage)


def positions(info):
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def centred(info):
    centre = mne.bem.fit_sphere_to_headshape(info, dig_kinds=("eeg",), units="m", verbose="error")[1]
    return positions(info) - centre


def as_raw(microvolts, info):
    return mne.io.RawArray(microvolts * 1e-6, info)


def as_epochs(microvolts, info, tmin):
    return mne.EpochsArray(microvolts * 1e-6, info, tmin=tmin)


def delayed_cosines(delays_s, sfreq, seconds, rng, noise_uv=0.5, frequency=10.0):
    """Channels x samples of 20 uV in which each channel peaks after its delay."""
    times = np.arange(round(seconds * sfreq)) / sfreq + rng.random()
    wave = 20 * np.cos(2 * np.pi * frequency * (times - np.asarray(delays_s)[:, None]))
    return wave + noise_uv * rng.standard_normal(wave.shape)


def conducted_noise(info, samples, rng):
    """Pink noise of about 10 uV with an alpha bump, smoothed over the scalp without any lag."""
    at = positions(info)
    mixing = np.exp(-((np.linalg.norm(at[:, None] - at, axis=-1) / 0.08) ** 2))
    frequencies = np.fft.rfftfreq(samples, 1 / info["sfreq"])
    gain = 1 / np.sqrt(1 + frequencies) + 0.6 * np.exp(-((frequencies - 10) ** 2) / 2)
    noise = mixing @ np.fft.irfft(np.fft.rfft(rng.standard_normal((len(at), samples))) * gain, samples)
    return 10 * noise / noise.std(axis=1, keepdims=True) + 0.3 * rng.standard_normal(noise.shape)


def burst(times, peak_s, frequency=10.0, sd_s=0.06):
    since = times - np.asarray(peak_s)[..., None]
    return np.exp(-0.5 * (since / sd_s) ** 2) * np.cos(2 * np.pi * frequency * since)


def chain_delays(speed):
    """Channel names, and delays of a wave that runs forward at a positive speed."""
    names, delays = sum(CHAINS, []), []
    for chain in CHAINS:
        steps = np.linalg.norm(np.diff(positions(make_info(chain, 100)), axis=0), axis=1)
        delays += list(-np.r_[0, np.cumsum(steps)] / speed)
    return names, delays
