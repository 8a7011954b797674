"""Unions of spheres, which have no mesh until one is asked for."""

from functools import cached_property

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import facets, topology
from shear_pl.geometry.axes import axes_of
from shear_pl.geometry.cavities import enclosed_volume
from shear_pl.geometry.contacts import cluster_labels, find_contacts
from shear_pl.geometry.exposure import measure_union
from shear_pl.geometry.mesh import Mesh, compact
from shear_pl.geometry.mesh_surface import MeshSurface

_CROWDED = 0.6  # a union in which less of the spheres' area is exposed may enclose cavities
_HOLLOW = 0.04  # of the volume; smaller cavities, as between a protein's atoms, count as fluid


class SphereUnion:
    """The `Surface` of the union of spheres with `centres` (n, 3) and positive `radii` (n,).

    Attributes:
        centres, radii: of those spheres that the fluid touches.
        filled: whether closed cavities count as solid, in the measures and in the facets.
    """

    def __init__(self, centres: Array, radii: Array) -> None:
        middle = centres[0].copy()
        self._middle, self._centres = middle, np.ascontiguousarray(centres - middle)
        self._radii = np.ascontiguousarray(radii, np.float64)
        self._contacts = find_contacts(self._centres, self._radii)
        measures = measure_union(self._centres, self._radii, self._contacts)
        self._areas, self._spread = measures.areas, measures.spread
        self.area, self.volume = float(measures.areas.sum()), measures.volume
        self.centroid, self.volume_centre = (
            measures.centroid + middle,
            measures.volume_centre + middle,
        )
        wet = measures.areas > 0
        self.centres, self.radii = centres[wet], radii[wet]
        self.part_count = int(np.count_nonzero(np.bincount(cluster_labels(*self._contacts)[wet])))
        self._crowded = self.area <= _CROWDED * 4 * np.pi * (self.radii @ self.radii)
        self.filled = False

    def fill_cavities(self) -> None:
        """Take the measures from a grid, if that finds large closed cavities."""
        if not self._crowded or len(self.radii) < 8:  # too few to enclose anything
            return
        typical = float(self._radii @ self._areas) / self.area
        if enclosed_volume(self._centres, self._radii, typical) < _HOLLOW * self.volume:
            return
        try:
            body = self._meshed[0]
        except ShearError:  # too sparse for a grid, so it has no walls
            return
        if not isinstance(body, MeshSurface) or body.volume is None:
            return
        if body.area < 0.8 * self.area and body.volume > 1.05 * self.volume:
            self.filled, self.area, self.volume = True, body.area, body.volume
            self.centroid = body.centroid + self._middle
            self.volume_centre = body.volume_centre + self._middle

    @cached_property
    def _meshed(self) -> tuple[Mesh | MeshSurface, float]:
        from shear_pl.geometry.sphere_meshes import mesh_union

        return mesh_union(self._centres, self._radii, self._areas, self.volume, self._crowded)

    @cached_property
    def mesh(self) -> Mesh:
        body = self._meshed[0]
        if isinstance(body, MeshSurface):
            return body.mesh.moved(body.mesh.vertices + self._middle)
        return Mesh(body.vertices + self._middle, body.faces, solid=not self._contacts.others.size)

    @property
    def meshing_error(self) -> float:
        return self._meshed[1]

    @cached_property
    def facets(self) -> Mesh:
        if self.filled:
            return self.mesh
        return self.exposed_facets(facets.USUAL_COUNT)

    def exposed_facets(self, most: int) -> Mesh:
        """At most `most` facets, unless even the spheres' icosahedra have more."""
        centres = self._centres + self._middle
        subdivisions = facets.subdivisions_for(self._radii, self.area, most)
        return facets.exposed_facets(centres, self._radii, self._contacts, subdivisions)

    @property
    def facet_error(self) -> float:
        """A surface moved by d changes the rotational resistance by 3 d over the body's size."""
        if self.filled:
            return self.meshing_error
        subdivisions = facets.subdivisions_for(self._radii, self.area)
        offset = facets.mean_offset(self._radii, self._areas, subdivisions)
        return 3 * offset / (3 * self.volume / (4 * np.pi)) ** (1 / 3)

    @cached_property
    def principal_axes(self) -> tuple[Array, Array]:
        axes = axes_of(self._spread, self._hull)
        along = axes @ self.centres.T
        lengths = (along + self.radii).max(1) - (along - self.radii).min(1)
        order = np.argsort(-lengths)
        return axes[order], lengths[order]

    def _hull(self) -> Mesh:
        """Of the centres, which has a cluster's flat sides. Flat ones get no faces."""
        from scipy.spatial import ConvexHull, QhullError

        try:
            return Mesh(*compact(self._centres, ConvexHull(self._centres).simplices))
        except QhullError:
            return Mesh(self._centres, np.empty((0, 3), np.int64))


def union_of_spheres(centres: Array, radii: Array) -> tuple[SphereUnion, list[str]]:
    """The body that `centres` (n, 3) and `radii` (n,) make, and notes on it."""
    notes = []
    if empty := np.count_nonzero(radii == 0):
        notes.append(f"Left out {empty:,} of the spheres, whose radius is zero.")
        centres, radii = centres[radii > 0], radii[radii > 0]
    union = SphereUnion(centres, radii)
    union.fill_cavities()
    if union.filled:
        notes.append("Closed cavities, and gaps too narrow to mesh, count as solid.")
    return union, notes


def separate_clusters(centres: Array, radii: Array) -> list[Array]:
    """The indices of each cluster of touching spheres, leaving out those of zero radius."""
    real = np.flatnonzero(radii > 0)
    labels = cluster_labels(*find_contacts(centres[real], radii[real]))
    return [real[members] for members in topology.groups(labels)]
