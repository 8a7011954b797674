"""Prediction by the solvers."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from shear_pl._notices import log
from shear_pl._system import usable_threads
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.sphere_meshes import MOST_FACES
from shear_pl.geometry.spheres import SphereUnion
from shear_pl.geometry.surface import area_radius
from shear_pl.physics.tensor import rescale
from shear_pl.physics.wall import Wall
from shear_pl.predict.outcome import Outcome, above_tolerance, result_for
from shear_pl.predict.wall_gap import beside, height_above
from shear_pl.predict.wall_solver import solve_near_wall
from shear_pl.solvers.bem import adaptive
from shear_pl.solvers.bem.sphere_layer import solve_spheres, suits_spheres

_MOST_THREADS = 8  # each may take a gigabyte
_FINELY_MESHED, _ROUGHLY_MESHED = MOST_FACES // 320, MOST_FACES // 80  # spheres of so many faces
_BROKEN = 0.1  # so large an error means that the iteration broke down


def solver_predictor(
    method: str, tolerance: float, strain: bool, wall: Wall | None = None
) -> Callable[[Sequence[Particle]], list[Outcome]]:
    solve = adaptive.solve
    if method == "rss":
        from shear_pl.solvers.rss.refinement import solve

    def predict_one(particle: Particle) -> Outcome:
        size = area_radius(particle.surface)
        try:
            meshing, quick = 0.0, None
            if wall is not None:
                height = height_above(particle, wall)
                found = solve_near_wall(particle, wall, height, tolerance, strain)
            elif method == "bem" and (quick := _without_mesh(particle, size, tolerance, strain)):
                found = quick
            else:
                mesh, meshing = particle.surface.mesh, particle.surface.meshing_error
                unit_mesh = mesh.moved((mesh.vertices - particle.origin) / size)
                found = solve(unit_mesh, max(tolerance - meshing, tolerance / 2), strain)
        except ShearError as error:
            return ShearError(f"{particle.name}: {error}")
        except np.linalg.LinAlgError:
            return ShearError(
                f"{particle.name}: its surface is too thin to solve. Give it a width."
            )
        estimate, warnings = found.error + meshing, []
        if estimate > tolerance:
            limit = f"with {found.panels:,} panels, as many as {method} can use here"
            if quick is not None:
                limit = "with no mesh, since its spheres are too many for panels"
            warnings.append(f"Not converged: {limit}, {above_tolerance(estimate, tolerance)}.")
        result = result_for(particle, rescale(found.matrix, size), method, estimate, warnings)
        return result if wall is None else beside(wall, height, particle, result)

    def predict(particles: Sequence[Particle]) -> list[Outcome]:
        if method == "rss":  # torch spreads each solve over the cores
            return [predict_one(particle) for particle in particles]
        pool = ThreadPoolExecutor(min(usable_threads(), _MOST_THREADS))
        try:
            with threadpool_limits(1, "blas"):
                return list(pool.map(predict_one, particles))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    return predict


def _without_mesh(
    particle: Particle, size: float, tolerance: float, strain: bool
) -> adaptive.Estimate | None:
    """The result in units of `size`, for many spheres that panels would serve no better."""
    body = particle.surface
    if not isinstance(body, SphereUnion) or body.filled or len(body.radii) <= _FINELY_MESHED:
        return None
    centres, radii = (body.centres - particle.origin) / size, body.radii / size
    if not suits_spheres(centres, radii):
        return None
    log.info(f"{particle.name}: the solver takes its {len(radii):,} spheres with no mesh.")
    found = solve_spheres(centres, radii, strain)
    if found.error > tolerance and (len(radii) <= _ROUGHLY_MESHED or not found.error < _BROKEN):
        return None
    return found if strain else replace(found, matrix=found.matrix[:6, :6])
