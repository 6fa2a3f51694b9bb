"""The polar histogram, the animation and the time course."""

from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scalpwaves.inference.study import FigureData, Study
from scalpwaves.methods.plane.group import time_course
from scalpwaves.methods.plane.lag_models_figure import lag_models_figure
from scalpwaves.methods.plane.measure import DIRECTION_BINS
from scalpwaves.methods.plane.params import Plane
from scalpwaves.methods.plane.patterns_figure import patterns_figure
from scalpwaves.methods.plane.two_sources_figure import list_two_sources_figures
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import (
    COLOURS,
    COLUMN_IN,
    GREY,
    OTHER_COLOURS,
    PAGE_IN,
    draw_mean,
    mark_significant,
    panels,
)
from scalpwaves.viz.scalp import draw_topography

Arrays = dict[str, np.ndarray]
# Those that elsewhere mean forward and backward come last.
CELL_COLOURS = tuple(dict.fromkeys((*OTHER_COLOURS, *COLOURS)))


def list_figures(study: Study[Plane], figure_data: FigureData) -> list[LazyFigure]:
    subject, best = max(study.arrays.items(), key=lambda item: item[1]["best"][0])
    fit = np.nan_to_num(best["best"][0])
    figures = [
        LazyFigure(
            name="directions",
            caption="The direction of the plane fits, seen from above: the mean histogram over all cells, "
            "and each subject's mean direction and its consistency. A shared direction is one lobe, with "
            "the dots gathered far out; lobes on opposite sides come out of noise.",
            draw=partial(_polar, study),
        ),
        LazyFigure(
            name="wave",
            caption=f"The best fit of all, not a typical one: {subject}, fit {fit:.2f}, along the arrow. "
            "Band-passed voltage, slowed down. Noise has such moments too.",
            draw=partial(_wave, best),
            animate=partial(_animate, best),
        ),
    ]
    if "lag_models" in figure_data:
        figures.insert(0, lag_models_figure(study, figure_data["lag_models"]))
    if clusters := figure_data.get("clusters"):
        caption = (
            "Forward minus backward over time (mean and SEM). Above zero is forward. Open squares mark "
            "clusters with p < 0.05, uncorrected for the number of cells and claims. The claim that one "
            f"direction prevails over the whole epoch: {study.verdict('direction')}."
        )
        figures.append(
            LazyFigure(name="time_course", caption=caption, draw=partial(_time_course, study, clusters))
        )
    if "patterns" in figure_data:
        figures.append(patterns_figure(study, figure_data["patterns"]))
    if "two_sources" in figure_data:
        figures += list_two_sources_figures(study, figure_data["two_sources"])
    return figures


def _polar(study: Study[Plane]) -> Figure:
    compass = {"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}
    figure, axes = panels(1, 2, size=(3.0, 2.8), subplot_kw=compass)
    counts = study.stack("histogram")
    shares = 100 * (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)).mean(axis=0)
    axes[0, 0].bar(
        np.radians(DIRECTION_BINS), shares, np.radians(15), color=GREY, edgecolor="white", linewidth=0.4
    )
    for (cell, rows), colour in zip(study.tables["waves"].groupby("cell"), cycle(CELL_COLOURS)):
        axes[0, 1].scatter(np.radians(rows["direction_deg"]), rows["resultant"], s=20, c=colour, label=cell)
    pooled = "Share of directions (%)" + (", all cells" if study.within else "")
    for panel, title in zip(axes[0], (pooled, "Consistency of direction (0 to 1)"), strict=True):
        panel.set_xticks(np.radians([0, 90, 180, 270]), ["forward", "right", "backward", "left"])
        panel.set(title=title, rlabel_position=50, ylim=(0, None))
        panel.set_yticks(MaxNLocator(4).tick_values(*panel.get_ylim())[1:])
    if study.within:
        figure.legend(loc="outside lower right")
    return figure


def _wave(best: Arrays) -> Figure:
    figure, axes = panels(size=(COLUMN_IN, 2.9))
    limit = np.abs(best["frames"]).max()
    colours = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    figure.colorbar(colours, ax=axes[0, 0], label="Voltage (µV)", shrink=0.7)
    _show_frame(axes[0, 0], best, 0)
    return figure


def _animate(best: Arrays, figure: Figure) -> FuncAnimation:
    show = partial(_show_frame, figure.axes[0], best)
    return FuncAnimation(figure, show, len(best["frame_times"]), interval=120)


def _show_frame(panel: Axes, best: Arrays, frame: int) -> list:
    direction = np.radians(np.nan_to_num(best["best"][1]))
    x, y = 0.08 * np.sin(direction), 0.08 * np.cos(direction)
    panel.clear()
    draw_topography(panel, best["layout"], best["frames"][:, frame], limit=np.abs(best["frames"]).max())
    panel.annotate("", (x, y), (-x, -y), arrowprops={"arrowstyle": "-|>", "linewidth": 2, "color": "black"})
    panel.set_title(f"{(best['frame_times'][frame] - best['frame_times'][0]) * 1000:.0f} ms")
    return []


def _time_course(study: Study[Plane], clusters: Arrays) -> Figure:
    figure, axes = panels(size=(PAGE_IN, 2.6))
    for index, (cell, significant) in enumerate(clusters.items()):
        wide = time_course(study, cell)
        colour = CELL_COLOURS[index % len(CELL_COLOURS)]
        draw_mean(axes[0, 0], wide.columns, wide, label=cell, colour=colour)
        mark_significant(axes[0, 0], wide.columns, significant, row=index, colour=colour, marker="s")
    axes[0, 0].axhline(0, color="black", linewidth=0.6)
    axes[0, 0].set(xlabel="Time (s)", ylabel="Forward minus backward (%)", ymargin=0.25)
    figure.legend(loc="outside right upper")
    return figure
