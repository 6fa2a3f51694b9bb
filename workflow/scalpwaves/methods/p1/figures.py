"""Figures 1B to 1E of Himmelstoss et al. 2015."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scalpwaves.dsp.geometry import flatten
from scalpwaves.inference.study import FigureData, Study
from scalpwaves.methods.p1.claims import lags_by_cell
from scalpwaves.methods.p1.measure import PERIODS
from scalpwaves.methods.p1.params import P1
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import (
    BLUE,
    GREY,
    RED,
    draw_bars,
    draw_mean,
    draw_scatter,
    mark_surrogates,
    panels,
)
from scalpwaves.viz.rival_figure import list_rival_figure
from scalpwaves.words import span

ROLES = (("leading", BLUE, "-"), ("trailing", RED, "--"))


def list_figures(study: Study[P1], figure_data: FigureData) -> list[LazyFigure]:
    sites = figure_data["leading"], figure_data["trailing"]
    periods = figure_data["periods"]
    figures = [
        LazyFigure(
            name="figure_1b_erps",
            caption="Figure 1B. Averages at the leading and trailing sites (mean and SEM). If the P1 "
            "lags, the solid curve peaks before the dashed one in the shaded window. Sites that are "
            "chosen for this show it in noise too. The claim of a lag: "
            f"{study.verdict('p1_travels')}.",
            draw=partial(_erps, study, sites),
        ),
        LazyFigure(
            name="figure_1c_sites",
            caption="Figure 1C. How often each electrode led or trailed, over subjects and cells, seen from "
            "above with the nose up. A wave gathers the counts at one place in each panel; noise scatters "
            "them.",
            draw=partial(_counts, study, figure_data["electrodes"]),
        ),
    ]
    if study.tables["power"][["power_uv", "power_before_uv"]].notna().any(axis=None):
        caption = (
            "Figure 1D. Broadband power in two windows against P1 latency at the leading site; a dot is a "
            "subject. A falling line means that more power goes with an earlier P1. Only the right window is "
            "clear of the P1 itself."
        )
        figures.append(
            LazyFigure(name="figure_1d_power", caption=caption, draw=partial(_power, study, sites[0]))
        )
    if periods["period_ms"].notna().any():
        caption = (
            "Figure 1E. Alpha periods around the stimulus (mean and SEM). The paper's slowing would lift the "
            "leading site above the trailing one in the middle."
        )
        figures.append(
            LazyFigure(name="figure_1e_periods", caption=caption, draw=partial(_periods, periods, sites))
        )
    caption = (
        "P1 latency differences (mean, SEM and subjects). Left: the lag between the group's two sites, which "
        "the claims test. Right: the latest minus the earliest electrode of each average, which noise alone "
        "makes positive. Read the bars against the surrogates' lines, if there are any, and not against zero."
    )
    return [
        *figures,
        LazyFigure(
            name="latency_differences",
            caption=caption,
            draw=partial(_differences, study, sites, figure_data["differences"]),
        ),
        *list_rival_figure(figure_data),
    ]


def _erps(study: Study[P1], sites: tuple[str, str]) -> Figure:
    figure, axes = panels(1, 2)
    for panel, name, title in zip(axes[0], ("erp", "alpha_erp"), ("Broadband", "Alpha"), strict=True):
        for site, (role, colour, line) in zip(sites, ROLES, strict=True):
            waves = study.stack(name)[:, study.params.electrodes.index(site)]
            draw_mean(
                panel, study.first["times"] * 1000, waves, label=f"{site} ({role})", colour=colour, ls=line
            )
        panel.axvspan(*study.params.window_ms, color=GREY, alpha=0.12, linewidth=0)
        panel.axvline(0, color=GREY, linewidth=0.6)
        panel.set(title=title, xlabel="Time (ms)", ylabel="Voltage (µV)")
    figure.legend(*axes[0, 1].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _counts(study: Study[P1], electrodes: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, size=(3.6, 2.0))
    x, y = flatten(study.stack("positions").mean(axis=0)).T
    for panel, (role, *_), shades in zip(axes[0], ROLES, ("Blues", "Oranges"), strict=True):
        counts = electrodes[f"{role}_count"]
        most = max(counts.max(), 1)
        dots = panel.scatter(x, y, s=270, c=counts, cmap=shades, vmin=0, vmax=most, edgecolors=GREY)
        for name, count, *at in zip(electrodes["channel"], counts, x, y, strict=True):
            panel.annotate(
                name,
                at,
                ha="center",
                va="center",
                fontsize=6.5,
                color="white" if count > 0.6 * most else "black",
            )
        panel.set(title={"leading": "Earliest P1", "trailing": "Latest P1"}[role], aspect="equal")
        panel.margins(0.1, 0.25)
        panel.set_axis_off()
        figure.colorbar(dots, label="Cases", shrink=0.7, ticks=MaxNLocator(integer=True))
    return figure


def _power(study: Study[P1], site: str) -> Figure:
    figure, axes = panels(1, 2, sharey=True)
    windows = {"power_uv": study.params.power_window_ms, "power_before_uv": study.params.before_window_ms}
    for panel, (column, window) in zip(axes[0], windows.items(), strict=True):
        draw_scatter(
            panel,
            study.values("power", column, channel=site, band="broadband"),
            study.values("channels", "latency_ms", channel=site),
        )
        panel.set(
            title=f"{span(window)} ms",
            xlabel="Mean rectified average (µV)",
            ylabel=f"P1 latency at {site} (ms)",
        )
    return figure


def _periods(periods: pd.DataFrame, sites: tuple[str, str]) -> Figure:
    figure, axes = panels()
    for site, (role, colour, line) in zip(sites, ROLES, strict=True):
        wide = periods[periods["channel"] == site].pivot(
            index="participant_id", columns="period", values="period_ms"
        )
        draw_mean(
            axes[0, 0],
            PERIODS,
            wide[list(PERIODS)],
            label=f"{site} ({role})",
            colour=colour,
            marker="o",
            ls=line,
        )
    axes[0, 0].set(ylabel="Alpha period (ms)", xmargin=0.15)
    axes[0, 0].legend()
    return figure


def _differences(study: Study[P1], sites: tuple[str, str], differences: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, sharey=True)
    leading, trailing = sites
    views = (
        (f"{trailing} minus {leading}", lags_by_cell(study, sites), "lag_ms"),
        ("Latest minus earliest electrode", study.tables["sites"], "latency_difference_ms"),
    )
    for panel, (title, rows, column) in zip(axes[0], views, strict=True):
        draw_bars(panel, rows, value=column, by="cell", colours=[GREY])
        panel.set(title=title, xlabel=" / ".join(study.within))
        if f"surrogate_{column}" in differences:
            expected = differences.set_index("cell")[f"surrogate_{column}"]
            mark_surrogates(panel, expected[rows["cell"].unique()])
    axes[0, 0].set(ylabel="P1 latency difference (ms)")
    if axes[0, 0].get_legend_handles_labels()[0]:
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center")
    return figure
