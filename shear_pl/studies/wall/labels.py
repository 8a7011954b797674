"""Generated particles near a wall, with the solver's matrices. The beads are calibrated on them."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry.decimation import decimate
from shear_pl.geometry.mesh import box, icosphere
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.placement import depth_below, nominal_radius
from shear_pl.geometry.surface import area_radius
from shear_pl.physics.tensor import rescale
from shear_pl.physics.wall import Wall, wall_axes
from shear_pl.predict.wall_solver import solve_near_wall
from shear_pl.shapes import families
from shear_pl.solvers.bem.near_wall import NearWall
from shear_pl.studies.solves import Solves

SHIPPED_LABELS = Path(__file__).with_name("labels.json")
_FIRST_SEED = 99 * 2**32  # beyond every split of every dataset
_FAMILIES = (
    *("ellipsoid", "paper", "polyhedron", "flake", "clump", "superquadric", "fibre", "chipped"),
    *("box", "rough", "ring", "paper", "crystal", "neck", "aggregate", "blade", "snow"),
)
_GAPS = (0.02, 1.5)  # in radii
# After the first labels, three in four lie where the estimate decides between the beads and the
# solver. The others lie in narrow gaps, and half of those are nearly round, as colloids are.
_EVENLY_SPREAD, _DECIDING_GAPS, _NARROW_GAPS = 54, (0.22, 0.9), (0.02, 0.15)
_TOLERANCES = (0.08, 0.025)  # at those gaps
# To keep each label to seconds, a shape is its own coarse mesh, and a gap that needs too many
# panels is widened.
_FACES, _MOST_FIRST_PANELS = 600, 1_700
_UPPER = np.triu_indices(11)


class Label(NamedTuple):
    particle: Particle
    wall: Wall
    matrix: Array  # (11, 11)
    error: float  # the solver's estimate


def _is_round(index: int) -> bool:
    return index >= _EVENLY_SPREAD and index % 8 == 2


def generated_particle(index: int) -> Particle:
    family, spread = _FAMILIES[index % len(_FAMILIES)], 0.4
    if _is_round(index):
        family, spread = "ellipsoid", 0.15
    seed = _FIRST_SEED + index
    sides = np.exp(np.random.default_rng(seed).normal(0, spread, 3))
    if family == "ellipsoid":
        mesh = icosphere(3).moved(icosphere(3).vertices * sides)
    else:
        mesh = box(sides) if family == "box" else families.sample(family, seed)
        if len(mesh.faces) > 1.4 * _FACES:
            mesh = decimate(mesh, _FACES)
    return Particle.from_mesh(mesh.vertices, mesh.faces, keep_holes=True, name=family)


def resting_normal(particle: Particle) -> Array:
    """Up (3,), when the particle lies on the face of its convex hull nearest its centre."""
    from scipy.spatial import ConvexHull

    points = particle.surface.facets.vertices - particle.origin
    planes = ConvexHull(points, qhull_options="QJ").equations
    return -planes[planes[:, 3].argmax(), :3]


def _solve(index: int) -> Array:
    """A row of the area, gap, normal, error and matrix; NaN if the solver fails."""
    particle, rng = generated_particle(index), np.random.default_rng([_FIRST_SEED, index])
    normal = resting_normal(particle) if index % 2 else rng.standard_normal(3)
    normal /= np.linalg.norm(normal)
    gaps = _NARROW_GAPS if _is_round(index) or index % 8 == 7 else _DECIDING_GAPS
    if index < _EVENLY_SPREAD:
        gaps = _GAPS
    surface, gap = particle.surface, np.exp(rng.uniform(*np.log(gaps)))
    radius, size, depth = (
        nominal_radius(surface),
        area_radius(surface),
        depth_below(surface, normal),
    )
    mesh = surface.mesh.moved((particle.vertices - particle.origin) @ wall_axes(normal).T / size)
    while gap < _GAPS[1]:
        with suppress(ShearError):
            panels = NearWall(True, (depth + gap * radius) / size).panels(mesh)
            if len(panels) <= _MOST_FIRST_PANELS:
                break
        gap *= 1.5
    wall = Wall(gap * radius, tuple(normal))
    tolerance = float(np.exp(np.interp(np.log(gap), np.log(_GAPS), np.log(_TOLERANCES))))
    try:
        found = solve_near_wall(particle, wall, depth + wall.gap, tolerance, strain=True)
    except ShearError:
        return np.full(6 + len(_UPPER[0]), np.nan)
    row = [particle.area, wall.gap, *normal, found.error, *rescale(found.matrix, size)[_UPPER]]
    return np.array([float(f"{value:.7g}") for value in row])


def labels(path: Path, count: int, workers: int = 1) -> list[Label]:
    """The first `count`, less any that failed. Those that the file lacks are solved and added."""
    solves = Solves(path, {"format_version": 1, "gaps": list(_GAPS)})
    found = []
    for index, row in enumerate(solves.map("labels near a wall", _solve, range(count), workers)):
        if not np.isfinite(row).all():
            continue
        particle, matrix = generated_particle(index), np.zeros((11, 11))
        if abs(particle.area / row[0] - 1) > 1e-4:
            raise ShearError(f"{path}: shape {index} is no longer the same. Delete the file.")
        matrix[_UPPER] = matrix.T[_UPPER] = row[6:]
        found.append(Label(particle, Wall(row[1], row[2:5]), matrix, row[5]))
    return found
