"""The fast solver: coarsen or refine a mesh until its resistance meets a tolerance.

Two errors are tracked, each as the largest fraction of any motion's dissipation: that of
replacing the surface by a coarser one, and that of holding the force constant on each panel.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shear_pl._arrays import Array
from shear_pl._notices import log
from shear_pl.errors import ShearError
from shear_pl.geometry import triangles
from shear_pl.geometry.decimation import decimate, nearest_triangles
from shear_pl.geometry.mesh import Mesh
from shear_pl.physics.strain import surface_motions
from shear_pl.solvers.bem import galerkin
from shear_pl.solvers.bem.galerkin import relative_size, yardstick
from shear_pl.solvers.bem.single_layer import SingleLayer

MAX_PANELS = 48_000
_FIRST_FACES = 1_200
_FEWEST_PANELS = 400
_SLOW_PANELS, _SLOW_FACES = 4_000, 25_000  # more take seconds, so the solver says where it is
# The longest edge of a first panel, over the root of its share of the area: a little above 2, so
# that the edges of a regular body do not tie with it.
_LONGEST_EDGE = 2.03
_SAMPLES = 12_000  # points at which a coarsened surface is compared with the original
_MAX_PAIRS = 5_000_000  # of neighbours; quartering the panels must stay within memory
# On a mesh with edges, what the panels miss is 2.2 to 2.7 times the gain from quartering them.
# The estimate also covers the smaller and larger factors of a first, coarse level.
EXTRAPOLATION = 2.35
_UNCERTAINTY = 0.8
_FLOOR = 3e-4  # quadrature error that no comparison of two levels reveals


@dataclass(frozen=True, eq=False)
class Estimate:
    matrix: Array  # (6, 6), or (11, 11) with strain, about the coordinate origin
    error: float  # a fraction
    panels: int
    sensitivity: float = 0.0  # the fraction that it gains for each unit that the surface moves out


@dataclass(frozen=True, eq=False)
class Problem:
    """One body in unbounded fluid. A subclass changes its surroundings or its motions."""

    strain: bool

    def motions(self, points: Array) -> Array:
        """The velocities (n, 3, k) of `points` (n, 3) on the surface."""
        return surface_motions(points, self.strain)

    def coarsened(self, mesh: Mesh, faces: int) -> Mesh:
        return decimate(mesh, faces)

    def panels(self, mesh: Mesh) -> Array:
        """The corners (n, 3, 3) of the first panels."""
        # Sorted corners make the cuts independent of the winding, which a mirror reverses.
        return first_panels(mesh.vertices[np.sort(mesh.faces, axis=1)], mesh.area)

    def layer(self, mesh: Mesh, panels: Array, reach: float) -> SingleLayer:
        """The operator on `panels`, which tile `mesh`."""
        return SingleLayer(panels, reach)

    def extrapolation(self, panels: Array) -> Array:
        """What each of the `panels` misses (n,), over what it gains from being quartered."""
        return np.full(len(panels), EXTRAPOLATION)


@dataclass(frozen=True, eq=False)
class _Level:
    problem: Problem
    mesh: Mesh
    panels: Array
    layer: SingleLayer
    solution: galerkin.Solution


def solve(mesh: Mesh, tolerance: float, strain: bool = False) -> Estimate:
    """The resistance of `mesh`, which should lie around the origin at unit size.

    The error exceeds `tolerance` where `MAX_PANELS` panels are too few to meet it.
    """
    return solve_problem(Problem(strain), mesh, tolerance)


def solve_problem(problem: Problem, mesh: Mesh, tolerance: float) -> Estimate:
    """As `solve`, for any `problem`."""
    most, faces = MAX_PANELS * 2 // 3, _FIRST_FACES
    if len(mesh.faces) < most:  # slivers multiply when cut, so it pays to start with fewer
        faces = max(faces * len(mesh.faces) // len(Problem(False).panels(mesh)), 150)
    while len(mesh.faces) > 1.4 * faces:
        if len(mesh.faces) > _SLOW_FACES:
            log.info(f"The solver coarsens {len(mesh.faces):,} faces to {faces:,}.")
        level = _first_level(problem, problem.coarsened(mesh, faces), tolerance)
        shape_error = _shape_error(mesh, level)
        if shape_error <= 0.75 * tolerance or faces == most:
            found = _refine(level, shape_error, tolerance)
            crowded = level.layer.pair_count > _MAX_PAIRS
            if found.error > tolerance and crowded and shape_error < 0.2 * tolerance:
                # Needles have too many neighbours to be refined; fewer of them leave room.
                level = _first_level(problem, problem.coarsened(mesh, faces // 4), tolerance)
                fewer = _refine(level, _shape_error(mesh, level), tolerance)
                return min(found, fewer, key=lambda estimate: estimate.error)
            if found.error <= tolerance or faces == most or shape_error < 0.2 * tolerance:
                return found
        faces = min(int(faces * np.clip(shape_error / (0.6 * tolerance), 1.5, 6)), most)
    return _refine(_first_level(problem, mesh, tolerance), 0.0, tolerance)


def solve_as_given(mesh: Mesh, correction: float, most_panels: int) -> Estimate:
    """The matrix (11, 11) of the very faces of `mesh`, for a label.

    Panels are refined until extrapolation adds under the fraction `correction`, or until there
    are over `most_panels`. What it adds is right to about a tenth.
    """
    levels = []
    for found, removable in _refinements(_first_level(Problem(True), mesh, 0.006), 0.006):
        levels.append(found)
        if removable / _UNCERTAINTY * EXTRAPOLATION < correction or found.panels > most_panels:
            break
    return min(levels, key=lambda found: found.error)


def _refine(level: _Level, shape_error: float, tolerance: float) -> Estimate:
    """Refine until the tolerance is met, or that no longer helps."""
    levels = []
    for found, removable in _refinements(level, tolerance):
        levels.append(replace(found, error=found.error + shape_error))
        if levels[-1].error <= tolerance or removable < 0.15 * levels[-1].error:
            break
    # Where faces cross, a finer level can be the worse one.
    return min(levels, key=lambda found: found.error)


def _refinements(level: _Level, tolerance: float) -> Iterator[tuple[Estimate, float]]:
    """Quarter the panels that gain most, again and again; with the error that this can remove."""
    while True:
        matrix, removable, other, gains = _extrapolate(level)
        sensitivity = _shear_work(level, level.layer.areas)
        yield Estimate(matrix, removable + other, len(gains), sensitivity), removable
        ranked = np.sort(gains)[::-1]
        count = np.searchsorted(np.cumsum(ranked), 0.8 * ranked.sum())
        room = (MAX_PANELS - len(gains)) // 3
        if room <= count // 3 or level.layer.pair_count > _MAX_PAIRS:
            return
        marked = gains >= 0.99 * ranked[min(count, room)]  # the margin keeps equal panels together
        finer = triangles.quarter(level.panels[marked]).reshape(-1, 3, 3)
        panels = np.concatenate([level.panels[~marked], finer])
        level = _solve_level(level.problem, level.mesh, panels, tolerance)


def coarsening_error(mesh: Mesh, coarse: Mesh, strain: bool) -> float:
    """A bound on the fraction by which the resistance of `coarse` differs from that of `mesh`."""
    return _shape_error(mesh, _first_level(Problem(strain), coarse, 0.03))


def first_panels(corners: Array, area: float) -> Array:
    """Faces (F, 3, 3) of a total `area`, cut until there are enough of them."""
    corners = corners[triangles.is_sound(corners)]
    longest = _LONGEST_EDGE * np.sqrt(area / _FEWEST_PANELS)
    # Halving a sliver's length takes three pieces, so many slivers must stay longer at first.
    lengths = triangles.edge_lengths(corners).max(1)
    while (np.maximum(lengths / longest, 1) ** 1.6 - 1).sum() > 3 * _FEWEST_PANELS + len(corners):
        longest *= 1.19
    panels = triangles.refine(corners, longest)[0]
    if not 0 < len(panels) <= 2 * MAX_PANELS:
        raise ShearError(
            f"its mesh cannot be brought to between 1 and {2 * MAX_PANELS:,} sound panels. "
            "Remesh it with fewer and rounder triangles."
        )
    return panels


def _first_level(problem: Problem, mesh: Mesh, tolerance: float) -> _Level:
    return _solve_level(problem, mesh, problem.panels(mesh), tolerance)


def _solve_level(problem: Problem, mesh: Mesh, panels: Array, tolerance: float) -> _Level:
    if len(panels) > _SLOW_PANELS:
        log.info(f"The solver is at {len(panels):,} panels; it stops near {MAX_PANELS:,}.")
    layer = problem.layer(mesh, panels, reach=3)
    solution = galerkin.solve(layer, min(tolerance / 30, 5e-4), problem.motions(layer.centres))
    if not solution.last_gain < 0.05:
        raise ShearError(
            "the solver's iteration broke down, as happens where faces nearly coincide. "
            "Remesh the surface, or give a very thin body as a single sheet."
        )
    return _Level(problem, mesh, panels, layer, solution)


def _shear_work(level: _Level, swept: Array) -> float:
    """The fraction by which the dissipation changes if the panels sweep out volumes `swept` (n,).

    Moving a surface by d changes it by the integral of d (shear stress)^2.
    """
    stress = 8 * np.pi * level.solution.forces / level.layer.areas[:, None, None]
    normals = level.layer.normals
    stress -= normals[:, :, None] * (normals[:, None] @ stress)
    change = np.einsum("n,nik,nil->kl", swept, stress, stress, optimize=True)
    return relative_size(change, level.solution.matrix)


def _shape_error(mesh: Mesh, level: _Level) -> float:
    """The fraction by which the dissipation of the level's panels may differ from the mesh's."""
    corners = mesh.corners
    cumulative = np.cumsum(triangles.areas(corners))
    chosen = np.searchsorted(cumulative, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * cumulative[-1])
    gaps, nearest = nearest_triangles(corners[chosen].mean(1), level.panels)
    swept = np.bincount(nearest, gaps * cumulative[-1] / _SAMPLES, len(level.panels))
    # A thin spike has too little area to be sampled, but shows in the body's extent.
    directions = np.linalg.eigh(triangles.second_moment(level.panels))[1]
    extents = [np.ptp(p.reshape(-1, 3) @ directions, axis=0) for p in (mesh.vertices, level.panels)]
    lost = abs(extents[0] - extents[1]).max() / extents[0].max()
    return _shear_work(level, swept) + float(lost**2)


def _extrapolate(level: _Level) -> tuple[Array, float, float, Array]:
    """A better matrix, the error that finer panels remove, the rest, and each panel's gain (n,).

    The solution is tested on quartered panels. It moves each whole panel at the right speed,
    but not each quarter, and what it misses there is what finer forces would add.
    """
    if len(level.panels) > _SLOW_PANELS:
        log.info("The solver estimates its error there.")
    quarters = triangles.quarter(level.panels).reshape(-1, 3, 3)
    reach = 3.5 if level.layer.pair_count < _MAX_PAIRS / 2 else 2.5
    layer = level.problem.layer(level.mesh, quarters, reach)
    forces = level.solution.forces.repeat(4, axis=0) / 4
    motions = level.problem.motions(layer.centres)
    k = motions.shape[2]
    slip = motions - layer(forces)
    work = forces.reshape(-1, k).T @ (motions + slip).reshape(-1, k)
    matrix = 4 * np.pi * (work + work.T)

    # One step of the iteration, along forces that add up to zero on each whole panel.
    slip = _within_panels(slip)
    direction = _within_panels(layer.local_inverse(slip))
    image = layer(direction).reshape(-1, k)
    direction, slip = direction.reshape(-1, k), slip.reshape(-1, k)
    pull = direction.T @ slip
    step = np.linalg.pinv(direction.T @ image, rcond=1e-12, hermitian=True) @ pull
    gain = 8 * np.pi * pull.T @ step
    coarse = level.solution.matrix
    shares = (direction @ step @ np.linalg.inv(yardstick(coarse))) * slip
    gains = abs(shares.reshape(len(level.panels), -1).sum(1))
    # Quadrature errors at least halve on quarters, so no more than as much again remains.
    quadrature = relative_size(matrix - coarse, coarse) + _FLOOR
    removable = _UNCERTAINTY * relative_size(gain, coarse)
    factors = level.problem.extrapolation(level.panels).repeat(4 * 3)[:, None]
    missed = 4 * np.pi * (factors * slip).T @ direction @ step
    return matrix + missed + missed.T, removable, quadrature + level.solution.last_gain, gains


def _within_panels(values: Array) -> Array:
    """Values on quarters (4 n, 3, k), less their mean over each panel."""
    grouped = values.reshape(-1, 4, *values.shape[1:])
    return (grouped - grouped.mean(1, keepdims=True)).reshape(values.shape)
