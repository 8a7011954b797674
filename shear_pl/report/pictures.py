"""Light copies of a particle's surface, to draw."""

from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import triangles
from shear_pl.geometry.decimation import decimate
from shear_pl.geometry.mesh import Mesh
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.spheres import SphereUnion

# `size` is the farthest reach from the particle's origin, in its unit. In units of that, there are
# either `points` (3, V) and `faces` (3, F), or `spheres` (4, n) with rows x, y, z and radius.
# `drag` (3, V) or (3, n) is the drag per area over its mean, for motion along each principal axis.
Picture = dict[str, Any]

_FACES = 3_000
_FEW_SPHERES = 4_000  # more are drawn as the mesh of their union, if it is compact and has one
_OPEN = 0.25  # with more of its spheres' area exposed, a union's light mesh would be loose shards
_MOST_SPHERES = 20_000  # at 8 faces each, as many as a browser turns smoothly
_MOST_PANELS = 12_000  # which take the solver a few seconds
# The coarse surface's drag must be this near the particle's, or its map would mislead.
_DRAG_TOLERANCE = 0.1


def drawn_spheres(particle: Particle) -> SphereUnion | None:
    """The particle's surface, if it is best drawn sphere by sphere."""
    union = particle.surface
    if not isinstance(union, SphereUnion) or union.filled:
        return None
    is_open = union.area > _OPEN * 4 * np.pi * (union.radii @ union.radii)
    return union if len(union.radii) <= _FEW_SPHERES or is_open or not _has_mesh(union) else None


def _has_mesh(union: SphereUnion) -> bool:
    try:
        return len(union.mesh.faces) > 0
    except ShearError:  # too sparse for a grid
        return False


def drawn_mesh(particle: Particle) -> Mesh:
    surface = particle.surface
    mesh = surface.mesh if isinstance(surface, SphereUnion) else surface.facets
    return decimate(mesh, _FACES) if len(mesh.faces) > 2 * _FACES else mesh


def picture(particle: Particle, translation: Array | None = None) -> Picture:
    """The particle about its origin. With `translation`, its block A (3, 3), a map of the drag too.

    The map is left out where a surface coarse enough to solve quickly does not give that A.
    """
    if (union := drawn_spheres(particle)) is not None:
        return _of_spheres(union, translation)
    mesh, drag = drawn_mesh(particle), None
    if translation is not None:
        mesh = evenly_cut(mesh)
        drags = _drags(mesh, particle.surface.principal_axes[0], translation)
        if drags is not None:
            areas = triangles.areas(mesh.corners)[:, None]
            drag = _over_mean(mesh.vertex_sums(drags), mesh.vertex_sums(areas))
    points = mesh.vertices - particle.origin
    size = float(np.linalg.norm(points, axis=1).max())
    return {
        "size": size,
        "points": _rows(points / size),
        "faces": mesh.faces.T.tolist(),
        "drag": drag,
    }


def _of_spheres(union: SphereUnion, translation: Array | None) -> Picture:
    centres, drag = union.centres - union.centroid, None
    size = float((np.linalg.norm(centres, axis=1) + union.radii).max())
    if translation is not None and len(union.radii) <= _FEW_SPHERES:
        drag = _drag_on_spheres(union, translation)
    # Of more, an even sample: the page says so.
    every = -(-len(centres) // _MOST_SPHERES)
    spheres = np.column_stack([centres, union.radii])[::every] / size
    return {"size": size, "spheres": _rows(spheres), "every": every, "drag": drag}


def _drag_on_spheres(union: SphereUnion, translation: Array) -> list[list[float]] | None:
    """Each sphere's is the mean over its exposed facets."""
    from scipy.spatial import KDTree

    facets = union.exposed_facets(_FACES)
    if (drags := _drags(facets, union.principal_axes[0], translation)) is None:
        return None
    middles, count = facets.corners.mean(1), len(union.radii)
    # Lifted so, the nearest centre is that of the sphere to which a point has the least power.
    lifted = np.column_stack([union.centres, np.sqrt(union.radii.max() ** 2 - union.radii**2)])
    owners = KDTree(lifted).query(np.pad(middles, [(0, 0), (0, 1)]))[1]
    sums = np.zeros((count, 4))
    np.add.at(sums, owners, np.column_stack([drags, triangles.areas(facets.corners)]))
    return _over_mean(sums[:, :3], sums[:, 3:])


def evenly_cut(mesh: Mesh) -> Mesh:
    """`mesh` with its large faces cut up, so that each has one colour and one depth."""
    while 4 * len(mesh.faces) <= 2 * _FACES:
        mesh = mesh.subdivided()
    return mesh


def _drags(mesh: Mesh, axes: Array, translation: Array) -> Array | None:
    """The drag (F, 3) on each face, for motion along each of `axes`."""
    from shear_pl.solvers.bem.traction import panel_drags

    if len(mesh.faces) > _MOST_PANELS:
        return None
    sound, drags = triangles.is_sound(mesh.corners), np.zeros((len(mesh.faces), 3))
    try:
        drags[sound] = panel_drags(mesh.corners[sound], axes, mesh.solid)
    except (ShearError, np.linalg.LinAlgError):
        return None
    expected = np.diag(axes @ translation @ axes.T)
    return drags if (abs(drags.sum(0) / expected - 1) < _DRAG_TOLERANCE).all() else None


def _over_mean(drags: Array, areas: Array) -> list[list[float]]:
    """`drags` (n, 3) per `areas` (n, 1), over the mean for the whole surface."""
    per_area = np.divide(drags, areas, out=np.zeros_like(drags), where=areas > 0)
    return _rows(per_area * areas.sum() / drags.sum(0), decimals=2)


def _rows(columns: Array, decimals: int = 4) -> list[list[float]]:
    return list(np.round(columns.T, decimals).tolist())
