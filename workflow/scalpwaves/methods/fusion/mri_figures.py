"""Figures 3 to 5 and Supplementary Figure 1 of Qin et al. 2021. Left is on the left of every slice."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from nibabel.affines import apply_affine
from scipy import stats

from scalpwaves.mri import images
from scalpwaves.mri.ica import Networks
from scalpwaves.mri.lateralisation import GroupNetworks, Regression
from scalpwaves.mri.skeleton import Skeleton
from scalpwaves.mri.tracts import TractCorrelation
from scalpwaves.viz.plotting import BLUE, DARK_GREY, PAGE_IN, RED, StyledFigure

POSITIVE, NEGATIVE, NEUTRAL = RED, BLUE, DARK_GREY
BACKGROUND = ListedColormap(colormaps["gray_r"](np.linspace(0, 0.4, 64)))
SIDES = ("PA", "LR", "LR")  # what lies left and right in a cut across x, y and z
FONT_PT = 8


def plot_networks(group: GroupNetworks, networks: Networks) -> Figure:
    """Figure 3: each kept network's mean z inside its mask, cut three ways through its peak.

    If none is kept, all components are shown so that the user can choose.
    """
    table = group.components
    drawn = table[table["kept"]] if table["kept"].any() else table
    n_columns = min(2, len(drawn))
    n_rows = -(-len(drawn) // n_columns)
    figure = StyledFigure((PAGE_IN, 1.6 * n_rows + 0.7), layout="constrained")
    body, foot = figure.subfigures(2, 1, height_ratios=[1.6 * n_rows, 0.7], squeeze=False).ravel()
    panels = body.subfigures(n_rows, n_columns, squeeze=False).ravel()
    scale = ScalarMappable(Normalize(0, group.mean_z[drawn.index].max()), "viridis")
    affine = networks.template_affine
    for panel, row, name in zip(panels, drawn.index, drawn["network"], strict=False):
        z = np.where(group.masks[row], group.mean_z[row], np.nan)
        peak = np.unravel_index(group.mean_z[row].argmax(), z.shape)
        panel.suptitle(name, fontsize=FONT_PT + 1, fontweight="bold")
        for axis, axes in enumerate(panel.subplots(1, 3)):
            _draw_anatomy(axes, networks.template, affine, axis=axis, index=int(peak[axis]))
            _draw_slice(axes, z, affine, axis=axis, index=int(peak[axis]), scale=scale)
    _add_scale(foot.add_axes((0.3, 0.68, 0.4, 0.17)), scale, "Mean z over subjects, inside the FDR mask")
    return figure


def plot_lateralisation(group: GroupNetworks, networks: Networks, t: np.ndarray) -> Figure:
    """Supplementary Figure 1: each kept network's lateralisation, as a t map and subject by subject."""
    kept = group.components[group.components["kept"]]
    n_columns = min(6, len(kept))
    n_rows = -(-len(kept) // n_columns)
    heights = [1.7 * n_rows, 0.6, 0.8 + 0.28 * len(kept)]
    figure = StyledFigure((PAGE_IN, sum(heights)), layout="constrained")
    top, middle, bottom = figure.subfigures(3, 1, height_ratios=heights, squeeze=False).ravel()
    # A floor on the scale keeps noise pale.
    limit = max(5.0, np.abs(np.nan_to_num(t[kept.index])).max())
    scale = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    for place, (row, name) in enumerate(zip(kept.index, kept["network"], strict=True), 1):
        axes = top.add_subplot(n_rows, n_columns, place)
        level = int(np.unravel_index(group.mean_z[row].argmax(), t[row].shape)[2])
        _draw_anatomy(axes, networks.template, networks.template_affine, axis=2, index=level)
        _draw_slice(axes, t[row], networks.template_affine, axis=2, index=level, scale=scale)
        axes.set_title(name, fontsize=FONT_PT)
    label = "t of each left voxel against its mirror image (left is positive), uncorrected"
    _add_scale(middle.add_axes((0.3, 0.72, 0.4, 0.2)), scale, label)
    _draw_indices(bottom.subplots(), group.lateralisation)
    return figure


def _draw_indices(axes: Axes, indices: pd.DataFrame) -> None:
    axes.axvline(0, color="0.7", linewidth=0.8)
    for row, name in enumerate(indices):
        values = indices[name].dropna()
        margin = stats.t.ppf(0.975, len(values) - 1) * values.sem()
        spread = np.linspace(-0.25, 0.25, len(values))
        axes.scatter(values, row + spread, s=7, c=NEUTRAL, alpha=0.6, linewidths=0)
        axes.errorbar(values.mean(), row, xerr=margin, fmt="D", color="black", markersize=4)
    axes.set_yticks(range(indices.shape[1]), indices.columns)
    axes.set_ylim(indices.shape[1] - 0.5, -0.5)
    axes.set_xlabel("Lateralisation (left is positive): subjects, and the mean with 95% CI", fontsize=FONT_PT)
    axes.tick_params(labelsize=FONT_PT)
    axes.spines[["top", "right"]].set_visible(False)


def plot_regression(regression: Regression, verdicts: dict[str, str] | None = None) -> Figure:
    """Figure 4: each network's coefficient and its 95% confidence interval, band by band."""
    models, names = regression.models, regression.coefficients["network"].unique()
    figure = StyledFigure((PAGE_IN, 1.6 + 0.24 * len(names)), layout="constrained")
    panels = figure.subplots(1, len(models), sharex=True, sharey=True, squeeze=False)[0]
    for axes, model in zip(panels, models.itertuples(), strict=True):
        axes.axvline(0, color="0.7", linewidth=0.8)
        terms = regression.coefficients[regression.coefficients["band"] == model.band]
        for row, term in enumerate(terms.itertuples()):
            colour = (POSITIVE if term.beta > 0 else NEGATIVE) if term.significant else NEUTRAL
            axes.plot([term.ci_low, term.ci_high], [row, row], color=colour, linewidth=1.2)
            axes.plot(
                term.beta, row, "o", color=colour, markersize=5, mfc=colour if term.significant else "white"
            )
        p = "< 0.001" if model.p_bonferroni < 0.001 else f"= {model.p_bonferroni:.3f}"
        test = f"F({model.df_model}, {model.df_residual}) = {model.f:.2f}\ncorrected p {p}"
        axes.set_title(f"{_with_verdict(model.band, verdicts)}\n{test}", fontsize=FONT_PT)
        axes.tick_params(labelsize=FONT_PT)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    figure.supxlabel(
        "β: EEG lateralisation per unit of network lateralisation (left positive in both), with 95% CI",
        fontsize=FONT_PT,
    )
    kinds = [
        ("significant, negative", NEGATIVE, NEGATIVE),
        ("significant, positive", POSITIVE, POSITIVE),
        ("not significant", NEUTRAL, "white"),
    ]
    handles = [Line2D([], [], marker="o", color=edge, mfc=face, label=label) for label, edge, face in kinds]
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False, fontsize=FONT_PT)
    return figure


