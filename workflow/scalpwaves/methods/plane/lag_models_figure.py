"""Each model of lags beside the noise ceiling."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scalpwaves.inference.study import Study
from scalpwaves.methods.plane.lag_models_group import CLAIM, WAVE
from scalpwaves.methods.plane.params import LAG_MODELS
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import COLUMN_IN, DARK_GREY, GREY, ORANGE, SKY, panels
from scalpwaves.viz.surrogate_table import has_surrogates

LABELS = {
    "no_lags": "No\nlags",
    "scalp_plane": "Scalp\nplane",
    "two_sources": "Two\nsources",
    "three_sources": "Three\nsources",
    WAVE: "Cortical\nwave",
}


def lag_models_figure(study: Study, table: pd.DataFrame) -> LazyFigure:
    caption = (
        "What makes the lags. Each model is fitted to half of a subject's data; bars show its mean "
        "correlation with the lags of the other half, and each thin line is a subject. The dashed line is "
        "the noise ceiling, which a perfect model would reach. A model far below it leaves reliable lags "
        f"unexplained. The claim that a wave along the cortex fits: {study.verdict(CLAIM)}."
    )
    return LazyFigure(name="lag_models", caption=caption, draw=partial(_draw, table))


def _draw(table: pd.DataFrame) -> Figure:
    cells = dict(list(table.groupby("cell")))
    columns = min(len(cells), 2)
    figure, axes = panels(-(-len(cells) // columns), columns, size=(COLUMN_IN, 2.8), sharey=True)
    for panel, (cell, rows) in zip(axes.flat, cells.items(), strict=False):
        _draw_cell(panel, rows)
        panel.set_title(str(cell) if len(cells) > 1 else "")
    for panel in axes.flat[len(cells) :]:
        panel.remove()
    for panel in axes[:, 0]:
        panel.set_ylabel("Held-out correlation, r")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw_cell(panel: Axes, rows: pd.DataFrame) -> None:
    models = list(LAG_MODELS)
    places = np.arange(len(models))
    scores = rows.pivot(index="participant_id", columns="model", values="held_out_r")[models]
    panel.bar(places, scores.mean(), 0.7, color=[ORANGE if model == WAVE else SKY for model in models])
    panel.plot(places[1:], scores.T[1:], color=DARK_GREY, linewidth=0.5, marker=".", markersize=3, alpha=0.6)
    panel.axhline(rows["ceiling_r"].mean(), color="black", linestyle="--", linewidth=1, label="Noise ceiling")
    if has_surrogates(rows, "held_out_r"):
        noise = rows.groupby("model")["surrogate_held_out_r"].mean()[models]
        panel.scatter(
            places, noise, marker="D", color="white", edgecolor="black", zorder=3, label="Noise alone"
        )
    panel.axhline(0, color=GREY, linewidth=0.6)
    panel.set_xticks(places, [LABELS[model] for model in models])
    panel.set_ylim(min(panel.get_ylim()[0], -0.1), 1.02)
