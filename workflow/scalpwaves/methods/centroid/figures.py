"""Figure 2 of Qin et al. 2021, and the microstate comparison."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scalpwaves.features.centroids import RADIUS_M
from scalpwaves.inference.study import FigureData, Study
from scalpwaves.methods.centroid.claims import speed_and_transitions
from scalpwaves.methods.centroid.group import Microstates
from scalpwaves.methods.centroid.measure import PATTERN_EDGES
from scalpwaves.methods.centroid.params import Centroid
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import GREY, draw_bars, draw_scatter, panels
from scalpwaves.viz.scalp import draw_head, draw_topography


def list_figures(study: Study[Centroid], figure_data: FigureData) -> list[LazyFigure]:
    figures = [
        LazyFigure(
            name="figure_2a_trajectories",
            caption=f"Figure 2a. The centroid over the first 20 s of {next(iter(study.arrays))}, on a head "
            "of 10 cm radius. Size and colour show scalp speed. It wanders in noise too, so this is no "
            "evidence of a wave.",
            draw=partial(_tracks, study),
        ),
        LazyFigure(
            name="figure_2b_speeds",
            caption="Figure 2b. Scalp speed and lateralisation by band (mean, SEM and subjects). Speed "
            "rises with frequency in noise too; the claims say whether it does more here.",
            draw=partial(_speeds, study),
        ),
    ]
    if "microstates" in figure_data:
        figures += _list_microstates(study, figure_data["microstates"])
    return figures


def _speeds(study: Study[Centroid]) -> Figure:
    figure, axes = panels(1, 2)
    for panel, column, label in zip(
        axes[0],
        ("speed_m_per_s", "lateralisation"),
        ("Scalp speed (m/s)", "Lateralisation index (left is positive)"),
        strict=True,
    ):
        draw_bars(panel, study.tables["bands"], value=column, by="band", hue="cell" if study.within else None)
        panel.set(ylabel=label)
    return figure


def _tracks(study: Study[Centroid]) -> Figure:
    tracks = study.first["tracks"]
    figure, axes = panels(1, len(tracks), size=(1.8, 1.8))
    fastest = np.nanquantile(tracks[:, 2], 0.98)
    for panel, band, (x, y, speed) in zip(axes[0], study.params.bands_hz, tracks, strict=True):
        dots = panel.scatter(
            x,
            y,
            s=1 + 8 * np.minimum(speed / fastest, 1),
            c=speed,
            vmin=0,
            vmax=fastest,
            linewidths=0,
            alpha=0.7,
            rasterized=True,
        )
        draw_head(panel, RADIUS_M)
        panel.set_title(band)
    figure.colorbar(dots, ax=axes, label="Scalp speed (m/s)", shrink=0.7, extend="max")
    return figure


def _list_microstates(study: Study[Centroid], microstates: Microstates) -> list[LazyFigure]:
    band = "alpha" if "alpha" in study.params.bands_hz else next(iter(study.params.bands_hz))
    return [
        LazyFigure(
            name="microstate_patterns",
            caption=f"Supplementary Figure 2. The group's microstates, and below them where the {band} "
            "centroid is during each. Dark places lie toward the poles of the map above, since the centroid "
            "follows the positive one.",
            draw=partial(_patterns, microstates["maps"], microstates["layout"], microstates["patterns"]),
        ),
        LazyFigure(
            name="microstate_speeds",
            caption="Duration and scalp speed in each microstate (mean, SEM and subjects). In the paper, "
            "the state with the tallest bar on the left has the lowest on the right.",
            draw=partial(_durations, microstates["states"]),
        ),
        LazyFigure(
            name="microstate_transitions",
            caption="Scalp speed against the rate of microstate transitions; a dot is a subject. A "
            "rising line is the paper's result, and surrogates often have it too.",
            draw=partial(_transitions, study),
        ),
    ]


def _patterns(maps: np.ndarray, layout: np.ndarray, patterns: np.ndarray) -> Figure:
    figure, axes = panels(2, len(maps), size=(1.8, 1.6))
    for state, (top, bottom) in enumerate(axes.T):
        field = draw_topography(top, layout, maps[state], limit=np.abs(maps).max())
        top.set_title(f"State {state + 1}")
        density = bottom.pcolormesh(
            PATTERN_EDGES,
            PATTERN_EDGES,
            100 * patterns[state],
            cmap="Greys",
            vmin=0,
            vmax=100 * patterns.max(),
            rasterized=True,
        )
        draw_head(bottom, RADIUS_M)
    figure.colorbar(field, ax=axes[0], label="Weight (no unit)", shrink=0.8, ticks=[0])
    figure.colorbar(density, ax=axes[1], label="Time (%)", shrink=0.8)
    return figure


def _durations(states: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2)
    draw_bars(axes[0, 0], states, value="duration_ms", by="state", colours=[GREY])
    draw_bars(axes[0, 1], states, value="speed_m_per_s", by="state", hue="band")
    axes[0, 0].set(xlabel="State", ylabel="Duration (ms)")
    axes[0, 1].set(xlabel="State", ylabel="Scalp speed (m/s)")
    return figure


def _transitions(study: Study[Centroid]) -> Figure:
    figure, axes = panels(1, len(study.params.bands_hz), size=(1.8, 2.0))
    for panel, band in zip(axes[0], study.params.bands_hz, strict=True):
        transitions, speed = speed_and_transitions(study, band).to_numpy().T
        draw_scatter(panel, transitions, speed, colour=GREY)
        panel.set(title=band, xlabel="Transitions (1/s)", ylabel="Scalp speed (m/s)", xmargin=0.15)
        panel.locator_params(axis="x", nbins=3)
    return figure
