"""Wave events in a block of trials, found by dropping samples at the cheapest test that they fail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from scalpwaves.dsp.geometry import require_back_to_front
from scalpwaves.dsp.surrogates import random_phasors
from scalpwaves.dsp.trials import Trials, find_runs
from scalpwaves.dsp.wavelets import Spectrum, morlet_sd
from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.chains.slopes import SlopeTest


@dataclass(frozen=True)
class Events:
    trial: np.ndarray  # the row in the block
    start: np.ndarray  # samples in the block
    stop: np.ndarray
    slope: np.ndarray  # turns per metre from front to back; positive is forward, as the back is then ahead


class Detector:
    """Finds events at one frequency, in the data and in surrogates that share its one Fourier transform."""

    def __init__(self, block: Trials, samples: slice, frequency_hz: float, settings: Settings) -> None:
        self.chains = [[block.channels.index(name) for name in names] for names in settings.chains]
        for names, rows in zip(settings.chains, self.chains, strict=True):
            require_back_to_front(names[::-1], block.positions[rows[::-1]])
        self.tests = [SlopeTest(block.positions[rows], settings.slope_alpha) for rows in self.chains]
        self.spectrum = Spectrum(block.data.transpose(1, 0, 2), block.sfreq)
        self.bins, gain = self.spectrum.band(frequency_hz, morlet_sd(frequency_hz))
        self.band = self.spectrum.values[..., self.bins] * gain
        self.half, self.min_locking = max(1, round(settings.locking_s * block.sfreq)), settings.min_locking
        self.first, self.width = samples.start - self.half, samples.stop - samples.start + 2 * self.half
        inside = np.zeros((len(block.data), self.width), bool)
        inside[:, self.half : self.width - self.half] = True
        self.tested = np.flatnonzero(inside)

    def find(self) -> tuple[Events, np.ndarray]:
        """Return the events, and the slope at each tested sample (trials x samples; 0 outside events)."""
        return self._find(self.signals)

    def find_in_surrogate(self, rng: np.random.Generator) -> Events:
        return self._find(self._synthesise(self.band * random_phasors(rng, self.band.shape)))[0]

    def flow(self) -> tuple[np.ndarray, np.ndarray]:
        """Return, at each tested sample, the lagged power that runs forward, and all power.

        Standing activity has no imaginary cross-product, so on average it cannot change the first.
        """
        lagged = np.mean([(own[1:] * own[:-1].conj()).imag.mean(axis=0) for own in self.signals], axis=0)
        power = np.mean([(own.real**2 + own.imag**2).mean(axis=0) for own in self.signals], axis=0)
        return self._tested_part(lagged), self._tested_part(power)

    @cached_property
    def signals(self) -> list[np.ndarray]:
        return self._synthesise(self.band)

    def _synthesise(self, band: np.ndarray) -> list[np.ndarray]:
        """Return each chain's complex signal, as electrodes x the samples of all trials."""
        near = slice(self.first, self.first + self.width)
        return [
            self.spectrum.synthesise(self.bins, band[rows])[..., near].reshape(len(rows), -1)
            for rows in self.chains
        ]

    def _tested_part(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self.width)[:, self.half : self.width - self.half]

    def _find(self, signals: list[np.ndarray]) -> tuple[Events, np.ndarray]:
        alive, total = self.tested, np.zeros(len(self.tested), np.float32)
        phases = []
        for signal, test in zip(signals, self.tests, strict=True):
            phase, slope = test.fit(signal.take(alive, axis=1))
            phases.append((alive, phase))
            agree = np.flatnonzero((slope != 0) & (slope * total >= 0))
            alive, total = alive[agree], (total + slope)[agree]
        for test, (fitted, phase) in zip(self.tests, phases, strict=True):
            passed = test.passing(phase.take(np.searchsorted(fitted, alive), axis=1))
            alive, total = alive[passed], total[passed]
        slopes = np.zeros(self.band.shape[1] * self.width)
        if len(alive):
            locked = self._locking(signals, alive) >= self.min_locking
            slopes[alive[locked]] = total[locked] / len(self.chains)
        return self._to_events(slopes), self._tested_part(slopes)

    def _locking(self, signals: list[np.ndarray], alive: np.ndarray) -> np.ndarray:
        """Return the mean locking of each electrode to its chain's first, reading only samples near
        `alive`.
        """
        mask = np.zeros(signals[0].shape[1], np.uint8)
        mask[alive] = 1
        near = np.flatnonzero(maximum_filter1d(mask, 2 * self.half + 1))
        centres = np.searchsorted(near, alive)
        values = []
        for signal in signals:
            own = signal.take(near, axis=1)
            products = own[1:] * own[0].conj()
            sums = np.zeros((len(products), len(near) + 1), np.complex128)
            np.cumsum(
                products / (np.abs(products) + np.float32(1e-30)),
                axis=1,
                dtype=np.complex128,
                out=sums[:, 1:],
            )
            values.append(np.abs(sums[:, centres + self.half + 1] - sums[:, centres - self.half]))
        return np.concatenate(values).mean(axis=0) / (2 * self.half + 1)

    def _to_events(self, slopes: np.ndarray) -> Events:
        runs = np.concatenate([find_runs(slopes > 0), find_runs(slopes < 0)])
        starts, stops = runs[np.argsort(runs[:, 0])].T
        means = np.array([slopes[start:stop].mean() for start, stop in zip(starts, stops, strict=True)])
        trial, start = np.divmod(starts, self.width)
        return Events(trial, self.first + start, self.first + start + stops - starts, means)
