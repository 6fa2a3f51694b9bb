"""Figures 2 to 9 of Patten et al. 2012."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from scalpwaves.methods.chains.measure import EXAMPLE_STEP_S
from scalpwaves.methods.chains.settings import Settings
from scalpwaves.methods.common.study import Picture, Study
from scalpwaves.plotting import BLUE, GREEN, GREY, PURPLE, RED, draw_bars, draw_mean, draw_scatter, panels

PERIODS = {"pre": "before the stimulus", "post": "after the stimulus", "whole": "whole recording"}


def draw(study: Study[Settings]) -> list[Picture]:
    pictures = [
        Picture(
            "figures_2_4_5_phase",
            (
                "Figures 2, 4 and 5. Phase along the last chain in the middle of a long event of each "
                "direction: one moment with its fit, and five in steps of 6 ms."
            ),
            _examples(study),
        ),
        Picture(
            "figure_3_power",
            (
                "Figure 3. Wavelet power over trials, electrodes and subjects, each subject scaled to a "
                "maximum of 1."
            ),
            _power(study),
        ),
        Picture(
            "figure_6_directions",
            "Figure 6. The share of events in each direction (mean, SEM and subjects).",
            _directions(study),
        ),
    ]
    for index, band in enumerate(study.settings.bands_hz):
        number = {"alpha": "7", "theta": "8"}.get(band, f"7_{index}")
        pictures.append(
            Picture(
                f"figure_{number}_histograms",
                (
                    f"Figure {number[0]}. Durations and speeds of {band} events over all subjects. The last "
                    "bin holds all larger values."
                ),
                _histograms(study.rows("events", band=band)),
            )
        )
    if "reaction" in study.tables:
        subject = study.tables["reaction"]["participant_id"].iloc[0]
        rows = study.rows(
            "trials", participant_id=subject, band=next(iter(study.settings.bands_hz)), period="pre"
        )
        pictures.append(
            Picture(
                "figure_9_reactions",
                f"Figure 9. The prestimulus wave index and the reaction speed index of {subject}.",
                _reactions(rows),
            )
        )
    return pictures


def _examples(study: Study[Settings]) -> Figure:
    figure, axes = panels(2, 2, (4.0, 2.5), sharey="row")
    for (left, right), direction in zip(axes, ("backward", "forward"), strict=True):
        subject, own = next(
            ((name, own) for name, own in study.arrays.items() if f"example {direction}" in own), ("", None)
        )
        if own is not None:
            phases, cm = own[f"example {direction}"], own["distances"] * 100
            draw_scatter(left, cm, phases[:, 2], RED if direction == "backward" else BLUE)
            for step, phase in enumerate(phases.T):
                right.plot(
                    cm,
                    phase,
                    "o-",
                    markersize=3,
                    color=colormaps["viridis"](step / 4.5),
                    label=f"{step * EXAMPLE_STEP_S * 1000:.0f} ms",
                )
            right.legend()
            right.set_xticks(cm, study.settings.chains[-1])
        left.set(
            title=f"{direction.capitalize()}, {subject}" if own else f"No {direction} event",
            xlabel=f"Distance from {study.settings.chains[-1][0]} (cm)",
            ylabel="Phase lead (rad)",
        )
    return figure


def _power(study: Study[Settings]) -> Figure:
    figure, axes = panels(size=(5.0, 3.0))
    count = min(len(own["frequencies"]) for own in study.arrays.values())
    power = np.array([own["power"][:count] / own["power"].max() for own in study.arrays.values()])
    frequencies, panel = study.first["frequencies"][:count], axes[0, 0]
    if study.settings.events:
        image = panel.pcolormesh(
            study.first["times"] * 1000, frequencies, power.mean(axis=0), shading="gouraud", rasterized=True
        )
        panel.set(xlabel="Time (ms)", ylabel="Frequency (Hz)")
        figure.colorbar(image, label="Relative power")
    else:
        draw_mean(panel, frequencies, power[..., 0], "power", BLUE)
        panel.set(xlabel="Frequency (Hz)", ylabel="Relative power")
    return figure


def _directions(study: Study[Settings]) -> Figure:
    figure, axes = panels(1, len(study.settings.bands_hz), sharey=True)
    for panel, band in zip(axes[0], study.settings.bands_hz, strict=True):
        rows = study.rows("periods", band=band).sort_values("period", ascending=False)
        shares = pd.concat(
            [
                rows.assign(direction="backward", share=100 - rows["forward_percent"]),
                rows.assign(direction="forward", share=rows["forward_percent"]),
            ]
        )
        draw_bars(
            panel,
            shares.assign(when=shares["period"].map(PERIODS)),
            "share",
            "direction",
            "when",
            (PURPLE, GREEN),
        )
        panel.axhline(50, color=GREY, linewidth=0.6, linestyle="--")
        panel.set(ylabel=f"Share of {band} events (%)")
    return figure


def _histograms(events: pd.DataFrame) -> Figure:
    periods = [period for period in PERIODS if (events["period"] == period).any()] or ["whole"]
    figure, axes = panels(2, len(periods), (3.8, 2.2), sharex="row", sharey="row")
    for row, column, label in zip(
        axes, ("duration_ms", "speed_m_per_s"), ("Duration (ms)", "Speed (m/s)"), strict=True
    ):
        top = events[column].quantile(0.98) if len(events) else 1.0
        for panel, period, colour in zip(row, periods, (PURPLE, GREEN), strict=False):
            panel.hist(
                events.loc[events["period"] == period, column].clip(upper=top),
                np.linspace(0, top, 21),
                color=colour,
            )
            panel.set(
                title=PERIODS[period].capitalize() if column == "duration_ms" else "",
                xlabel=label,
                ylabel="Events",
            )
    return figure


def _reactions(rows: pd.DataFrame) -> Figure:
    figure, axes = panels(size=(8.0, 2.6))
    for values, label, style in (
        (rows["wave_time_ms"], "wave index", "-"),
        (1 / rows["reaction_time_s"], "reaction speed index", "--"),
    ):
        axes[0, 0].plot(rows["trial"], values / (values.max() or 1), style, linewidth=1, label=label)
    axes[0, 0].set(xlabel="Trial", ylabel="Share of the maximum")
    figure.legend(loc="outside upper center", ncols=2)
    return figure
