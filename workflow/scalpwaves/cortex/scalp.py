"""Where a cap's electrodes lie among the sites at which the head's potentials are known."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import ConvexHull

from scalpwaves.data.channel_names import standard_names
from scalpwaves.data.positions import template_centre, template_positions
from scalpwaves.dsp.geometry import to_unit_sphere

TEMPLATE = "fsaverage_1005"


def place_on_template(channels: Sequence[str], positions: np.ndarray) -> np.ndarray:
    """Return each electrode's direction from the centre of the template head.

    A 10-05 name says where a site lies on any head. Other electrodes go by their position from the centre,
    as do those of BioSemi's large caps, whose C3 is no 10-05 site.
    """
    named = template_positions(TEMPLATE)
    places = [
        named[name] - template_centre(TEMPLATE) if name and name in named else position
        for name, position in zip(standard_names(channels), positions, strict=True)
    ]
    return to_unit_sphere(np.array(places))


def interpolation_matrix(sites: np.ndarray, electrodes: np.ndarray) -> np.ndarray:
    """Return electrodes x sites, linear within the triangles between sites. Both are directions."""
    triangles = ConvexHull(sites).simplices
    weights = np.einsum("ek,tkc->etc", electrodes, np.linalg.inv(sites[triangles]))
    matrix = np.zeros((len(electrodes), len(sites)))
    for row, by_triangle in zip(matrix, weights, strict=True):
        holding = by_triangle.min(axis=1).argmax()  # only there is no weight negative
        row[triangles[holding]] = by_triangle[holding] / by_triangle[holding].sum()
    return matrix
