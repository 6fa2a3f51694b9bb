"""Figures 2 to 4 of Klimesch et al. 2007."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scalpwaves.dsp.geometry import arc_distances, flatten
from scalpwaves.inference.study import FigureData, Study
from scalpwaves.methods.phase_speed.group import TestedMap
from scalpwaves.methods.phase_speed.params import PhaseSpeed
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import GREY, panels, write_notice
from scalpwaves.viz.rival_figure import list_rival_figure
from scalpwaves.viz.scalp import draw_topography

VIEW_S = (-0.1, 0.4)
TOPOGRAPHIES = 8
TOPOGRAPHIES_IN_A_ROW = 4
MAPS = {
    "z_p1": ("B. Lags against P1 latencies", "Correlation (Fisher z)"),
    "z_n1": ("C. Lags against N1 latencies", "Correlation (Fisher z)"),
    "slowness_s_per_m": ("D. Single-trial slowness", "Slowness (s/m)"),
}
CLAIMS = {"z_p1": "lags_match_p1", "slowness_s_per_m": "evoked_wave_travels"}  # by map
FEWEST_FOR_CLUSTERS = 6  # fewer have too few patterns of signs for p < 0.05
SURE_ERRORS = 2  # by which the response's slowness must exceed zero for its inverse to mean anything


def list_figures(study: Study[PhaseSpeed], maps: FigureData) -> list[LazyFigure]:
    channels, picks = study.pick_shared_channels()
    averages = {
        name: np.mean([arrays[name][picks[subject]] for subject, arrays in study.arrays.items()], axis=0)
        for name in ("erp", "alpha_erp", "positions")
    }
    target = study.params.target
    key = (
        f"A: the scalp speed of the average response, wherever single trials run toward {target} in a "
        "significant cluster. A wave shows as a patch in alpha after the event. Read it at the response's "
        "own frequency, and quote the table of scalp speeds. The paper's mean of single-trial scalp speeds "
        "is not drawn, since lags near zero make it noise. B to D: the group mean is pale; points with "
        f"p < {study.params.map_alpha:g} are solid (for correlations, only where the Jarque-Bera test "
        f"passes); outlines are clusters with p < 0.05. These tests are against zero, not against noise, so "
        "the titles give the verdicts of the claims about the P1 window. In B and C, red means that lags and "
        f"latencies agree. In D, red runs toward {target}, and blue away."
    )
    figures = [
        LazyFigure(
            name="figure_2abc_erps",
            caption="Figure 2A-C. Grand averages: all electrodes, the first against the target, and "
            f"filtered to 7-10 Hz. In a wave toward {target}, the thick curve peaks last.",
            draw=partial(_erps, study, channels, averages),
        ),
        LazyFigure(
            name="figure_2d_topographies",
            caption="Figure 2D. The grand average over the scalp, nose up. A travelling peak changes its "
            "place from map to map; a standing one only grows and fades. Fixed components that follow one "
            "another move the peak too.",
            draw=partial(_topographies, study, averages),
        ),
        LazyFigure(
            name="figure_3_maps", caption=f"Figure 3. {key}", draw=partial(_maps, study, maps, "standard")
        ),
    ]
    if study.params.control_sd_ms:
        figures.append(
            LazyFigure(
                name="figure_4_control",
                caption="Figure 4. The control analysis, with a window SD of "
                f"{study.params.control_sd_ms:g} ms. {key}",
                draw=partial(_maps, study, maps, "control"),
            )
        )
    return figures + list_rival_figure(maps)


def _erps(study: Study[PhaseSpeed], channels: list[str], averages: dict[str, np.ndarray]) -> Figure:
    figure, axes = panels(1, 3, size=(2.4, 2.2))
    times = study.first["times"]
    in_view = (times >= VIEW_S[0]) & (times <= VIEW_S[1])
    sites = [*study.params.electrodes, study.params.target]
    rows = [channels.index(site) for site in sites]
    distances = arc_distances(averages["positions"][rows], averages["positions"][rows[-1]])
    shades = colormaps["viridis"](0.9 * distances / distances.max())
    views = (
        ("Broadband", "erp", sites),
        (f"{sites[0]} and {sites[-1]}", "erp", [sites[0], sites[-1]]),
        ("7-10 Hz", "alpha_erp", sites),
    )
    for panel, (title, name, drawn) in zip(axes[0], views, strict=True):
        for index in np.argsort(-distances):
            if sites[index] in drawn:
                width = 2 if index == len(sites) - 1 else 1
                panel.plot(
                    times[in_view] * 1000,
                    averages[name][rows[index], in_view],
                    color=shades[index],
                    linewidth=width,
                    label=f"{sites[index]}, {distances[index] * 100:.0f} cm",
                )
        panel.axvline(0, color=GREY, linewidth=0.6)
        panel.set(title=title, xlabel="Time (ms)", ylabel="Voltage (µV)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
    return figure


def topography_times_ms(study: Study[PhaseSpeed]) -> np.ndarray:
    """Return the configured times, or else even steps over the sites' mean N60, P1 and N1 latencies."""
    params = study.params
    if params.topography_ms:
        return np.array(params.topography_ms)
    columns = [f"{name}_ms" for name in params.components_s if name != "p3"]
    latencies = study.tables["latencies"].groupby("channel")[columns].mean()
    # A component that no site has is stood in for by the middle of its window.
    middles = {"p1_ms": np.mean(params.p1_window_ms), "n1_ms": np.mean(params.n1_window_ms)}
    absent = [middle for column, middle in middles.items() if latencies[column].isna().all()]
    known = np.r_[latencies.to_numpy(float).ravel(), absent]
    return np.linspace(np.nanmin(known), np.nanmax(known), TOPOGRAPHIES).round()


