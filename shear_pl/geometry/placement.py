"""Where a plane touches a surface, and how finely a mesh must follow the surface there."""

import math

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import harmonics, triangles
from shear_pl.geometry.harmonic_surface import HarmonicSurface
from shear_pl.geometry.mesh import Mesh, icosphere, join
from shear_pl.geometry.sphere_meshes import sphere_meshes
from shear_pl.geometry.spheres import SphereUnion
from shear_pl.geometry.surface import Surface, area_radius

_FREE_SENSITIVITY = 3.0  # the rotational resistance goes as the cube of the size
_STENCIL = np.indices((5, 5)).reshape(2, -1).T / 2 - 1
_MOST_REMESHED_SPHERES = 100
_SPHERE_OFFSET = 0.005  # in radii, how far an icosahedron's faces move its sphere in effect
_SMOOTHEST_CORNER = 0.5  # radians; faces that meet at less are taken to stand for a curve


def nominal_radius(surface: Surface) -> float:
    """That of the sphere of equal volume, or for a sheet of equal area. Gaps are stated in it."""
    if surface.volume is None:
        return area_radius(surface)
    return (3 * surface.volume / (4 * math.pi)) ** (1 / 3)


def depth_below(surface: Surface, up: Array, resolution: float = 0.0) -> float:
    """How far the true surface reaches below its centroid, against the unit vector `up` (3,).

    It may be wrong by about `resolution`, if that saves time.
    """
    level = float(surface.centroid @ up)
    if isinstance(surface, SphereUnion):
        return level - float((surface.centres @ up - surface.radii).min())
    heights = surface.facets.vertices @ up
    if not isinstance(surface, HarmonicSurface):
        return level - float(heights.min())
    subdivisions = round(math.log(len(surface.facets.faces) / 20, 4))
    spacing = 1.2 / 2**subdivisions  # of the vertices, on the parameter sphere
    if resolution > area_radius(surface) * spacing**2 / 8:
        return level - float(heights.min())
    starts = icosphere(subdivisions).vertices[np.argpartition(heights, 3)[:3]]
    return level - _least_value(up @ surface.coefficients, starts, spacing)


def _least_value(series: Array, starts: Array, spacing: float) -> float:
    """The minimum of a harmonic `series`, on ever finer grids around the directions `starts`."""
    for span in spacing / 4.0 ** np.arange(3):
        tangents = np.linalg.svd(starts[:, None])[2][:, 1:]
        points = (starts[:, None] + span * _STENCIL @ tangents).reshape(-1, 3)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        values = harmonics.evaluate(series[None], points).ravel()
        starts = points[values.argmin()][None]
    return float(values.min())


def mesh_near(surface: Surface, up: Array, gap: float, tolerance: float) -> tuple[Mesh, float]:
    """A mesh for a wall `gap` below the surface, and how far that moves the surface in effect.

    Moving it by d changes a film's resistance by about d / `gap`. A curved surface gets a finer
    mesh than usual, so that this takes little of the `tolerance`.
    """
    radius = area_radius(surface)
    if (
        isinstance(surface, SphereUnion)
        and not surface.filled
        and len(surface.radii) <= _MOST_REMESHED_SPHERES
    ):
        bottoms = surface.centres @ up - surface.radii
        rates = _FREE_SENSITIVITY / radius + 1 / (bottoms - bottoms.min() + gap)
        wanted = _SPHERE_OFFSET * surface.radii * rates / (tolerance / 20)
        levels = np.clip(np.ceil(np.log(wanted) / np.log(4)), 2, 5).astype(int)
        parts = [
            sphere_meshes(surface.centres[levels == level], surface.radii[levels == level], level)
            for level in np.unique(levels).tolist()
        ]
        offsets = _SPHERE_OFFSET * surface.radii / 4.0**levels
        whole = join(*parts)
        apart = surface.part_count == len(levels)
        return Mesh(whole.vertices, whole.faces, apart), float(offsets @ rates / rates.sum())
    offset = surface.meshing_error * radius / _FREE_SENSITIVITY
    if isinstance(surface, HarmonicSurface) and offset / gap > tolerance / 10:
        finest = surface.mesh_at(6)
        return finest, offset * len(surface.mesh.faces) / len(finest.faces)
    return surface.mesh, offset


def facet_sag(mesh: Mesh, up: Array) -> float:
    """How far the faces at the lowest vertex lie, on average, inside a curve through their corners.

    It is 0 where they are flat, and where they meet at a true edge or corner.
    """
    lowest = int((mesh.vertices @ up).argmin())
    corners = mesh.vertices[mesh.faces[np.flatnonzero(mesh.faces.ravel() == lowest) // 3]]
    corners = corners[triangles.is_sound(corners)]
    if not len(corners):
        return 0.0
    normals = triangles.area_vectors(corners)
    normals *= np.sign(normals @ up)[:, None] / np.linalg.norm(normals, axis=1, keepdims=True)
    if not (normals @ normals.T).min() > math.cos(_SMOOTHEST_CORNER):
        return 0.0
    # On a sphere, faces of side L lie L^2 / 8 R inside it, and their centres L^2 / 3 R above the
    # tangent plane at a corner.
    rises = (corners.mean(1) - mesh.vertices[lowest]) @ normals.mean(0)
    return 3 / 8 * abs(float(rises.mean()))
