"""Wave events in a block of trials, found by dropping samples at the cheapest test that they fail."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scalpwaves.data.subject import Subject
from scalpwaves.data.trials import Trials
from scalpwaves.dsp.compiled import compiled
from scalpwaves.dsp.derivations import derive_without_reference
from scalpwaves.dsp.geometry import require_back_to_front
from scalpwaves.dsp.narrowband import Narrowband
from scalpwaves.dsp.turns import phase_in_turns
from scalpwaves.dsp.wavelets import Spectrum, morlet_sd
from scalpwaves.methods.chains.params import Chains
from scalpwaves.methods.chains.slopes import slope_test
from scalpwaves.surrogates.fourier import random_phasors

BATCH_SAMPLES = 50_000  # surrogates of short stretches are searched together, up to about this many


@dataclass(frozen=True)
class WaveEvents:
    trial: np.ndarray  # the row in the block
    start: np.ndarray  # samples in the block
    stop: np.ndarray


class Detector:
    """Finds events at one frequency, in the data and in surrogates that share its one Fourier transform.

    Samples are numbered on over the trials, each of which takes `stride` of them.
    """

    def __init__(
        self, block: Trials, spectrum: Spectrum, samples: slice, frequency_hz: float, params: Chains
    ) -> None:
        self.chains = [[block.channels.index(name) for name in names] for names in params.chains]
        for names, rows in zip(params.chains, self.chains, strict=True):
            require_back_to_front(names[::-1], block.positions[rows[::-1]])
        self.tests = [slope_test(block.positions[rows], params.slope_alpha) for rows in self.chains]
        self.half = max(1, round(params.locking_s * block.sfreq))
        self.min_locking = params.min_locking
        self.first = samples.start - self.half
        self.inside = slice(self.half, samples.stop - self.first)
        width = self.inside.stop + self.half
        self.narrow = Narrowband(spectrum, frequency_hz, morlet_sd(frequency_hz), self.first, width)
        self.band = self.narrow.pass_band(spectrum)
        self.stride = self.narrow.tiles * self.narrow.tile
        self.count = len(block.data)
        self.slow = self._at_low_rate(self.band)

    def find(self) -> tuple[WaveEvents, np.ndarray]:
        """Return the events, and the slope at each tested sample (trials x samples; 0 outside events)."""
        samples, slopes = self._find(self.slow)
        course = np.zeros(self.count * self.stride)
        course[samples] = slopes
        return self._to_events(samples, slopes), self._tested_part(course)

    def find_in_surrogates(self, rng: np.random.Generator, count: int) -> Iterator[tuple[WaveEvents, int]]:
        """Yield the events and the number of trials of each batch, in which surrogates follow one another."""
        together = max(1, BATCH_SAMPLES // (self.count * self.stride))
        for done in range(0, count, together):
            bands = self.band * random_phasors(rng, (min(together, count - done), *self.band.shape))
            trials = len(bands) * self.count
            band = bands.swapaxes(0, 1).reshape(len(self.band), trials, self.band.shape[-1])
            yield self._to_events(*self._find(self._at_low_rate(band))), trials

    def flow(self) -> dict[str, np.ndarray]:
        """Return, at each tested sample, the lagged power that runs forward, and all power.

        Standing activity has no imaginary cross-product, so on average it cannot change the first. The free
        ones are those that no reference can change.
        """
        sums = np.zeros((4, self.count * self.stride), np.float32)
        flow, power, free_flow, free_power = sums
        for slow in self.slow:
            signal = self.narrow.interpolate(slow)
            _add_flow(*signal, flow, power)
            for derived in derive_without_reference(signal):
                _add_flow(*derived, free_flow, free_power)
        names = ("flow", "power", "free_flow", "free_power")
        return {
            name: self._tested_part(total / len(self.slow)) for name, total in zip(names, sums, strict=True)
        }

    def _at_low_rate(self, band: np.ndarray) -> list[np.ndarray]:
        return [self.narrow.at_low_rate(band[rows]) for rows in self.chains]

    def _tested_part(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self.stride)[:, self.inside]

    def _find(self, chains: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples that lie in events, and their mean slope over the chains."""
        starts = self.stride * np.arange(chains[0].shape[1])
        alive = np.add.outer(starts, np.arange(self.inside.start, self.inside.stop)).ravel()
        total = np.zeros(len(alive), np.float32)
        fits = []
        for slow, test in zip(chains, self.tests, strict=True):
            tiles, places = _cover(alive, self.narrow.tile, 0)
            phase, slopes = test.fit(phase_in_turns(*self.narrow.interpolate(slow, tiles)))
            alive, places, total = _keep_agreeing(alive, places, total, slopes)
            if not len(alive):
                return alive, total
            fits.append((alive, places, phase, slopes))
        for test, (fitted, places, phase, slopes) in zip(self.tests, fits, strict=True):
            passed = test.passing(phase, slopes, places[np.searchsorted(fitted, alive)])
            alive = alive[passed]
            total = total[passed]
        locked = self._locking(chains, alive) >= self.min_locking
        return alive[locked], total[locked] / len(chains)

    def _locking(self, chains: list[np.ndarray], alive: np.ndarray) -> np.ndarray:
        """Return the mean locking of each electrode to its chain's first."""
        tiles, places = _cover(alive, self.narrow.tile, self.half)
        total = np.zeros(len(alive))
        for slow in chains:
            real, imaginary = self.narrow.interpolate(slow, tiles)
            _add_locking(real, imaginary, places, self.half, total)
        return total / sum(len(slow) - 1 for slow in chains)

    def _to_events(self, samples: np.ndarray, slopes: np.ndarray) -> WaveEvents:
        breaks = (np.diff(samples, prepend=-2) > 1) | (np.diff(np.sign(slopes), prepend=0) != 0)
        firsts = np.flatnonzero(breaks)
        lengths = np.diff(firsts, append=len(samples))
        trial, start = np.divmod(samples[firsts], self.stride)
        return WaveEvents(trial, self.first + start, self.first + start + lengths)


