"""Direction over time, with its baseline and its clusters."""

from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scalpwaves.inference.claims import name_claim
from scalpwaves.inference.study import FigureData, Study
from scalpwaves.inference.time_claims import COURSE_DEPENDS, SHIFT
from scalpwaves.inference.time_clusters import AGAINST_BASELINE
from scalpwaves.params.over_time import TIME_FIGURE, TIME_TABLE
from scalpwaves.stats.test_table import ALPHA
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import CELL_COLOURS, GREY, PAGE_IN, mark_significant, panels

PANELS_ON_A_PAGE = 4
MOST_PANELS = 8
CAPTION = (
    "Forward minus backward over time (mean and SEM). Above zero is forward. Grey dots are the baseline, and "
    "the dashed line is its mean. Squares mark where both this measure and the lagged power have a cluster "
    "with p < 0.05; they are filled if the claim is found. A cluster's edges are no onset or end."
)


def list_time_figures(study: Study, figure_data: FigureData) -> list[LazyFigure]:
    if TIME_TABLE not in figure_data or figure_data[TIME_TABLE]["time_s"].nunique() < 2:
        return []
    return [
        LazyFigure(name=TIME_FIGURE, caption=CAPTION, draw=partial(_draw, study, figure_data[TIME_TABLE]))
    ]


def _draw(study: Study, table: pd.DataFrame) -> Figure:
    effects = list(table.groupby("effect", sort=False))
    if len(effects) > PANELS_ON_A_PAGE:
        effects = [(effect, rows) for effect, rows in effects if _is_main_or_found(study, str(effect))]
    effects = effects[:MOST_PANELS]
    figure, axes = panels(len(effects), size=(PAGE_IN, 2.1), sharex=True)
    for panel, (effect, rows) in zip(axes[:, 0], effects, strict=True):
        if effect == AGAINST_BASELINE.name:
            title, claim = "Change from the baseline", SHIFT
            _draw_course(panel, rows, "black")
            _draw_baseline(panel, rows[rows["in_baseline"]])
        else:
            title, claim = f"Effect of {effect}", name_claim(COURSE_DEPENDS, str(effect))
            levels = dict(list(rows.groupby("effect_level", sort=False)))
            lines = [_draw_course(panel, *pair) for pair in zip(levels.values(), cycle(CELL_COLOURS))]
            panel.legend(lines, map(str, levels), loc="center left", bbox_to_anchor=(1, 0.5))
        times, marked = rows["time_s"], rows["p_cluster"].to_numpy() < ALPHA
        verdict = study.verdict(claim)
        mark_significant(panel, times, marked, row=0, colour="black", marker="s", filled=verdict == "found")
        panel.axhline(0, color="black", linewidth=0.6)
        if times.min() < 0 < times.max():
            panel.axvline(0, color=GREY, linewidth=0.6)
        unit = rows["unit"].iloc[0]
        panel.set(title=f"{title}: {verdict}", ylabel=f"Forward minus\nbackward ({unit})", ymargin=0.2)
    axes[-1, 0].set_xlabel("Time from the event (s)")
    return figure


def _is_main_or_found(study: Study, effect: str) -> bool:
    return " x " not in effect or study.verdict(name_claim(COURSE_DEPENDS, effect)) == "found"


def _draw_course(panel: Axes, rows: pd.DataFrame, colour: str) -> Line2D:
    times, mean, error = (rows[name].to_numpy(float) for name in ("time_s", "estimate", "estimate_sem"))
    panel.fill_between(times, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
    return panel.plot(times, mean, color=colour, marker="o" if len(times) == 1 else None)[0]


def _draw_baseline(panel: Axes, rows: pd.DataFrame) -> None:
    if len(rows):
        panel.plot(rows["time_s"], rows["estimate"], "o", color=GREY, markersize=4)
        panel.axhline(np.mean(rows["estimate"]), color=GREY, linewidth=0.8, linestyle="--")