def plot_tracts(
    correlation: TractCorrelation,
    skeleton: Skeleton,
    n_slices: int = 6,
    verdicts: dict[str, str] | None = None,
) -> Figure:
    """Figure 5: where skeleton FA correlates with speed, on axial slices that include each band's peak."""
    levels, n_bands = _choose_levels(correlation, skeleton, n_slices), len(correlation.bands)
    figure = StyledFigure((PAGE_IN, 1.45 * n_bands + 0.7), layout="constrained")
    body, foot = figure.subfigures(2, 1, height_ratios=[1.45 * n_bands, 0.7], squeeze=False).ravel()
    scale = ScalarMappable(Normalize(-1, 1), "RdBu_r")
    grey = ScalarMappable(Normalize(0, 1), ListedColormap([NEUTRAL]))
    for row, panels in enumerate(body.subplots(n_bands, len(levels), squeeze=False)):
        found = images.unmask(correlation.significant[row], skeleton.mask)
        r = np.where(found, images.unmask(correlation.r[row], skeleton.mask), np.nan)
        band = _with_verdict(correlation.bands[row], verdicts)
        panels[0].set_ylabel(f"{band}\n{found.sum()} voxels", fontsize=FONT_PT)
        for axes, level in zip(panels, levels, strict=True):
            _draw_anatomy(axes, skeleton.mean_fa, skeleton.affine, axis=2, index=level)
            _draw_slice(
                axes, np.where(skeleton.mask, 1, np.nan), skeleton.affine, axis=2, index=level, scale=grey
            )
            _draw_slice(axes, r, skeleton.affine, axis=2, index=level, scale=scale)
    label = f"r between FA and scalp speed where significant after FDR (n = {len(correlation.subjects)})"
    _add_scale(foot.add_axes((0.15, 0.68, 0.45, 0.17)), scale, label)
    handle = Patch(color=NEUTRAL, label="skeleton, not significant")
    foot.legend(handles=[handle], loc="upper right", frameon=False, fontsize=FONT_PT)
    return figure


