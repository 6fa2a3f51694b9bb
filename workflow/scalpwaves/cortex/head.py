"""The potential that each piece of cortex gives on the scalp, by a boundary element model (BEM)."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial import ConvexHull

from scalpwaves.cortex.scalp import TEMPLATE, interpolation_matrix
from scalpwaves.cortex.surface import Cortex
from scalpwaves.data.positions import template_centre
from scalpwaves.dsp.geometry import to_unit_sphere

CONDUCTIVITIES = (0.3, 0.006, 0.3)  # S/m of brain, skull and skin, as in MNE
LAYERS_M = {  # how far outside the inner skull each one ends
    FIFF.FIFFV_BEM_SURF_ID_BRAIN: 0.0,
    FIFF.FIFFV_BEM_SURF_ID_SKULL: 0.007,
    FIFF.FIFFV_BEM_SURF_ID_HEAD: 0.013,
}
SITES = 642  # on each layer; four times as many on the inner skull change the median source's field by 1%
SOURCES_AT_ONCE = 4000


@dataclass(frozen=True)
class Head:
    cortex: Cortex
    sites: np.ndarray  # directions from the head's centre, all round it
    leadfield: np.ndarray  # sites x vertices: volts for an outward current of 1 A m per square metre

    def leadfield_at(self, electrodes: np.ndarray) -> np.ndarray:
        """Return electrodes x vertices, for electrodes that are given as directions."""
        return interpolation_matrix(self.sites, electrodes).astype(np.float32) @ self.leadfield


def build_head(cortex: Cortex, conductivities: tuple[float, float, float] = CONDUCTIVITIES) -> Head:
    """Put a cortex into fsaverage's inner skull, which comes with MNE. Skull and skin are even layers."""
    folder = Path(mne.__file__).parent / "data" / "fsaverage"
    with mne.use_log_level("error"):
        (inner,) = mne.read_bem_surfaces(folder / "fsaverage-inner_skull-bem.fif")
        head_to_mri = mne.read_trans(folder / "fsaverage-trans.fif")
        centre = mne.transforms.apply_trans(head_to_mri, template_centre(TEMPLATE))
        # The first vertices of a subdivided icosahedron are those of a coarser one.
        surfaces = [
            _shell(inner["rr"][:SITES], centre, outward_m) | {"id": kind, "sigma": conductivity}
            for (kind, outward_m), conductivity in zip(LAYERS_M.items(), conductivities, strict=True)
        ]
        model = mne.make_bem_solution(surfaces[::-1])
        skin = mne.transforms.apply_trans(mne.transforms.invert_transform(head_to_mri), surfaces[-1]["rr"])
        leadfield = _compute_leadfield(cortex, skin, model, head_to_mri)
    return Head(cortex, to_unit_sphere(skin - template_centre(TEMPLATE)), leadfield)


def _shell(inner_skull: np.ndarray, centre: np.ndarray, outward_m: float) -> dict:
    directions = to_unit_sphere(inner_skull - centre)
    triangles = ConvexHull(directions).simplices
    clockwise = np.linalg.det(directions[triangles]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    normals = to_unit_sphere(Cortex(inner_skull, triangles).area_vectors_m2)
    return {
        "rr": inner_skull + outward_m * normals,
        "tris": triangles,
        "np": len(inner_skull),
        "ntri": len(triangles),
        "coord_frame": FIFF.FIFFV_COORD_MRI,
    }


def _compute_leadfield(
    cortex: Cortex, skin: np.ndarray, model: mne.bem.ConductorModel, head_to_mri: mne.Transform
) -> np.ndarray:
    names = [str(number) for number in range(len(skin))]
    montage = mne.channels.make_dig_montage(dict(zip(names, skin, strict=True)), coord_frame="head")
    info = mne.create_info(names, 1000.0, "eeg").set_montage(montage)
    # MNE gives the fields of dipoles along the head's axes.
    moments = cortex.area_vectors_m2 @ head_to_mri["trans"][:3, :3]
    leadfield = np.zeros((len(skin), len(moments)), np.float32)
    for first in range(0, len(moments), SOURCES_AT_ONCE):
        part = slice(first, first + SOURCES_AT_ONCE)
        vertices = cortex.vertices_m[part]
        places = {"rr": vertices, "nn": to_unit_sphere(vertices)}  # MNE wants normals, but does not use them
        sources = mne.setup_volume_source_space(pos=places)
        forward = mne.make_forward_solution(info, head_to_mri, sources, model, meg=False)
        inside = first + forward["src"][0]["vertno"]
        gain = forward["sol"]["data"].reshape(len(skin), -1, 3)
        leadfield[:, inside] = np.einsum("svk,vk->sv", gain, moments[inside])
    return leadfield
