"""Figures of what cleaning did to a recording."""

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from scalpwaves.cleaning.ica import Components
from scalpwaves.cleaning.preprocess import Cleaned
from scalpwaves.dsp.geometry import flatten
from scalpwaves.plotting import BLUE, GREY, HEAD_RADIUS_M, RED

MAP_PIXELS = 32


def draw_quality(cleaned: Cleaned) -> Figure:
    """Draw the spectra before and after, and the largest voltage in each second with the gaps."""
    figure = Figure((7.0, 2.0), dpi=100)
    spectra, course = figure.subplots(
        1, 2, gridspec_kw={"left": 0.09, "right": 0.98, "bottom": 0.27, "top": 0.95, "wspace": 0.25}
    )
    raw = cleaned.raw
    for label, windows, sfreq, colour in (
        ("recorded", cleaned.before, cleaned.recorded_sfreq, GREY),
        ("cleaned", cleaned.after, raw.info["sfreq"], BLUE),
    ):
        frequencies, power = signal.periodogram(windows * 1e6, sfreq, "hann")
        shown = (frequencies > 0) & (frequencies <= 100)
        low, middle, high = 10 * np.log10(
            np.maximum(np.quantile(power.mean(axis=0)[:, shown], [0, 0.5, 1], axis=0), 1e-4)
        )
        spectra.plot(frequencies[shown], middle, color=colour, label=label)
        spectra.fill_between(frequencies[shown], low, high, color=colour, alpha=0.2, linewidth=0)
    spectra.set(xlabel="Frequency (Hz)", ylabel="Power (dB µV²/Hz)")
    spectra.legend(loc="upper right", ncols=2)
    course.plot(cleaned.peaks_uv, color=BLUE, linewidth=0.7)
    for start, stop, _ in cleaned.facts["gaps"]:
        course.axvspan(start / raw.info["sfreq"], stop / raw.info["sfreq"], color=RED, alpha=0.4)
    course.set(xlabel="Time (s); gaps in red", ylabel="Largest voltage (µV)", ylim=(0, None))
    return figure


def draw_components(components: Components) -> Figure:
    """Draw all component maps as one image, since an axes each would take longer than the ICA."""
    layout, maps = flatten(components.positions), components.maps
    axis = np.linspace(-1.15, 1.15, MAP_PIXELS) * HEAD_RADIUS_M
    pixels = np.stack(np.meshgrid(axis, -axis), axis=-1)
    weights = 1 / (((pixels[..., None, :] - layout) ** 2).sum(axis=-1) + 1e-4) ** 2
    images = (weights / weights.sum(axis=-1, keepdims=True)) @ (maps / np.abs(maps).max(axis=0))
    images[np.linalg.norm(pixels, axis=-1) > HEAD_RADIUS_M] = np.nan
    rows = -(-maps.shape[1] // 10)
    figure = Figure((7.0, 0.9 * rows + 0.2), dpi=100)
    axes = figure.add_axes((0, 0.1 / rows, 1, 1 - 0.1 / rows))
    for number, row in enumerate(components.rows):
        top, left = -1.3 * (number // 10), number % 10
        axes.imshow(
            images[..., number],
            "RdBu_r",
            vmin=-1,
            vmax=1,
            extent=(left, left + 1, top - 1, top),
            interpolation="bilinear",
        )
        axes.text(
            left + 0.5,
            top,
            f"{number} {row['reason']}" if row["removed"] else str(number),
            ha="center",
            fontsize=8,
            color=RED if row["removed"] else "black",
        )
    axes.set(xlim=(0, 10), ylim=(0.3 - 1.3 * rows, 0.3))
    axes.set_axis_off()
    return figure
