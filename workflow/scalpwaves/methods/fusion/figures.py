"""Figures 3 to 5 and Supplementary Figure 1 of Qin et al. 2021."""

from functools import partial

from scalpwaves.methods.common.picture import Picture
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.fusion.group import Shown
from scalpwaves.methods.fusion.settings import Settings
from scalpwaves.mri.figures import plot_lateralisation, plot_networks, plot_regression, plot_tracts


def list_pictures(study: Study[Settings], shown: Shown) -> list[Picture]:
    pictures = []
    if shown.networks:
        caption = "Figure 3. The networks: mean z inside each one's mask."
        pictures.append(Picture("figure_3_networks", caption, partial(plot_networks, *shown.networks)))
    if shown.networks and shown.lateralisation_t is not None:
        caption = (
            "Supplementary Figure 1. The lateralisation of each network: one-sample t values on the axial "
            "slice through its peak, and the index of the whole network in each subject."
        )
        draw = partial(plot_lateralisation, *shown.networks, shown.lateralisation_t)
        pictures.append(Picture("supplementary_figure_1_lateralisation", caption, draw))
    if shown.regression:
        caption = "Figure 4. Regression coefficients with their 95% intervals."
        pictures.append(Picture("figure_4_regression", caption, partial(plot_regression, shown.regression)))
    if shown.tracts:
        caption = "Figure 5. Where skeleton FA correlates with speed."
        pictures.append(Picture("figure_5_tracts", caption, partial(plot_tracts, *shown.tracts)))
    return pictures
