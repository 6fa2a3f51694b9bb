"""How much of an evoked response each account predicts."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from scalpwaves.inference.study import FigureData
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import GREY, draw_bars, panels

CAPTION = (
    "The share of the average response that each account predicts in trials to which it was not fitted "
    "(mean, SEM and subjects). Noise scores zero, and no account can beat the noise ceiling. If fixed "
    "components reach as high as the travelling wave, the lags are no evidence of travel."
)


def list_rival_figure(figure_data: FigureData) -> list[LazyFigure]:
    if "rival" not in figure_data:
        return []
    return [LazyFigure(name="fixed_components", caption=CAPTION, draw=partial(_draw, figure_data["rival"]))]


def _draw(scores: pd.DataFrame) -> Figure:
    figure, [[axes]] = panels()
    draw_bars(axes, scores, value="predicted_percent", by="response_model", colours=[GREY])
    axes.set(ylabel="Held-out response predicted (%)")
    return figure
