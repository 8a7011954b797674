"""Closed meshes of a union of spheres, for the solvers and for pictures."""

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import kernel
from shear_pl.errors import ShearError
from shear_pl.geometry import harmonics
from shear_pl.geometry.harmonic_surface import UNIT_VOLUME, compensated_mesh
from shear_pl.geometry.mesh import Mesh, join
from shear_pl.geometry.mesh_surface import MeshSurface, wetted_body
from shear_pl.geometry.voxels import level_set

MOST_FACES = 44_000  # of separately meshed spheres
_MOST_CELLS = 60_000_000
# The error of the tensor when spheres are meshed with 20 * 4^k faces, from that of one sphere.
_MESHING_ERRORS = (0.02, 0.002, 0.0005, 0.0002)


def mesh_union(
    centres: Array, radii: Array, areas: Array, volume: float, crowded: bool
) -> tuple[Mesh | MeshSurface, float]:
    """The union, meshed sphere by sphere or on a grid, and the error that this gives its tensor.

    `areas` (n,) are the spheres' exposed areas. A `crowded` union takes the grid if that resolves
    its spheres, and then comes with its own measures.
    """
    wet = areas > 0
    subdivisions = int(min(np.log(MOST_FACES / (20 * wet.sum())) // np.log(4), 3))
    step = _grid_step(centres, radii, areas.sum())
    resolved = np.average(radii < step, weights=areas) < 0.05
    if (not crowded and subdivisions >= 1) or (not resolved and subdivisions >= 0):
        return sphere_meshes(centres[wet], radii[wet], subdivisions), _MESHING_ERRORS[subdivisions]
    if not resolved:
        raise ShearError(
            f"its {wet.sum():,} exposed spheres are too many to mesh one by one (the limit is "
            f"{MOST_FACES // 20:,}) and too sparse for a grid. Use the method beads, which needs "
            "no mesh, or merge them into fewer."
        )
    sag = step**2 / 10 * np.average(1 / radii, weights=areas)
    return grid_body(centres, radii, step), float(sag / np.cbrt(volume / UNIT_VOLUME))


def sphere_meshes(centres: Array, radii: Array, subdivisions: int) -> Mesh:
    """One closed mesh of the right volume for each sphere."""
    ball = compensated_mesh(harmonics.ellipsoid(np.ones(3)), subdivisions)
    assert ball.volume is not None
    unit = ball.vertices * np.cbrt(UNIT_VOLUME / ball.volume)
    return join(*(ball.moved(c + r * unit) for c, r in zip(centres, radii, strict=True)))


def _grid_step(centres: Array, radii: Array, area: float) -> float:
    faces = np.clip(40 * len(radii), 30_000, 600_000)
    extent = np.ptp(centres, axis=0) + 3 * radii.max()
    return float(max(np.sqrt(3 * area / faces), np.cbrt(extent.prod() / _MOST_CELLS)))


def grid_body(centres: Array, radii: Array, step: float) -> MeshSurface:
    """The union as a level set on a grid of spacing `step`."""
    # Interpolation and flat faces lose step^2 / (6 r) of each radius, so that is added first.
    grown = radii + np.minimum(step**2 / (6 * radii), step / 2)
    low = (centres - grown[:, None]).min(0) - 2.37 * step
    shape = np.ceil(((centres + grown[:, None]).max(0) - low) / step).astype(np.int64) + 3
    depth = np.full(shape[::-1], -2.0, np.float32)
    _deepen(depth, (centres - low) / step, grown / step)
    mesh = level_set(depth, 0.0)
    return wetted_body(mesh.vertices * step + low, mesh.faces)[0]


@kernel
def _deepen(depth: Array, centres: Array, radii: Array) -> None:
    """Raise each cell to its depth inside any sphere, in index units."""
    for n in range(len(radii)):
        (x, y, z), reach = centres[n], radii[n] + 1.5
        for k in range(int(z - reach) + 1, int(z + reach) + 1):
            for j in range(int(y - reach) + 1, int(y + reach) + 1):
                for i in range(int(x - reach) + 1, int(x + reach) + 1):
                    inside = radii[n] - np.sqrt((i - x) ** 2 + (j - y) ** 2 + (k - z) ** 2)
                    depth[k, j, i] = max(depth[k, j, i], inside)
