"""Figures 3 to 5 and Supplementary Figure 1 of Qin et al. 2021."""

from functools import partial

from scalpwaves.inference.study import FigureData, Study
from scalpwaves.methods.fusion.mri_figures import (
    plot_lateralisation,
    plot_networks,
    plot_regression,
    plot_tracts,
)
from scalpwaves.methods.fusion.params import Fusion
from scalpwaves.mri.ica import Networks
from scalpwaves.mri.lateralisation import GroupNetworks, Regression
from scalpwaves.mri.skeleton import Skeleton
from scalpwaves.mri.tracts import TractCorrelation
from scalpwaves.viz.lazy_figure import LazyFigure


def list_figures(study: Study[Fusion], figure_data: FigureData) -> list[LazyFigure]:
    """A figure is left out if the data do not allow it."""
    figures = []
    if "networks" in figure_data:
        group = GroupNetworks(**figure_data["group_networks"])
        networks = Networks(**figure_data["networks"])
        caption = (
            "Figure 3. The networks: mean z inside each one's mask. Each should look like a known "
            "resting network, not like an edge or a vessel."
        )
        figures.append(
            LazyFigure(
                name="figure_3_networks", caption=caption, draw=partial(plot_networks, group, networks)
            )
        )
    if "lateralisation_t" in figure_data:
        caption = (
            "Supplementary Figure 1. The lateralisation of each network: one-sample t values on the axial "
            "slice through its peak, and the index of the whole network in each subject. Red is stronger "
            "on the left."
        )
        draw = partial(plot_lateralisation, group, networks, figure_data["lateralisation_t"])
        figures.append(LazyFigure(name="supplementary_figure_1_lateralisation", caption=caption, draw=draw))
    if "regression" in figure_data:
        caption = (
            "Figure 4. Regression coefficients with their 95% intervals. Filled points pass the paper's "
            "test. The verdict under each band's name also asks whether permuted subjects fit as well."
        )
        draw = partial(plot_regression, Regression(**figure_data["regression"]), _verdicts(study, "networks"))
        figures.append(LazyFigure(name="figure_4_regression", caption=caption, draw=draw))
    if "correlation" in figure_data:
        correlation = TractCorrelation(**figure_data["correlation"])
        skeleton = Skeleton(**figure_data["skeleton"])
        caption = (
            "Figure 5. The correlation of skeleton FA with scalp speed. Coloured voxels pass FDR; their r is "
            "inflated by the search. The verdict under each band's name also asks whether permuted subjects "
            "give as much."
        )
        draw = partial(plot_tracts, correlation, skeleton, verdicts=_verdicts(study, "tracts"))
        figures.append(LazyFigure(name="figure_5_tracts", caption=caption, draw=draw))
    return figures


def _verdicts(study: Study[Fusion], half: str) -> dict[str, str]:
    return {band: study.verdict(f"{band}_follows_{half}") for band in study.params.bands_hz}
