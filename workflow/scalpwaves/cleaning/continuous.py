"""A recording on its way through cleaning: samples, channels, and what has been removed."""

from collections.abc import Callable
from dataclasses import dataclass, field

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from scalpwaves.cleaning.records import Skew
from scalpwaves.data.from_mne import split_around
from scalpwaves.dataset.layout import Channel
from scalpwaves.dsp.filters import resample, resampling_ratio
from scalpwaves.errors import UnusableDataError

MNE_TYPES = {"eeg": "eeg", "ear": "eeg", "eog": "eog", "ecg": "ecg"}
SHORTEST_STRETCH_S = 1.0
MOST_TEST_WINDOWS = 120
Span = tuple[int, int, str]  # start, stop (exclusive) and reason; an empty span is a boundary


def advance_samples(samples: np.ndarray, fraction: float) -> np.ndarray:
    return ndimage.shift(samples, -fraction, order=5, mode="mirror")


@dataclass
class Continuous:
    data: np.ndarray  # channels x samples, in volts
    sfreq: float
    channels: list[Channel]
    gaps: list[Span] = field(default_factory=list)  # no filter crosses these
    marked: list[Span] = field(default_factory=list)  # real data that the dataset calls bad
    epoch_s: float = np.inf  # the length of the epochs that it was stored as
    bridges: list[tuple[str, str]] = field(default_factory=list)
    unipolar_eog: list[int] = field(default_factory=list)  # the rows that share the scalp's reference
    skew: Skew | None = None  # as estimated from the stored samples

    def rows(self, *kinds: str) -> list[int]:
        """Return the good channels of these kinds."""
        return [row for row, channel in enumerate(self.channels) if channel.kind in kinds and not channel.bad]

    def names(self, rows: list[int]) -> list[str]:
        return [self.channels[row].name for row in rows]

    def positions(self, rows: list[int]) -> np.ndarray:
        return np.array([self.channels[row].position for row in rows])

    def stretches(self) -> list[tuple[int, int]]:
        return split_around([gap[:2] for gap in self.gaps], self.data.shape[1])

    def usable(self) -> np.ndarray:
        mask = np.ones(self.data.shape[1], bool)
        for start, stop, _ in self.gaps + self.marked:
            mask[start:stop] = False
        return mask

    def sample_windows(self, rows: list[int]) -> np.ndarray:
        """Return up to 120 windows of a second, or of a shorter epoch: windows x rows x samples."""
        length = int(min(self.sfreq, self.epoch_s * self.sfreq - 1))
        usable = self.usable()
        starts = [
            at
            for start, stop in self.stretches()
            for at in range(start, stop - length + 1, length)
            if usable[at : at + length].all()
        ]
        if not starts or not rows:
            raise UnusableDataError(
                "no whole second of signal is left once flat, missing and marked stretches are removed"
            )
        chosen = np.array(starts[:: -(-len(starts) // MOST_TEST_WINDOWS)])
        return sliding_window_view(self.data, length, axis=1)[rows, chosen[:, None]]

    def seconds_removed(self) -> dict[str, float]:
        counted = np.zeros(self.data.shape[1], bool)
        seconds: dict[str, float] = {}
        for start, stop, reason in self.gaps + self.marked:
            if new := int((~counted[start:stop]).sum()):
                seconds[reason] = seconds.get(reason, 0) + new / self.sfreq
            counted[start:stop] = True
        return seconds

    def close_gaps(self) -> None:
        """Remove stretches too short to filter, and fill all gaps with zeros."""
        shortest = min(SHORTEST_STRETCH_S * self.sfreq, self.epoch_s * self.sfreq - 1)
        self.gaps += [
            (start, stop, "too short") for start, stop in self.stretches() if stop - start < shortest
        ]
        for start, stop, _ in self.gaps:
            self.data[:, start:stop] = 0

    def filtered(self, samples: np.ndarray, apply: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Return one channel filtered stretch by stretch."""
        result = np.zeros_like(samples)
        for start, stop in self.stretches():
            result[start:stop] = apply(samples[start:stop])
        return result

    def resample(self, sfreq: float) -> None:
        """Resample stretch by stretch, keeping every sample's time."""
        ratio = resampling_ratio(self.sfreq, sfreq)
        if ratio == 1:
            return
        up, down = ratio.numerator, ratio.denominator
        result = np.zeros((len(self.data), -(-self.data.shape[1] * up // down)))
        for start, stop in self.stretches():
            # Mirror back to a sample that both rates share, then keep only the stretch itself.
            lead = start % down
            first, last = -(-start * up // down), -(-stop * up // down)
            skip = first - (start - lead) * up // down
            for row, samples in enumerate(self.data):
                padded = np.pad(samples[start:stop], (lead, 0), mode="reflect")
                result[row, first:last] = resample(padded, ratio)[skip:]
        self.gaps, self.marked = (
            [(-(-start * up // down), -(-stop * up // down), reason) for start, stop, reason in spans]
            for spans in (self.gaps, self.marked)
        )
        self.data, self.sfreq = result, float(self.sfreq * ratio)

    def advance(self, fraction: float | np.ndarray) -> None:
        """Move the signal earlier by this part of a sample, which may differ by channel."""
        for start, stop in self.stretches():
            for samples, shift in zip(self.data, np.broadcast_to(fraction, len(self.data)), strict=True):
                samples[start:stop] = advance_samples(samples[start:stop], shift)

    def to_raw(self) -> mne.io.RawArray:
        """Return an MNE view that shares the samples."""
        info = mne.create_info(
            [c.name for c in self.channels], self.sfreq, [MNE_TYPES[c.kind] for c in self.channels]
        )
        positions = {c.name: c.position for c in self.channels if MNE_TYPES[c.kind] == "eeg"}
        info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
        info["bads"] = [channel.name for channel in self.channels if channel.bad]
        raw = mne.io.RawArray(self.data, info)
        spans = self.gaps + self.marked
        raw.annotations.append(  # at once, since each call sorts them all
            [start / self.sfreq for start, _, _ in spans],
            [(stop - start) / self.sfreq for start, stop, _ in spans],
            [f"BAD_{reason}" for _, _, reason in spans],
        )
        return raw
