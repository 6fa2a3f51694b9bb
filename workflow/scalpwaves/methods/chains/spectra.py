"""A subject with the one Fourier transform of each block that serves every frequency."""

from collections.abc import Iterator

import numpy as np

from scalpwaves.dsp.trials import Trials
from scalpwaves.dsp.wavelets import Spectrum
from scalpwaves.methods.chains.detect import Detector
from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.common.subject import Subject


class Transformed:
    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        # Each of channels x trials
        self.spectra = [Spectrum(block.data.transpose(1, 0, 2), block.sfreq) for block in subject.blocks]

    def detectors(
        self, settings: Settings, frequency_hz: float
    ) -> Iterator[tuple[Detector, Trials, slice, np.ndarray]]:
        """Yield each of the subject's pieces, after its detector."""
        by_block = dict(zip(map(id, self.subject.blocks), self.spectra, strict=True))
        for block, samples, rows in self.subject.pieces(settings.reach_s(frequency_hz)):
            yield Detector(block, by_block[id(block)], samples, frequency_hz, settings), block, samples, rows
