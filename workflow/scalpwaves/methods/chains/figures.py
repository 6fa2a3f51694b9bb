"""Figures 2 to 9 of Patten et al. 2012."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from scalpwaves.inference.study import FigureData, Study
from scalpwaves.methods.chains.examples import EXAMPLE_STEP_S
from scalpwaves.methods.chains.params import Chains
from scalpwaves.viz.lazy_figure import LazyFigure
from scalpwaves.viz.plotting import (
    BLUE,
    COLUMN_IN,
    GREEN,
    GREY,
    ORANGE,
    PAGE_IN,
    RED,
    SKY,
    draw_bars,
    draw_mean,
    draw_scatter,
    panels,
)

PERIODS = {"pre": "before the stimulus", "post": "after the stimulus", "whole": "whole recording"}
SAME_PHASE_RAD = 0.01


def list_figures(study: Study[Chains], figure_data: FigureData) -> list[LazyFigure]:
    figures = [
        LazyFigure(
            name="figures_2_4_5_phase",
            caption="Figures 2, 4 and 5. Phase along the last chain in the middle of a long event of each "
            "direction: one moment with its fit, and five in steps of 6 ms. A wave is a straight slope that "
            "keeps its tilt as time runs.",
            draw=partial(_examples, study),
        ),
        LazyFigure(
            name="figure_5_references", caption=_caption_references(study), draw=partial(_references, study)
        ),
        LazyFigure(
            name="figure_3_power",
            caption="Figure 3. Wavelet power over trials, electrodes and subjects, each subject scaled to a "
            "maximum of 1. A band needs a peak here for its phase to mean much.",
            draw=partial(_power, study),
        ),
        LazyFigure(
            name="figure_6_directions",
            caption="Figure 6. The share of events in each direction (mean, SEM and subjects). Noise gives "
            "the dashed line at 50%.",
            draw=partial(_directions, study),
        ),
    ]
    for band, number in study.params.histogram_numbers().items():
        rows = durations_and_speeds(study, band)
        if study.params.events:
            what = f"Total duration and mean scalp speed of {band} waves in each trial"
            mean = "the mean, in which a trial without waves has a duration of 0"
        else:
            what = f"Duration and scalp speed of each {band} event, as continuous data have no trials"
            mean = "the mean"
        figures.append(
            LazyFigure(
                name=f"figure_{number}_histograms",
                caption=f"Figure {number[0]}. {what}, over all subjects and cells. The last bin holds all "
                f"larger values; the dashed line is {mean}. Noise gives such events too, so read the speed "
                "in the table of scalp speeds to quote.",
                draw=partial(_histograms, rows, "Trials" if study.params.events else "Events"),
            )
        )
    if "reaction" in study.tables:
        subject = study.tables["reaction"]["participant_id"].iloc[0]
        rows = study.rows(
            "trials", participant_id=subject, band=next(iter(study.params.bands_hz)), period="pre"
        )
        figures.append(
            LazyFigure(
                name="figure_9_reactions",
                caption=f"Figure 9. The prestimulus wave index and the reaction speed index of {subject}. "
                "If waves speed reactions, the two rise and fall together.",
                draw=partial(_reactions, rows),
            )
        )
    return figures


def durations_and_speeds(study: Study[Chains], band: str) -> pd.DataFrame:
    """Return what Figures 7 and 8 count. The paper's duration is the sum of a trial's events in a period."""
    if not study.params.events:
        return study.rows("events", band=band)
    return study.rows("trials", band=band).rename(columns={"wave_time_ms": "duration_ms"})


def _first_example(study: Study[Chains], direction: str) -> tuple[str, dict[str, np.ndarray]]:
    examples = ((name, arrays) for name, arrays in study.arrays.items() if f"example {direction}" in arrays)
    return next(examples, ("", {}))


def _references(study: Study[Chains]) -> Figure:
    figure, axes = panels(2, 5, size=(1.44, 1.8), sharey="row")
    for row, direction in zip(axes, ("backward", "forward"), strict=True):
        subject, arrays = _first_example(study, direction)
        if f"average reference {direction}" not in arrays:
            for panel in row:
                panel.set_axis_off()
            row[0].set_title(f"No {direction} event")
            continue
        cm = arrays["distances"] * 100
        main = arrays[f"example {direction}"]
        average = arrays[f"average reference {direction}"]
        for step, panel in enumerate(row):
            panel.plot(
                cm, main[:, step], "o-", color=GREEN, fillstyle="none", ms=5, label="the analysis's reference"
            )
            panel.plot(cm, average[:, step], ".--", color="black", label="average reference")
            panel.set_xticks(cm, study.params.chains[-1], rotation=90)
            panel.set_title(f"{step * EXAMPLE_STEP_S * 1000:.0f} ms")
        row[0].set_ylabel(f"{direction.capitalize()}, {subject}\nPhase lead (rad)")
    drawn = [panel for panel in axes[:, 0] if panel.lines]
    if drawn:
        figure.legend(*drawn[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _caption_references(study: Study[Chains]) -> str:
    unchanged = []
    for direction in ("backward", "forward"):
        arrays = _first_example(study, direction)[1]
        if (average := arrays.get(f"average reference {direction}")) is not None:
            unchanged.append(np.allclose(arrays[f"example {direction}"], average, atol=SAME_PHASE_RAD))
    caption = (
        "Figure 5. Phase along the last chain in a long event of each direction, under the analysis's "
        "reference and under the average of all scalp electrodes. Where the curves part, the slope "
        "depends on the reference."
    )
    if unchanged and all(unchanged):
        caption += " The two coincide, as they do when the analysis itself uses the average reference."
    return caption


def _examples(study: Study[Chains]) -> Figure:
    figure, axes = panels(2, 2, size=(3.6, 2.1), sharey="row")
    for (left, right), direction in zip(axes, ("backward", "forward"), strict=True):
        subject, arrays = _first_example(study, direction)
        if arrays:
            phases, cm = arrays[f"example {direction}"], arrays["distances"] * 100
            draw_scatter(left, cm, phases[:, 2], colour=RED if direction == "backward" else BLUE)
            for step, phase in enumerate(phases.T):
                right.plot(
                    cm,
                    phase,
                    "o-",
                    markersize=3,
                    color=colormaps["viridis"](step / 4.5),
                    label=f"{step * EXAMPLE_STEP_S * 1000:.0f} ms",
                )
            right.legend(loc="center left", bbox_to_anchor=(1, 0.5))
            right.set_xticks(cm, study.params.chains[-1])
        left.set(
            title=f"{direction.capitalize()}, {subject}" if arrays else f"No {direction} event",
            xlabel=f"Distance from {study.params.chains[-1][0]} (cm)",
            ylabel="Phase lead (rad)",
        )
    return figure


def _power(study: Study[Chains]) -> Figure:
    figure, axes = panels(size=(COLUMN_IN, 2.4))
    count = min(len(arrays["frequencies"]) for arrays in study.arrays.values())
    power = np.array([arrays["power"][:count] / arrays["power"].max() for arrays in study.arrays.values()])
    frequencies, panel = study.first["frequencies"][:count], axes[0, 0]
    if study.params.events:
        image = panel.pcolormesh(
            study.first["times"] * 1000, frequencies, power.mean(axis=0), shading="gouraud", rasterized=True
        )
        panel.set(xlabel="Time (ms)", ylabel="Frequency (Hz)")
        figure.colorbar(image, label="Relative power")
    else:
        draw_mean(panel, frequencies, power[..., 0], label="power", colour="black")
        panel.set(xlabel="Frequency (Hz)", ylabel="Relative power")
    return figure


def _directions(study: Study[Chains]) -> Figure:
    figure, axes = panels(1, len(study.params.bands_hz), sharey=True)
    for panel, band in zip(axes[0], study.params.bands_hz, strict=True):
        rows = study.rows("periods", band=band).sort_values("period", ascending=False)
        shares = pd.concat(
            [
                rows.assign(direction="backward", share=100 - rows["forward_percent"]),
                rows.assign(direction="forward", share=rows["forward_percent"]),
            ]
        )
        shares["when"] = shares["period"].map(PERIODS)
        draw_bars(panel, shares, value="share", by="direction", hue="when", colours=(ORANGE, SKY))
        panel.axhline(50, color=GREY, linewidth=0.6, linestyle="--")
        panel.set(ylabel=f"Share of {band} events (%)")
    return figure


def _histograms(rows: pd.DataFrame, counted: str) -> Figure:
    periods = [period for period in PERIODS if (rows["period"] == period).any()] or ["whole"]
    figure, axes = panels(2, len(periods), size=(COLUMN_IN, 1.9), sharex="row", sharey="row")
    # Trials without waves are given in the title, since their bar would dwarf the others.
    with_waves = rows[rows["duration_ms"] > 0]
    duration = "Wave time per trial (ms)" if counted == "Trials" else "Duration (ms)"
    labels = {"duration_ms": duration, "speed_m_per_s": "Scalp speed (m/s)"}
    for row, (column, label) in zip(axes, labels.items(), strict=True):
        top = with_waves[column].quantile(0.98) if len(with_waves) else 1.0
        for panel, period in zip(row, periods, strict=True):
            values = with_waves.loc[with_waves["period"] == period, column]
            colour = SKY if period == "post" else ORANGE
            panel.hist(values.clip(upper=top), bins=np.linspace(0, top, 21), color=colour)
            if len(values):
                mean = rows.loc[rows["period"] == period, column].mean()
                panel.axvline(mean, color="black", linewidth=0.8, linestyle="--")
            panel.set(xlabel=label, ylabel=counted)
    for panel, period in zip(axes[0], periods, strict=True):
        empty = rows.loc[rows["period"] == period, "duration_ms"] == 0
        title = PERIODS[period].capitalize()
        if empty.any():
            title += f"\n{empty.sum()} of {len(empty)} trials have no wave"
        panel.set_title(title)
    return figure


def _reactions(rows: pd.DataFrame) -> Figure:
    figure, axes = panels(size=(PAGE_IN, 2.2))
    for values, label, style in (
        (rows["wave_time_ms"], "wave index", "-"),
        (1 / rows["reaction_time_s"], "reaction speed index", "--"),
    ):
        axes[0, 0].plot(rows["trial"], values / (values.max() or 1), style, linewidth=1, label=label)
    axes[0, 0].set(xlabel="Trial", ylabel="Share of the maximum")
    figure.legend(loc="outside upper center", ncols=2)
    return figure
