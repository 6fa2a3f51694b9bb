"""Wavelet power, and each subject's peak frequencies."""

import numpy as np

from scalpwaves.dsp.spectra import peak_frequencies
from scalpwaves.dsp.wavelets import Spectrum, morlet_sd
from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.common.subject import Subject

STEP_HZ = 0.25
STEP_S = 0.05


def power_times(subject: Subject) -> np.ndarray:
    return (
        np.arange(subject.epoch_s[0], subject.epoch_s[1] + 1e-9, STEP_S).round(9)
        if subject.epoch_s
        else np.zeros(1)
    )


def wavelet_power(subject: Subject, frequencies: np.ndarray) -> np.ndarray:
    """Return frequencies x times of power (uV^2) over trials and electrodes; one time for continuous data."""
    powers = []
    for block in subject.blocks:
        spectrum = Spectrum(block.data.reshape(-1, block.data.shape[-1]), block.sfreq)
        size, power = len(spectrum.frequencies), []
        if subject.epoch_s:
            # A few times suffice, so evaluate the inverse transform only there.
            turns = np.exp(
                2j * np.pi * spectrum.frequencies[:, None] * (power_times(subject) - block.tmin)
            ).astype(np.complex64)
            for bins, gain in (spectrum.band(frequency, morlet_sd(frequency)) for frequency in frequencies):
                power.append(
                    (np.abs(spectrum.values[:, bins] @ (gain[:, None] * turns[bins] / size)) ** 2).mean(
                        axis=0
                    )
                )
        else:
            density = (np.abs(spectrum.values) ** 2).mean(axis=0) / (size * spectrum.length)
            power = [
                [density[bins] @ gain**2]
                for bins, gain in (
                    spectrum.band(frequency, morlet_sd(frequency)) for frequency in frequencies
                )
            ]
        powers.append(power)
    return np.average(powers, axis=0, weights=[block.data.size for block in subject.blocks])


def find_frequencies(subject: Subject, settings: Settings) -> tuple[dict[str, float], list[str]]:
    """Return the frequency to analyse in each band, and the bands that had no peak."""
    chosen, peakless, times = {}, [], power_times(subject)
    for name, (low, high) in settings.bands_hz.items():
        frequency = settings.frequencies_hz.get(name)
        if frequency is None:
            frequencies = np.arange(max(low - STEP_HZ, STEP_HZ), high + 2 * STEP_HZ, STEP_HZ)
            power = wavelet_power(subject, frequencies)[:, times >= 0 if name == "theta" else times <= 0]
            frequency = float(peak_frequencies(frequencies, power.mean(axis=1), (low, high))[0])
        peakless += [name] * bool(np.isnan(frequency))
        chosen[name] = (low + high) / 2 if np.isnan(frequency) else frequency
    return chosen, peakless
