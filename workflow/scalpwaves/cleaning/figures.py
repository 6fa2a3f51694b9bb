"""Figures of what cleaning did to a recording."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scalpwaves.cleaning.ica import Components
from scalpwaves.cleaning.quality import Quality
from scalpwaves.dsp.geometry import flatten
from scalpwaves.plotting import BLUE, GREY, HEAD_RADIUS_M, RED

MAP_PIXELS = 32


def draw_quality(quality: Quality) -> Figure:
    """Draw the spectra before and after, the largest voltage in each second, and what is interpolated."""
    figure = Figure((9.4, 2.2), dpi=100)
    spectra, course = figure.subplots(
        1, 2, gridspec_kw={"left": 0.07, "right": 0.74, "bottom": 0.25, "top": 0.95, "wspace": 0.27}
    )
    _draw_interpolated(figure.add_axes((0.76, 0.12, 0.23, 0.87)), quality)
    for label, spectrum, colour in (("recorded", quality.recorded, GREY), ("cleaned", quality.cleaned, BLUE)):
        low, middle, high = spectrum.power_db
        spectra.plot(spectrum.frequencies_hz, middle, color=colour, label=label)
        spectra.fill_between(spectrum.frequencies_hz, low, high, color=colour, alpha=0.2, linewidth=0)
    spectra.set(xlabel="Frequency (Hz)", ylabel="Power (dB µV²/Hz)")
    spectra.legend(loc="upper right", ncols=2)
    course.plot(quality.peaks_uv, color=BLUE, linewidth=0.7)
    for start, stop in quality.gaps_s:
        course.axvspan(start, stop, color=RED, alpha=0.4)
    course.set(xlabel="Time (s); gaps in red", ylabel="Largest voltage (µV)", ylim=(0, None))
    return figure


def _draw_interpolated(axes: Axes, quality: Quality) -> None:
    across, along = flatten(quality.positions).T
    axes.scatter(across, along, s=6, color=GREY)
    axes.scatter(across, along, s=60 * quality.interpolated, color=RED)
    axes.set_aspect("equal")
    axes.margins(0.1)
    axes.set_axis_off()
    axes.text(0.5, -0.08, "Time interpolated; nose up", ha="center", transform=axes.transAxes)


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
            f"{number} {row.reason}" if row.removed else str(number),
            ha="center",
            fontsize=8,
            color=RED if row.removed else "black",
        )
    axes.set(xlim=(0, 10), ylim=(0.3 - 1.3 * rows, 0.3))
    axes.set_axis_off()
    return figure
