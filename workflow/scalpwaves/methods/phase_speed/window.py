"""What the findings rest on: lags in the band and the P1 window, in single trials and in their average."""

import numpy as np
import pandas as pd

from scalpwaves.data.trials import Trials
from scalpwaves.dsp.wavelets import Spectrum
from scalpwaves.methods.phase_speed.lags import LagMeter
from scalpwaves.methods.phase_speed.params import PhaseSpeed
from scalpwaves.stats.trialwise import mean_of_present

COLUMNS = {
    "slowness_before_s_per_m": "Mean single-trial slowness in an equally long window before the event.",
    "evoked_slowness_s_per_m": (
        "Lag over distance in the phase-locked response. Unlike that of single trials, it does not depend on "
        "the response's size."
    ),
    "evoked_flow_percent": (
        "Phase-locked power that leads the target, as a share of all power. Ongoing activity adds none."
    ),
    "response_ratio": "The average's power over what trials without a response would leave in it.",
}


class WindowLags:
    """Each trial's lags and complex signal, from which any choice of trials can be summarised."""

    def __init__(
        self, block: Trials, frequencies: np.ndarray, params: PhaseSpeed, patterns: dict[str, np.ndarray]
    ) -> None:
        meter = LagMeter(block.positions, patterns)
        spectrum = Spectrum(block.data.transpose(1, 0, 2), block.sfreq)
        numbers = np.arange(block.data.shape[-1])
        before = numbers[block.between(*params.baseline_s)]
        samples = np.concatenate([before, numbers[block.between(*params.components_s["p1"])]])
        signals = []
        measures = []
        for frequency in frequencies:
            signal = spectrum.transform_at(frequency, params.window_sd_ms / 1000, samples)
            values = meter.read(signal.real, signal.imag, frequency)
            means = {name: course[:, len(before) :].mean(axis=1) for name, course in values.items()}
            means["slowness_before_s_per_m"] = values["slowness_s_per_m"][:, : len(before)].mean(axis=1)
            measures.append(list(means.values()))
            signals.append(signal[..., len(before) :])
        self.names = list(means)
        self.by_trial = np.mean(measures, axis=0, dtype=float).T
        self.distances = meter.distances.astype(float)
        self.frequencies = frequencies
        self.signal = np.ascontiguousarray(np.transpose(signals, (2, 1, 0, 3)))  # trials x channels x f x t
        self.trial_products = self._products(self.signal)
        self.trial_power = (np.abs(self.signal) ** 2).sum(axis=-1)

    def summarise(self, cells: dict[str, np.ndarray]) -> pd.DataFrame:
        rows = []
        for cell, trials in cells.items():
            means = dict(zip(self.names, mean_of_present(self.by_trial[trials]), strict=True))
            rows.append({"cell": cell, "n_trials": trials.sum(), **means, **self._evoked(trials)})
        return pd.DataFrame(rows)

    def trial_leads(self) -> np.ndarray:
        """Return trials x electrodes of the phase lead over the target, in radians."""
        return np.angle(self.trial_products.sum(axis=-1))

    def pseudo_values(self, cells: dict[str, np.ndarray]) -> np.ndarray:
        """Return each trial's jackknife pseudo-value of its cell's evoked slowness.

        A single trial's slowness grows with the size of its response, and this does not.
        """
        values = np.full(len(self.signal), np.nan)
        for trials in (members for members in cells.values() if members.sum() > 2):
            signal = self.signal[trials].astype(complex)
            by_trial = self._products(signal)
            total = signal.sum(axis=0)
            whole = (self._products(total) - by_trial.sum(axis=0)).sum(axis=-1)
            without = (self._products(total - signal) - by_trial.sum(axis=0) + by_trial).sum(axis=-1)
            leads = np.angle(whole) - (len(signal) - 1) * np.angle(without * whole.conj())
            values[trials] = self._slowness(leads, (np.abs(total) ** 2).sum(axis=(0, 2)))
        return values

    def _evoked(self, trials: np.ndarray) -> dict[str, float]:
        """Products of a trial with itself are left out, as all the ongoing activity is in those."""
        count = trials.sum()
        power = self.trial_power[trials].sum(dtype=float)
        if count < 2 or power == 0:
            return dict.fromkeys(list(COLUMNS)[1:], np.nan)
        total = np.tensordot(trials.astype(np.float32), self.signal, 1)
        products = (self._products(total) - self.trial_products[trials].sum(axis=0)).sum(axis=-1)
        spectrum = (np.abs(total) ** 2).sum(axis=(0, 2))
        return {
            "evoked_slowness_s_per_m": float(self._slowness(np.angle(products), spectrum)),
            "evoked_flow_percent": 100 * products.imag.sum() / ((count - 1) * power),
            "response_ratio": spectrum.sum() / power,
        }

    def _slowness(self, leads_rad: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        frequency = self.frequencies @ spectrum / spectrum.sum()
        return leads_rad @ self.distances / (2 * np.pi * frequency * self.distances @ self.distances)

    @staticmethod
    def _products(signal: np.ndarray) -> np.ndarray:
        """Sum each electrode's product with the target over time."""
        return (signal[..., :-1, :, :] * signal[..., -1:, :, :].conj()).sum(axis=-1)