def _with_verdict(band: str, verdicts: dict[str, str] | None) -> str:
    return f"{band}\n({verdicts[band]})" if verdicts else band


def _choose_levels(correlation: TractCorrelation, skeleton: Skeleton, count: int) -> list[int]:
    heights = np.argwhere(skeleton.mask)[:, 2]
    strengths = np.abs(correlation.r) * correlation.significant
    levels = list(dict.fromkeys(int(heights[row.argmax()]) for row in strengths if row.any()))[:count]
    spare = np.unique(np.percentile(heights, np.linspace(5, 95, 50), method="nearest"))
    levels = levels or [int(spare[len(spare) // 2])]
    for _ in range(count - len(levels)):  # fill the widest gaps
        levels.append(int(spare[np.abs(spare[:, None] - levels).min(axis=1).argmax()]))
    return sorted(set(levels))


def _draw_anatomy(axes: Axes, volume: np.ndarray, affine: np.ndarray, axis: int, index: int) -> None:
    _draw_slice(
        axes,
        volume,
        affine,
        axis=axis,
        index=index,
        scale=ScalarMappable(Normalize(0, volume.max()), BACKGROUND),
    )
    position = apply_affine(affine, np.eye(3)[axis] * index)[axis]
    axes.set_xlabel(
        f"{'xyz'[axis]} = {round(position)} mm".replace("-", "−"), fontsize=FONT_PT - 1, labelpad=1
    )
    axes.set(xticks=[], yticks=[], frame_on=False)
    for letter, x, align in zip(SIDES[axis], (0.08, 0.92), ("left", "right"), strict=True):
        axes.text(x, 1, letter, transform=axes.transAxes, ha=align, va="top", fontsize=FONT_PT - 1)


def _draw_slice(
    axes: Axes, volume: np.ndarray, affine: np.ndarray, axis: int, index: int, scale: ScalarMappable
) -> None:
    corners = apply_affine(affine, [np.full(3, -0.5), np.array(volume.shape) - 0.5])
    left, right, bottom, top = np.delete(corners, axis, axis=1).T.ravel()
    axes.imshow(
        volume.take(index, axis).T,
        cmap=scale.get_cmap(),
        clim=scale.get_clim(),
        origin="lower",
        extent=(left, right, bottom, top),
        interpolation="nearest",
    )


def _add_scale(axes: Axes, scale: ScalarMappable, label: str) -> None:
    axes.figure.colorbar(scale, cax=axes, orientation="horizontal").set_label(label, fontsize=FONT_PT)
    axes.tick_params(labelsize=FONT_PT)
