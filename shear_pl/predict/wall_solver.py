"""Prediction near a wall by the fast solver."""

from dataclasses import replace

import numpy as np

from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.placement import mesh_near
from shear_pl.geometry.surface import area_radius
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.wall import Wall, wall_axes
from shear_pl.solvers.bem import adaptive
from shear_pl.solvers.bem.near_wall import NearWall


def solve_near_wall(
    particle: Particle, wall: Wall, height: float, tolerance: float, strain: bool
) -> adaptive.Estimate:
    """The particle at an area of 4 pi, in its own frame. Its origin is `height` above the wall.

    The error includes that of meshing a curved surface.
    """
    size, axes = area_radius(particle.surface), wall_axes(wall.normal)
    mesh, offset = mesh_near(particle.surface, axes[2], wall.gap, tolerance)
    vertices = (mesh.vertices - particle.origin) @ axes.T
    if vertices[:, 2].min() + height < wall.gap / 2:
        raise ShearError(
            "the gap is smaller than the mesh of its curved surface can resolve. Widen the gap, "
            "or use the method beads."
        )
    meshing = offset * (3 / size + 1 / wall.gap)  # as for a sphere, until the solver knows better
    found = adaptive.solve_problem(
        NearWall(strain, height / size),
        mesh.moved(vertices / size),
        max(tolerance - meshing, tolerance / 2),
    )
    count = len(found.matrix)
    turned = rotate_grand(np.pad(found.matrix, (0, 11 - count))[None], axes.T[None])[0]
    error = found.error + found.sensitivity * offset / size
    return replace(found, matrix=turned[:count, :count], error=error)
