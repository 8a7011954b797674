"""Rigid-body motion above the wall z = 0, for many particles of one shape at once.

Arguments and results are in SI. Within, lengths are in the radius of equal area, and a step is a
shift and a rotation vector (n, 6) in the body's frame. `docs/theory.md` has the equations.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._notation import plain
from shear_pl.errors import ShearError, require_positive
from shear_pl.geometry.mesh import icosphere
from shear_pl.geometry.surface import area_radius
from shear_pl.motion import quaternions
from shear_pl.motion.integrator import Dynamics
from shear_pl.motion.wall_contact import CONTACT_GAP, Hull
from shear_pl.motion.wall_response import Responses, WallResponse
from shear_pl.motion.wall_table import ResponseTable
from shear_pl.physics.wall import require_wall_shear
from shear_pl.transport.immersed import Immersed
from shear_pl.transport.near_wall import rarefied_gap

_UP = (0.0, 0.0, 1.0)
_BEADS, _TABLE_BEADS = 128, 48  # a table takes thousands of solves
_PROBE = 1e-5  # the length of the random finite difference
_MOST_UNTABULATED = 4  # particles; so few smooth paths visit too few poses to repay a table
# Without noise, a step may turn so far, and its first stage may miss by so much of a radian or gap.
_MOST_TURN, _STEP_ERROR = 0.1, 2e-3
_MOST_QUIET_ERROR = 0.2  # a sphere's estimate stays under it, even at contact

_State = tuple[Array, Array]  # positions (n, 3) and orientations (n, 4)
_Respond = Callable[[Array, Array], Responses]


class _Poses(NamedTuple):
    frames: Array  # (n, 3, 3), from the body to the laboratory
    heights: Array  # (n,), of the centre
    normals: Array  # (n, 3), the wall's, in the body's frame
    gaps: Array  # (n,)


class WallDynamics:
    """The drives of `free` beside a wall. `weight` (6, 3) is the load per direction of gravity.

    Attributes:
        size: the unit of length within, in m.
    """

    def __init__(self, body: Immersed, free: Dynamics, weight: Array) -> None:
        self.size = area_radius(body.particle.surface) * body.metre
        self._free, self._hull = free, Hull(body.particle.surface, body.centre)
        self._response = WallResponse(body, self._hull, _BEADS)
        is_sphere = self._response.is_sphere
        self._tabulated = (
            self._response if is_sphere else WallResponse(body, self._hull, _TABLE_BEADS)
        )
        self._table = ResponseTable(self._tabulated)
        self._fluid, self._metre, self._interpolation_error = body.conditions.fluid, body.metre, 0.0
        # Loads become rates (1/s) once a mobility for unit size and viscosity acts on them.
        per_joule = 1 / (body.conditions.fluid.viscosity * self.size**3)
        self._weight = per_joule * weight * np.repeat([self.size, 1], 3)[:, None]
        self._loads = per_joule * np.array([free.force * self.size, free.torque])
        self._thermal_rate = per_joule * free.thermal_energy
        self._shear = np.zeros(3)  # du / dz
        if free.flow is not None:
            if callable(free.flow.field):
                raise ShearError(
                    "near a wall, give the flow as a velocity gradient, not a function."
                )
            require_wall_shear(free.flow.field, _UP)
            self._shear = free.flow.field[:, 2]

    @property
    def error_estimate(self) -> float:
        """Of the mobility in the worst pose so far: the beads', and the table's where sampled."""
        tabulated = self._tabulated.largest_error + self._interpolation_error
        return max(self._response.largest_error, tabulated)

    def gaps(self, positions: Array, orientations: Array) -> Array:
        """Between the wall and each particle, (n,)."""
        return self._poses(positions, orientations).gaps * self.size

    def placed(self, positions: Array, orientations: Array, wall_gap: float | None) -> Array:
        """The `positions`, with the heights that give a `wall_gap` in the particle's unit."""
        gaps, least = self.gaps(positions, orientations), CONTACT_GAP * self.size
        if positions[:, 2].any():
            if wall_gap is not None:
                raise ShearError("--wall-gap sets the heights, so give positions with z = 0.")
            if (gaps < least * (1 - 1e-6)).any():
                raise ShearError(
                    f"particle {gaps.argmin()} starts with a gap of {plain(gaps.min(), 'm')} to "
                    f"the wall z = 0, and the least is {plain(least, 'm')}. Raise it, or give "
                    "--wall-gap."
                )
            return positions
        gap = self.size
        if wall_gap is not None:
            require_positive("--wall-gap", wall_gap)
            if (gap := wall_gap * self._metre) < least * (1 - 1e-6):
                raise ShearError(
                    f"--wall-gap is {wall_gap:g}, but the particle touches the wall at "
                    f"{least / self._metre:.3g}. Give at least that, in the particle's unit."
                )
        return positions + np.outer(gap - gaps, _UP)

    @cached_property
    def fastest_rate(self) -> float:
        """In 1/s, as `Dynamics.fastest_rate`, for the approach to the wall.

        A safe step falls by 2 % of the size. Its noise moves the gap by 14 % of the height over
        which the Boltzmann factor or the mobility changes by e.
        """
        falling = self._free.driven_rates[0] / self.size / 2
        if not self._thermal_rate:
            return falling
        pull = math.hypot(*(self._weight[:3] @ self._free.down + self._loads[0]))
        height = max(self._thermal_rate / max(pull, self._thermal_rate), CONTACT_GAP)
        normals = icosphere(0).vertices
        roots = self._tabulated(np.full(len(normals), height), normals).roots
        levers = np.array([[self._hull.lever(n), [*n, 0, 0, 0]] for n in normals])
        diffusivity = self._thermal_rate * np.square(levers @ roots).sum(2).mean(0).max()
        return float(max(falling, diffusivity / height**2))

    def advance(
        self,
        positions: Array,
        orientations: Array,
        span: float,
        steps: int,
        is_fixed: bool,
        rng: np.random.Generator,
    ) -> _State:
        """Through the time `span` in `steps`, which adapt without noise unless `is_fixed`."""
        is_tabulated = bool(self._thermal_rate) or len(positions) > _MOST_UNTABULATED
        respond = self._table if is_tabulated or self._response.is_sphere else self._response
        state = positions, orientations
        if is_fixed or self._thermal_rate:
            for _ in range(steps):
                state = self._step(respond, *state, span / steps, rng)[0]
        else:
            state = self._adaptively(respond, state, span, span / steps, rng)
        if respond is self._table:
            self._check_table(*state)
        return state

    def warnings(self, positions: Array, orientations: Array) -> Iterator[tuple[str, str]]:
        """Each fault, and its detail."""
        if self._fluid.is_gas:
            yield from rarefied_gap(self._fluid, self.gaps(positions, orientations).min())
        if self.error_estimate > _MOST_QUIET_ERROR:
            yield (
                "The mobility near the wall is uncertain",
                f"its error estimate passes {100 * _MOST_QUIET_ERROR:.0f} % in the narrowest gaps. "
                "That bears on how fast particles move there, but not on their equilibrium.",
            )

    def _adaptively(
        self, respond: _Respond, state: _State, span: float, safe: float, rng: np.random.Generator
    ) -> _State:
        """In steps that start at a few times the `safe` one, and follow the error."""
        left, wanted = span, 10 * safe
        shortest = safe / 10  # is taken whatever its error, as at an impact
        while left > 1e-12 * span:
            dt = left / math.ceil(left / wanted * (1 - 1e-12))
            moved, excess = self._step(respond, *state, dt, rng)
            if excess <= 1 or wanted <= shortest:
                state, left = moved, left - dt
            wanted = max(dt * min(max(0.8 / (excess + 1e-9), 0.2), 4), shortest)
        return state

    def _step(
        self,
        respond: _Respond,
        positions: Array,
        orientations: Array,
        dt: float,
        rng: np.random.Generator,
    ) -> tuple[_State, float]:
        """The midpoint rule and the thermal kick, with `dt` over the longest accurate step."""
        start = self._poses(positions, orientations)
        responses = respond(start.gaps, start.normals)
        mobilities = responses.roots @ responses.roots
        half = self._velocities(start, responses) * dt / 2
        self._hull.correct(start.heights, start.normals, mobilities, half, False)
        middle = self._poses(*self._moved(positions, orientations, start, half))
        halfway = respond(middle.gaps, middle.normals)
        step = self._velocities(middle, halfway) * dt
        step[:, :3] = _applied(start.frames.mT, _applied(middle.frames, step[:, :3]))
        if self._thermal_rate:
            step += self._kick(start, responses.roots, mobilities, dt, rng)
        self._hull.correct(start.heights, start.normals, mobilities, step, self._thermal_rate > 0)
        positions, orientations = self._moved(positions, orientations, start, step)
        gaps = self._poses(positions, orientations).gaps
        positions[:, 2] += np.maximum(CONTACT_GAP - gaps, 0) * self.size  # what rounding has left
        bend = abs(gaps - 2 * middle.gaps + start.gaps) / np.maximum(start.gaps, 4 * CONTACT_GAP)
        error = max(abs(step - 2 * half)[:, 3:].max(), bend.max())
        excess = max(math.sqrt(error / _STEP_ERROR), abs(step[:, 3:]).max() / _MOST_TURN)
        return (positions, orientations), float(excess)

    def _velocities(self, poses: _Poses, responses: Responses) -> Array:
        loads = (self._loads @ poses.frames).reshape(-1, 6)
        loads += self._free.down @ poses.frames @ self._weight.T
        motion = _applied(responses.roots, _applied(responses.roots, loads))
        if self._shear.any():
            shear = self._shear @ poses.frames
            motion += _applied(responses.in_shear, shear)
            motion[:, :3] += shear * poses.heights[:, None]
            motion[:, 3:] += np.cross(_UP, self._shear) / 2 @ poses.frames
        return motion

    def _kick(
        self, poses: _Poses, roots: Array, mobilities: Array, dt: float, rng: np.random.Generator
    ) -> Array:
        noise = _applied(roots, rng.standard_normal((len(roots), 6)))
        drift = self._divergence(poses, mobilities, rng)
        return math.sqrt(2 * self._thermal_rate * dt) * noise + self._thermal_rate * dt * drift

    def _divergence(self, poses: _Poses, mobilities: Array, rng: np.random.Generator) -> Array:
        """On average div M (n, 6), by a random finite difference (Delong et al. 2015)."""
        probes = rng.standard_normal((len(mobilities), 6))
        normals = poses.normals + _PROBE * np.cross(poses.normals, probes[:, 3:])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        heights = poses.heights + _PROBE * (poses.normals * probes[:, :3]).sum(1)
        roots = self._table(heights - self._hull.depths(normals), normals).roots
        change = _applied(roots, _applied(roots, probes)) - _applied(mobilities, probes)
        divergence = change / _PROBE
        # A body that turns as it shifts carries the shift round, by half their cross product.
        coupling = mobilities[:, 3:, :3]
        divergence[:, :3] += (coupling - coupling.mT)[:, [1, 2, 0], [2, 0, 1]]
        return divergence

    def _poses(self, positions: Array, orientations: Array) -> _Poses:
        frames, heights = quaternions.to_matrices(orientations), positions[:, 2] / self.size
        normals = np.array(frames[:, 2], order="C")
        return _Poses(frames, heights, normals, heights - self._hull.depths(normals))

    def _moved(
        self, positions: Array, orientations: Array, poses: _Poses, step: Array
    ) -> tuple[Array, Array]:
        shifts = self.size * _applied(poses.frames, step[:, :3])
        return positions + shifts, quaternions.turned(orientations, step[:, 3:])

    def _check_table(self, positions: Array, orientations: Array) -> None:
        """Compare the table with a solve, for the first particle."""
        poses = self._poses(positions[:1], orientations[:1])
        read, solved = (
            f(poses.gaps, poses.normals).roots[0] for f in (self._table, self._tabulated)
        )
        ratios = np.linalg.svd(np.linalg.solve(solved, read), compute_uv=False) ** 2
        self._interpolation_error = max(self._interpolation_error, float(abs(ratios - 1).max()))


def _applied(matrices: Array, vectors: Array) -> Array:
    return np.einsum("nij,nj->ni", matrices, vectors)
