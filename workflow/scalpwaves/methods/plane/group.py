"""Circular group statistics, the polar histogram and the animation."""

import numpy as np
import pandas as pd
from matplotlib.animation import FuncAnimation
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scalpwaves.methods.common.speeds import ongoing_speeds
from scalpwaves.methods.common.study import Exhibit, Outcome, Picture, Study, describe_effects, mean_and_sd
from scalpwaves.methods.plane.measure import DIRECTION_BINS
from scalpwaves.methods.plane.settings import Settings
from scalpwaves.plotting import BLUE, COLOURS, draw_mean, draw_topography, mark_significant, panels
from scalpwaves.stats import basic
from scalpwaves.stats.ledger import ALPHA, Ledger


def analyse(study: Study[Settings]) -> Outcome:
    ledger, waves = study.ledger(), study.tables["waves"]
    share = ledger.t_test(
        "Share of waves against shuffled positions",
        "above 5%",
        study.values("waves", "wave_percent") - 5,
        "points",
    )
    contrast = ledger.t_test(
        "Forward minus backward", "all cells", study.values("waves", "contrast_percent"), "%"
    )
    words = [
        f"A plane beats shuffled positions {waves['wave_percent'].mean():.0f}% of the time ({share}). "
        "Forward minus backward is "
        f"{waves['contrast_percent'].mean():+.1f}% ({contrast})."
    ]
    table = mean_and_sd(
        waves, ["cell"], ["wave_percent", "fit", "speed_m_per_s", "contrast_percent", "resultant"]
    ).set_index("cell")
    for cell, rows in waves.groupby("cell"):
        result = ledger.run(
            "Rayleigh test of subjects' directions",
            str(cell),
            basic.rayleigh,
            rows.set_index("participant_id")["direction_deg"],
        )
        table.loc[cell, "direction_deg"] = (
            rows["direction_deg"].iloc[0] if len(rows) == 1 else result.estimate
        )
        shared = (
            f"share a direction of {result.estimate:.0f}° (0° is forward, 90° right)"
            if result.p < ALPHA
            else "are not shown to share a direction"
        )
        words.append(f"Subjects {shared}{f' in {cell}' if study.within else ''}: Rayleigh {result}.")
    words += describe_effects(
        ledger.anova("ANOVA of forward minus backward", waves, "contrast_percent", study.within),
        "forward minus backward",
    )
    pictures = [
        Picture(
            "directions",
            (
                "Where waves travel to, seen from above: the mean histogram, and each subject's mean "
                "direction and its consistency."
            ),
            _polar(study),
        ),
        _animate(study),
    ]
    if "time_course" in study.tables:
        pictures.append(
            Picture(
                "time_course",
                "Forward minus backward over time (mean and SEM). Squares mark significant clusters.",
                _time_course(study, ledger),
            )
        )
    return Outcome(
        words,
        ledger,
        study.tables,
        [
            Exhibit(
                "waves",
                "Plane fits in each cell. Their speed depends on the reference; do not quote it.",
                table.reset_index(),
            )
        ],
        pictures,
        speeds=ongoing_speeds(study.arrays, study.settings.band_name),
    )


def _polar(study: Study[Settings]) -> Figure:
    figure, axes = panels(
        1, 2, (4.0, 3.6), subplot_kw={"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}
    )
    counts = study.stack("histogram")
    shares = 100 * (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)).mean(axis=0)
    axes[0, 0].bar(
        np.radians(DIRECTION_BINS), shares, np.radians(15), color=BLUE, edgecolor="white", linewidth=0.4
    )
    for cell, rows in study.tables["waves"].groupby("cell"):
        axes[0, 1].scatter(np.radians(rows["direction_deg"]), rows["resultant"], 20, label=cell)
    for panel, title in zip(axes[0], ("Share of waves (%)", "Resultant length"), strict=True):
        panel.set_xticks(np.radians([0, 90, 180, 270]), ["forward", "right", "backward", "left"])
        panel.set(title=title, rlabel_position=50, ylim=(0, None))
        panel.set_yticks(MaxNLocator(4).tick_values(*panel.get_ylim())[1:])
    if study.within:
        figure.legend(loc="outside lower right")
    return figure


def _animate(study: Study[Settings]) -> Picture:
    subject, own = max(study.arrays.items(), key=lambda item: item[1]["best"][0])
    fit, direction, _ = np.nan_to_num(own["best"])
    figure, axes = panels(size=(4.0, 3.4))
    panel, limit, arrow = (
        axes[0, 0],
        np.abs(own["frames"]).max(),
        0.08 * np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))]),
    )
    figure.colorbar(
        ScalarMappable(Normalize(-limit, limit), "RdBu_r"), ax=panel, label="Voltage (µV)", shrink=0.7
    )

    def show(frame: int) -> list:
        panel.clear()
        draw_topography(panel, own["layout"], own["frames"][:, frame], limit)
        panel.annotate("", arrow, -arrow, arrowprops={"arrowstyle": "-|>", "linewidth": 2, "color": "black"})
        panel.set_title(f"{(own['frame_times'][frame] - own['frame_times'][0]) * 1000:.0f} ms")
        return []

    show(0)
    caption = (
        f"The best fit of all, not a typical one: {subject}, fit {fit:.2f}, along the "
        "arrow. Band-passed voltage, slowed down."
    )
    return Picture(
        "wave", caption, figure, FuncAnimation(figure, show, len(own["frame_times"]), interval=120)
    )


def _time_course(study: Study[Settings], ledger: Ledger) -> Figure:
    figure, axes = panels(size=(6.0, 3.0))
    rows: pd.DataFrame
    for index, (cell, rows) in enumerate(study.tables["time_course"].groupby("cell")):
        wide, colour = (
            rows.pivot(index="participant_id", columns="time_s", values="contrast_percent").dropna(),
            COLOURS[index % len(COLOURS)],
        )
        draw_mean(axes[0, 0], wide.columns, wide, str(cell), colour)
        significant = ledger.clusters(
            f"Clusters over time: {cell}", wide.index, wide.to_numpy(), {"s": wide.columns.to_numpy()}
        )
        mark_significant(axes[0, 0], wide.columns, significant, index, colour, "s")
    axes[0, 0].axhline(0, color="black", linewidth=0.6)
    axes[0, 0].set(xlabel="Time (s)", ylabel="Forward minus backward (%)", ymargin=0.25)
    figure.legend(loc="outside right upper")
    return figure
