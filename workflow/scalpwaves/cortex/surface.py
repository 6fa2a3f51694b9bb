"""The folded sheet of cortex, and distances along it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from scalpwaves.cortex.needs import require_nilearn

LEAST_FORWARD_SHARE = 0.2  # a wave with less runs sideways, or spreads alike to the front and the back


@dataclass(frozen=True)
class Cortex:
    """Both hemispheres. Places are in MNI space: x to the right, y to the nose and z up."""

    vertices_m: np.ndarray
    triangles: np.ndarray  # anticlockwise, seen from outside

    @cached_property
    def _triangle_vectors(self) -> np.ndarray:
        """Each points outward, and is as long as its triangle's area."""
        first, second, third = self.vertices_m[self.triangles.T]
        return np.cross(second - first, third - first) / 2

    @cached_property
    def area_vectors_m2(self) -> np.ndarray:
        """Each vertex's outward normal, times the area that it stands for."""
        vectors = np.zeros_like(self.vertices_m)
        for corner in self.triangles.T:
            np.add.at(vectors, corner, self._triangle_vectors / 3)
        return vectors

    @cached_property
    def _paths(self) -> sparse.csr_array:
        """Steps to neighbours and to their neighbours. Edges alone would zigzag, and so be too long."""
        size = len(self.vertices_m)
        ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        edges = sparse.coo_array((np.ones(self.triangles.size), ends), shape=(size, size)).tocsr()
        edges = edges + edges.T
        start, end = (edges + edges @ edges).nonzero()
        lengths = np.linalg.norm(self.vertices_m[start] - self.vertices_m[end], axis=1)
        return sparse.csr_array((lengths, (start, end)), shape=(size, size))

    def distances_from(self, place_m: np.ndarray) -> np.ndarray:
        """Return metres along the surface from the vertex nearest to a place: infinite in the other half."""
        nearest = np.linalg.norm(self.vertices_m - place_m, axis=1).argmin()
        return dijkstra(self._paths, indices=nearest)

    def forward_shares(self, distances_m: np.ndarray, extents_m: Sequence[float]) -> np.ndarray:
        """Return how much of a wave that spreads over these distances runs forward, from -1 to 1.

        There is a value for each extent, which is the SD of the wave's amplitude around its origin.
        """
        reached = np.isfinite(distances_m[self.triangles]).all(axis=1)
        triangles = self.triangles[reached]
        corners = self.vertices_m[triangles]
        vectors = self._triangle_vectors[reached]
        normals = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        opposite_edges = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
        # The distance's gradient in each triangle, times twice the triangle's area
        gradients = np.cross(normals, np.einsum("tc,tck->tk", distances_m[triangles], opposite_edges))
        power = np.exp(-((distances_m[triangles].mean(axis=1) / np.array(extents_m)[:, None]) ** 2))
        return power @ gradients[:, 1] / (power @ np.linalg.norm(gradients, axis=1))


def read_fsaverage() -> Cortex:
    """Return fsaverage5's white surface, which comes with nilearn, without the wall between the halves."""
    require_nilearn("A folded cortex")
    import nibabel

    spec = find_spec("nilearn")  # importing it would take seconds
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "datasets" / "data" / "fsaverage5"
    vertices: list[np.ndarray] = []
    triangles = []
    for side in ("left", "right"):
        places_mm, corners = nibabel.GiftiImage.from_filename(folder / f"white_{side}.gii.gz").agg_data()
        thickness_mm = nibabel.GiftiImage.from_filename(folder / f"thick_{side}.gii.gz").agg_data()
        corners = corners[(thickness_mm[corners] > 0).all(axis=1)]
        used, renumbered = np.unique(corners, return_inverse=True)
        triangles.append(renumbered.reshape(-1, 3) + sum(map(len, vertices)))
        vertices.append(places_mm[used].astype(float) / 1000)
    return Cortex(np.concatenate(vertices), np.concatenate(triangles))
