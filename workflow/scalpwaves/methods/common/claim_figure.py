"""A claim's values in each subject, against the same values in that subject's surrogates."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scalpwaves.methods.common.evidence import Finding
from scalpwaves.plotting import BLUE, GREY, draw_scatter, panels
from scalpwaves.stats.ledger import ALPHA
from scalpwaves.stats.nulls import AnovaEffect, Correlation, Prevalence
from scalpwaves.stats.trialwise import mean_of_present

SMALLEST_P = 1e-6  # that is drawn


def draw_finding(finding: Finding) -> Figure:
    figure, axes = panels(size=(3.9, 3.0))
    statistic, label = finding.claim.statistic, f"{finding.claim.surrogate} surrogates"
    drawers = {Correlation: _draw_pairs, AnovaEffect: _draw_cells, Prevalence: _draw_own_tests}
    draw = next((own for kind, own in drawers.items() if isinstance(statistic, kind)), _draw_subjects)
    draw(axes[0, 0], finding, label)
    axes[0, 0].set_title(textwrap.fill(finding.claim.statement, 44), fontsize=9)
    if finding.surrogate_values.size:
        figure.legend(loc="outside lower left", ncols=2, columnspacing=0.8, handletextpad=0.3)
    return figure


def _draw_subjects(axes: Axes, finding: Finding, label: str) -> None:
    values = finding.values.to_numpy()[:, 0]
    places = values.argsort(kind="stable").argsort() + 1
    if finding.surrogate_values.size:
        shown = finding.surrogate_values[:50, :, 0]
        axes.scatter(
            np.tile(places, len(shown)), shown.ravel(), 9, GREY, alpha=0.5, linewidths=0, label=label
        )
    axes.scatter(places, values, 24, BLUE, marker="D", linewidths=0, label="data")
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(
        xlabel="Subjects, in order of their value",
        ylabel=f"Estimate ({finding.claim.unit})",
        xticks=[],
        xlim=(0, len(values) + 1),
    )


def _draw_own_tests(axes: Axes, finding: Finding, label: str) -> None:
    p = np.clip(np.sort(finding.values.to_numpy()[:, 0]), SMALLEST_P, 1)
    places = np.arange(1, len(p) + 1)
    axes.plot(places, places / (len(p) + 1), ".-", color=GREY, linewidth=0.8, label="expected by chance")
    axes.scatter(places, p, 24, BLUE, marker="D", linewidths=0, label="data", zorder=3)
    axes.axhline(ALPHA, color="black", linewidth=0.6, linestyle="--")
    axes.set(xlabel="Subjects, in order of their p", ylabel="The subject's own p", xticks=[], yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.legend(loc="lower right")


def _draw_pairs(axes: Axes, finding: Finding, label: str) -> None:
    if finding.surrogate_values.size:
        x, y = finding.surrogate_values[:50].reshape(-1, 2).T
        axes.scatter(x, y, 9, GREY, alpha=0.5, linewidths=0, label=label)
    draw_scatter(axes, *finding.values.to_numpy().T)
    axes.collections[-1].set_label("data")
    axes.set(xlabel=finding.claim.axis_labels[0], ylabel=finding.claim.axis_labels[1])


def _draw_cells(axes: Axes, finding: Finding, label: str) -> None:
    assert isinstance(finding.claim.statistic, AnovaEffect)
    columns, groups = finding.values.columns, finding.claim.statistic.groups
    cells = ["\n".join(map(str, cell)) for cell in columns] if isinstance(columns, pd.MultiIndex) else [""]
    levels = (
        np.full(len(finding.values), "") if groups is None else groups[finding.values.index].to_numpy(str)
    )
    versions = {"data": (finding.values.to_numpy(), BLUE, 0.12)}
    if finding.surrogate_values.size:
        versions[label] = mean_of_present(finding.surrogate_values), GREY, -0.12
    ticks: list[str] = []
    for level in np.unique(levels):
        x = len(ticks) + np.arange(len(cells))
        for name, (values, colour, shift) in versions.items():
            own = values[levels == level]
            axes.scatter(np.tile(x + shift, len(own)), own.ravel(), 9, colour, alpha=0.5, linewidths=0)
            axes.plot(
                x + shift,
                mean_of_present(own),
                "D-",
                color=colour,
                markersize=5,
                label=None if ticks else name,
            )
        ticks += [f"{cell}\n{level}".strip() for cell in cells]
    axes.set_xticks(range(len(ticks)), ticks, fontsize=8 if len(ticks) < 7 else 6)
    axes.set(
        ylabel=f"Value ({finding.claim.axis_labels[1]})",
        xlabel=" / ".join(name for name in columns.names if name),
        xlim=(-0.6, len(ticks) - 0.4),
    )
