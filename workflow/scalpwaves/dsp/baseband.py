"""A band's analytic signal, sampled no faster than the band's width needs."""

import numpy as np
from scipy import fft

from scalpwaves.dsp.filters import end_to_end_line

EDGE_HZ = 0.75  # the gain falls from 1 to 0 between this far inside and this far outside the band
PADDING_S = 1.0
OVERSAMPLING = 1.25
CHUNK = 1_000_000  # values transformed at once, since a recording can be an hour long


def baseband(
    data: np.ndarray, zero: np.ndarray, sfreq: float, band_hz: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the signal, the same with each frequency weighted by its hertz, and seconds from the start.

    Data are trials x channels x samples, and `zero` is the trials x samples to subtract from each channel.
    All channels lose the same carrier, which no product between channels can see.
    """
    length = data.shape[-1]
    size = fft.next_fast_len(length + round(PADDING_S * sfreq), real=True)
    frequencies = fft.rfftfreq(size, 1 / sfreq)
    inside_hz = np.minimum(frequencies - band_hz[0], band_hz[1] - frequencies)
    bins = np.flatnonzero((inside_hz > -EDGE_HZ) & (frequencies > 0))
    gain = np.sin(np.pi / 4 * np.minimum(inside_hz[bins] / EDGE_HZ + 1, 2)) ** 2
    count = fft.next_fast_len(max(round(OVERSAMPLING * len(bins)), 1))
    times = np.arange(count) * size / count / sfreq
    times = times[times <= (length - 1) / sfreq]
    spectra = np.empty((*data.shape[:2], len(bins)), np.complex64)
    at_once = max(CHUNK // zero.size, 1)
    for first in range(0, data.shape[1], at_once):
        signals = data[:, first : first + at_once] - zero[:, None]
        signals -= end_to_end_line(signals)
        spectra[:, first : first + at_once] = fft.rfft(signals.astype(np.float32), size)[..., bins]
    spectra *= 2 * gain * count / size
    plain = fft.ifft(spectra, count)[..., : len(times)]
    weighted = fft.ifft(spectra * frequencies[bins].astype(np.float32), count)[..., : len(times)]
    return plain, weighted, times
