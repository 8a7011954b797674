"""Keep a body off the wall. Lengths are in the radius of equal area, and frames are the body's.

A step that would bring the surface within `CONTACT_GAP` gets the least correction that prevents
it, as measured by the dissipation. That is the work of frictionless contact forces.
"""

import math
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._vectors import add_scaled, cross, dot, minus, scaled, vector_at
from shear_pl.geometry.spheres import SphereUnion
from shear_pl.geometry.surface import Surface, area_radius

CONTACT_GAP = 0.005  # stands for roughness, without which smooth bodies would never touch
_MOST_ROUNDS, _MOST_SWEEPS = 16, 200
_SLACK = 1e-8


class Hull:
    """All that can touch a plane: points or spheres, about a `centre` in the particle's unit."""

    def __init__(self, surface: Surface, centre: Array) -> None:
        if isinstance(surface, SphereUnion):
            balls = np.column_stack([surface.centres - centre, surface.radii])
        else:
            balls = np.pad(_corners(surface.mesh.vertices - centre), ((0, 0), (0, 1)))
        self._balls = np.ascontiguousarray(balls.T / area_radius(surface))

    def depths(self, normals: Array) -> Array:
        """How far the body reaches (n,) against each of the unit `normals` (n, 3)."""
        depths = np.empty(len(normals))
        _depths(self._balls, normals, depths)
        return depths

    def lever(self, normal: Array) -> Array:
        """How fast the gap opens (6,) in each rigid motion."""
        lowest = self._balls[:3, (normal @ self._balls[:3] - self._balls[3]).argmin()]
        return np.concatenate([normal, np.cross(lowest, normal)])

    def correct(
        self, heights: Array, normals: Array, mobilities: Array, steps: Array, reflect: bool
    ) -> None:
        """Change `steps` (n, 6) of bodies whose centres start at `heights` (n,) above the wall.

        With `reflect`, a gap ends as far above contact as it would have ended below. That keeps a
        Brownian distribution even up to the wall, where stopping would heap it there.
        """
        _correct(self._balls, heights, normals, mobilities, steps, reflect)


def _corners(points: Array) -> Array:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return points[ConvexHull(points).vertices]
    except QhullError:  # they lie in a plane
        return points


@helper
def _reach(balls: Array, k: int, normal: Any) -> float:
    return balls[3, k] - dot(normal, (balls[0, k], balls[1, k], balls[2, k]))


@helper
def _depth(balls: Array, normal: Any) -> float:
    depth = -1e300
    for k in range(balls.shape[1]):
        depth = max(depth, _reach(balls, k, normal))
    return depth


@kernel
def _depths(balls: Array, normals: Array, out: Array) -> None:
    for i in range(len(normals)):
        out[i] = _depth(balls, vector_at(normals, i, 0))


@helper
def _lowest(balls: Array, normal: Any) -> int:
    depth, lowest = -1e300, 0
    for k in range(balls.shape[1]):
        if _reach(balls, k, normal) > depth:
            depth, lowest = _reach(balls, k, normal), k
    return lowest


@helper
def _after_turn(normal: Any, turn: Any) -> Any:
    """The wall's normal as the body sees it after it has turned by a rotation vector."""
    angle = math.sqrt(dot(turn, turn)) + 1e-30
    axis = scaled(turn, 1 / angle)
    turned = add_scaled(scaled(normal, math.cos(angle)), cross(axis, normal), -math.sin(angle))
    return add_scaled(turned, axis, dot(axis, normal) * (1 - math.cos(angle)))


@kernel
def _correct(
    balls: Array, heights: Array, normals: Array, mobilities: Array, steps: Array, reflect: bool
) -> None:
    """In each round the lowest ball joins the contacts, and all are linearised about the step."""
    contacts, wanted = np.empty(_MOST_ROUNDS, np.int64), np.empty(6)
    levers, pushes = np.empty((_MOST_ROUNDS, 6)), np.empty((_MOST_ROUNDS, 6))
    aims, bounds, forces = np.empty(_MOST_ROUNDS), np.empty(_MOST_ROUNDS), np.empty(_MOST_ROUNDS)
    for i in range(len(heights)):
        normal, step, count, before = vector_at(normals, i, 0), steps[i], 0, (0.0, 0.0, 0.0)
        for a in range(6):
            wanted[a] = step[a]
        for _ in range(_MOST_ROUNDS):
            turned = _after_turn(normal, vector_at(steps, i, 3))
            height, swing = heights[i] + dot(normal, vector_at(steps, i, 0)), minus(turned, before)
            shortfall, before = CONTACT_GAP + _depth(balls, turned) - height, turned
            if shortfall > _SLACK:
                contacts[count], forces[count] = _lowest(balls, turned), 0
                aims[count] = CONTACT_GAP + (shortfall if reflect else 0)
                count += 1
            elif count == 0 or reflect or dot(swing, swing) < _SLACK**2:
                break
            for k in range(count):
                ball = contacts[k]
                lever = normal + cross((balls[0, ball], balls[1, ball], balls[2, ball]), turned)
                bounds[k] = aims[k] + _reach(balls, ball, turned) - height
                for a in range(6):
                    levers[k, a], pushes[k, a] = lever[a], 0
                    bounds[k] += lever[a] * step[a]
                    for b in range(6):
                        pushes[k, a] += mobilities[i, a, b] * lever[b]
            for a in range(6):
                step[a] = wanted[a]
                for k in range(count):
                    step[a] += forces[k] * pushes[k, a]
            _press(levers, pushes, bounds, forces[:count], step)


@helper
def _press(levers: Array, pushes: Array, bounds: Array, forces: Array, step: Array) -> None:
    """Projected Gauss-Seidel, for the least `forces` >= 0 with `levers` @ `step` >= `bounds`.

    A unit force adds its row of `pushes` to the step.
    """
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for k in range(len(forces)):
            missing, compliance = bounds[k], 0.0
            for a in range(6):
                missing -= levers[k, a] * step[a]
                compliance += levers[k, a] * pushes[k, a]
            change = max(missing / compliance, -forces[k])
            forces[k] += change
            largest = max(largest, abs(change) * compliance)
            for a in range(6):
                step[a] += change * pushes[k, a]
        if largest < _SLACK / 10:
            break