def _topographies(study: Study[PhaseSpeed], averages: dict[str, np.ndarray]) -> Figure:
    times_ms = topography_times_ms(study)
    columns = min(len(times_ms), TOPOGRAPHIES_IN_A_ROW)
    figure, axes = panels(math.ceil(len(times_ms) / columns), columns, size=(1.7, 1.6))
    values = np.array([np.interp(times_ms / 1000, study.first["times"], row) for row in averages["erp"]])
    for panel in axes.ravel():
        panel.set_axis_off()
    for panel, ms, voltages in zip(axes.ravel(), times_ms, values.T, strict=False):
        image = draw_topography(panel, flatten(averages["positions"]), voltages, limit=np.abs(values).max())
        panel.set_title(f"{ms:g} ms")
    figure.colorbar(image, ax=axes, label="Voltage (µV)", shrink=0.7, ticks=MaxNLocator(5))
    return figure


def _maps(study: Study[PhaseSpeed], maps: dict[str, TestedMap], version: str) -> Figure:
    figure, axes = panels(2, 2, size=(3.6, 2.3), sharex=True, sharey=True)
    times, frequencies = study.first["times"] * 1000, study.first["frequencies"]
    first, *others = axes.ravel()
    _draw_speed(figure, first, study, response_speed(study, maps, version))
    for panel, (name, (title, unit)) in zip(others, MAPS.items(), strict=True):
        tested = maps[f"{version} {name}"]
        size = np.abs(np.nan_to_num(tested["mean"]))
        limit = np.quantile(size[tested["passing"]] if tested["passing"].sum() > 50 else size, 0.98) or 1.0
        style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "rasterized": True}
        panel.pcolormesh(
            times,
            frequencies,
            np.clip(tested["mean"], -limit, limit),
            **style | {"vmin": -4 * limit, "vmax": 4 * limit},
        )
        image = panel.pcolormesh(
            times, frequencies, np.ma.masked_where(~tested["passing"], tested["mean"]), **style
        )
        if tested["clusters"].any() and not tested["clusters"].all() and len(frequencies) > 1:
            panel.contour(times, frequencies, tested["clusters"], [0.5], colors="black", linewidths=0.7)
        panel.set_title(title + _verdict(study, name))
        if np.isfinite(tested["mean"]).any():
            figure.colorbar(image, label=unit, extend="both")
        else:
            write_notice(panel, "No subject has these latencies.")
    for panel in axes.ravel():
        panel.axvline(0, color=GREY, linewidth=0.6)
        panel.set(xlabel="Time (ms)", ylabel="Frequency (Hz)")
        panel.label_outer()
    return figure


def _verdict(study: Study[PhaseSpeed], name: str) -> str:
    return f"\n(claim {study.verdict(CLAIMS[name])})" if name in CLAIMS else "\n(not tested against noise)"


def response_speed(study: Study[PhaseSpeed], maps: dict[str, TestedMap], version: str) -> np.ndarray:
    """Return m/s by frequency and time, and NaN where no wave toward the target is shown.

    Noise pulls single trials' slowness toward zero, so they give the place and the averages the size.
    """
    trials = maps[f"{version} slowness_s_per_m"]
    subjects = pd.DataFrame(study.stack(f"response {version}").reshape(len(study.arrays), -1))
    mean = subjects.mean().to_numpy().reshape(trials["mean"].shape)
    error = subjects.sem().to_numpy().reshape(mean.shape)
    is_wave = trials["clusters"] & trials["passing"] & (trials["mean"] > 0) & (mean > SURE_ERRORS * error)
    return 1 / np.where(is_wave, mean, np.nan)


def _draw_speed(figure: Figure, panel: Axes, study: Study[PhaseSpeed], speed: np.ndarray) -> None:
    target = study.params.target
    panel.set_title(f"A. Scalp speed toward {target}{_verdict(study, 'slowness_s_per_m')}")
    if np.isnan(speed).all():
        few = len(study.arrays) < FEWEST_FOR_CLUSTERS
        reason = (
            f"This map needs {FEWEST_FOR_CLUSTERS} subjects."
            if few
            else f"No cluster toward {target} has a sure scalp speed."
        )
        write_notice(panel, reason)
        return
    times = 1000 * study.first["times"]
    highest = np.nanquantile(speed, 0.9)
    image = panel.pcolormesh(times, study.first["frequencies"], speed, vmin=0, vmax=highest, rasterized=True)
    figure.colorbar(image, label="Scalp speed (m/s)", extend="max")