class SubjectSpectra:
    """A subject with the one Fourier transform of each block that serves every frequency."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        # Each of channels x trials
        self.spectra = [Spectrum(block.data.transpose(1, 0, 2), block.sfreq) for block in subject.blocks]

    def detectors(
        self, params: Chains, frequency_hz: float
    ) -> Iterator[tuple[Detector, Trials, slice, np.ndarray]]:
        """Yield each of the subject's pieces, after its detector."""
        by_block = dict(zip(map(id, self.subject.blocks), self.spectra, strict=True))
        for block, samples, rows in self.subject.pieces(params.reach_s(frequency_hz)):
            yield Detector(block, by_block[id(block)], samples, frequency_hz, params), block, samples, rows


@compiled("UniTuple(i8[::1], 2)(i8[::1], i8, i8)")
def _cover(samples: np.ndarray, tile: int, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the tiles that lie within `reach` of these rising samples, and each sample's place in them."""
    tiles = np.empty((samples[-1] + reach) // tile + 1 if len(samples) else 0, np.int64)
    places = np.empty(len(samples), np.int64)
    count = 0
    end = 0  # of the last tile taken
    for index in range(len(samples)):
        sample = samples[index]
        while end <= sample + reach:
            tiles[count] = max(end, sample - reach) // tile
            end = (tiles[count] + 1) * tile
            count += 1
        places[index] = count * tile - (end - sample)
    return tiles[:count].copy(), places


@compiled("Tuple((i8[::1], i8[::1], f4[::1]))(i8[::1], i8[::1], f4[::1], f4[::1])")
def _keep_agreeing(
    samples: np.ndarray, places: np.ndarray, total: np.ndarray, slopes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the samples whose slope has the sign of their total so far, their places and the new totals."""
    kept = np.empty_like(samples)
    kept_places = np.empty_like(places)
    kept_total = np.empty_like(total)
    count = 0
    for index in range(len(samples)):
        slope = slopes[places[index]]
        if slope != 0 and slope * total[index] >= 0:
            kept[count] = samples[index]
            kept_places[count] = places[index]
            kept_total[count] = total[index] + slope
            count += 1
    return kept[:count], kept_places[:count], kept_total[:count]


@compiled("void(f4[:, ::1], f4[:, ::1], f4[::1], f4[::1])")
def _add_flow(real: np.ndarray, imaginary: np.ndarray, lagged: np.ndarray, power: np.ndarray) -> None:
    count, length = real.shape
    for site in range(count):
        for sample in range(length):
            power[sample] += (real[site, sample] ** 2 + imaginary[site, sample] ** 2) / np.float32(count)
    for site in range(1, count):
        for sample in range(length):
            x, y = real[site - 1, sample], imaginary[site - 1, sample]
            # As a difference, so that equal signals give exactly zero however the products are rounded.
            cross = (imaginary[site, sample] - y) * x - (real[site, sample] - x) * y
            lagged[sample] += cross / np.float32(count - 1)


@compiled("void(f4[:, ::1], f4[:, ::1], i8[::1], i8, f8[::1])")
def _add_locking(
    real: np.ndarray, imaginary: np.ndarray, centres: np.ndarray, half: int, total: np.ndarray
) -> None:
    """Add each electrode's locking to the first, over `half` samples to either side of each centre."""
    count, length = real.shape
    cosines = np.empty(length, np.float32)
    sines = np.empty(length, np.float32)
    sums = np.zeros(length + 1, np.complex128)
    for site in range(1, count):
        for sample in range(length):
            x = real[site, sample] * real[0, sample] + imaginary[site, sample] * imaginary[0, sample]
            y = imaginary[site, sample] * real[0, sample] - real[site, sample] * imaginary[0, sample]
            scale = np.float32(1) / (np.sqrt(x * x + y * y) + np.float32(1e-30))
            cosines[sample] = x * scale
            sines[sample] = y * scale
        running = 0j
        for sample in range(length):
            running += complex(cosines[sample], sines[sample])
            sums[sample + 1] = running
        for index in range(len(centres)):
            window = sums[centres[index] + half + 1] - sums[centres[index] - half]
            total[index] += np.sqrt(window.real**2 + window.imag**2) / (2 * half + 1)
