"""Paths of particles: from a user's settings to frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shear_pl._arrays import Array
from shear_pl._display import Drawn, counted
from shear_pl._interface import public, require_keywords
from shear_pl._notation import plain
from shear_pl.errors import ShearError, require_integer, require_positive, require_truth
from shear_pl.geometry.checks import finite_numbers
from shear_pl.geometry.particle import Particle
from shear_pl.motion.falling import steady_falls
from shear_pl.motion.integrator import SAFE_TURN, Dynamics, Field, Flow
from shear_pl.motion.validity import inertia_warnings
from shear_pl.motion.wall_integrator import WallDynamics
from shear_pl.physics import observables, strain
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.tensor import cross_matrix
from shear_pl.transport.conditions import NO_FLUID, conditions
from shear_pl.transport.immersed import Immersed, immerse
from shear_pl.transport.in_fluid import conditions_record
from shear_pl.transport.mass import Mass, weigh
from shear_pl.transport.quantities import require_own, require_size
from shear_pl.transport.regimes import MOST_CONTINUUM_KNUDSEN

MAX_STEPS = 10**8
MAX_COUNT = 10**7
_WEIGHT_KEYWORDS = {"density", "partial_specific_volume", "acceleration"}
_MOST_KEPT = 2 * 10**7  # particle-frames in memory, 1.1 GB


class Frame(NamedTuple):
    time: float  # s
    positions: Array  # (n, 3), of the centre of diffusion, in m
    orientations: Array  # (n, 4), scalar first, from the particle's frame to the laboratory's

    def __repr__(self) -> str:
        return f"<Frame of {counted(len(self.positions), 'particle')} at {plain(self.time, 's')}>"


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Drawn):
    """`times` (frames,), `positions` (frames, n, 3) and `orientations` (frames, n, 4)."""

    times: Array
    positions: Array
    orientations: Array

    def __repr__(self) -> str:
        frames, count, _ = self.positions.shape
        span = f"{counted(frames, 'frame')} over {plain(np.ptp(self.times), 's')}"
        return f"<Paths of {counted(count, 'particle')}: {span}>"


class Simulation:
    """Particles of one shape that move without inertia and do not interact. Units are SI.

    Args:
        particle, result: a particle with a unit, and its `resistance` (with `strain` for a flow).
        fluid, temperature, viscosity, fluid_density: as in `quantities`.
        pressure, accommodation, salinity: likewise.
        density, partial_specific_volume, acceleration: likewise. With either of the first two, or
            for a molecule with the third, the particles have a weight.
        gravity: its direction in the laboratory; by default -z.
        centre_of_mass: in the particle's frame and unit; by default the centre of its volume.
        force, torque: constant in the laboratory. The force acts at the centre of diffusion.
        flow: a velocity gradient du_i/dx_j (3, 3), or a function from positions (n, 3) and the
            time to velocities (n, 3).
        thermal: add Brownian motion.
        wall: add a floor at z = 0; see `docs/wall.md`. The `result` is still the one without it.

    Attributes:
        centre: the centre of diffusion (3,) in the particle's frame and unit; paths follow it.
        conditions: those that are used, under the keys of `quantities`.
        falling: the stable ways of falling through still fluid; see `docs/motion.md`.
        wall: whether there is a floor.
        warnings: the result's, and any that a run adds.
    """

    @public
    def __init__(
        self,
        particle: Particle,
        result: Resistance,
        *,
        fluid: str | None = None,
        temperature: str | None = None,
        density: float | str | None = None,
        viscosity: float | str | None = None,
        fluid_density: float | str | None = None,
        pressure: float | str | None = None,
        accommodation: float | str | None = None,
        salinity: float | str | None = None,
        acceleration: float | str | None = None,
        partial_specific_volume: float | str | None = None,
        gravity: Any = None,
        centre_of_mass: ArrayLike | None = None,
        force: ArrayLike = (0, 0, 0),
        torque: ArrayLike = (0, 0, 0),
        flow: ArrayLike | Field | None = None,
        thermal: bool = False,
        wall: bool = False,
    ) -> None:
        given = conditions(
            fluid,
            temperature,
            gravity=gravity,
            density=density,
            viscosity=viscosity,
            fluid_density=fluid_density,
            pressure=pressure,
            accommodation=accommodation,
            salinity=salinity,
            acceleration=acceleration,
            partial_specific_volume=partial_specific_volume,
        )
        if given is None:
            raise ShearError(NO_FLUID)
        require_truth("thermal", thermal)
        require_size(particle, given)
        require_own(particle, result)
        require_truth("wall", wall)
        if result.wall is not None:
            raise ShearError(
                "the result is for one gap to a wall, and a moving particle has many. Give the "
                "result with no wall, and wall=True."
            )
        # A molecule's sequence gives it a mass, but it settles only if the user speaks of weight.
        mass = weigh(particle, given) if given.stated & _WEIGHT_KEYWORDS else Mass()
        continuum = observables.about_centre_of_diffusion(observables.mobility(result.matrix))
        self._body = body = immerse(particle, result, continuum, mass, given)
        weight = _weight(body, centre_of_mass)
        falling = body.mobility @ weight
        self._dynamics = Dynamics(
            body.mobility,
            falling,
            given.down,
            _vector("force", force),
            _vector("torque", torque),
            _flow(flow, body),
            body.thermal_energy if thermal else 0.0,
        )
        self.centre: Array = body.centre
        self.conditions: dict[str, Any] = {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in conditions_record(body).items()
        }
        self.warnings: list[str] = [*result.warnings, *given.warnings, *mass.warnings]
        self.wall = bool(wall)
        self._floor = WallDynamics(body, self._dynamics, weight) if wall else None
        if wall and body.weight is not None and given.down[2] > -1:
            self.warnings.append("The wall is z = 0, and --gravity does not point straight at it.")
        if body.weight is None and given.stated & {"gravity", "acceleration"}:
            self.warnings.append("Gravity is ignored: without --density it has no weight.")
        if flow is not None and body.knudsen > MOST_CONTINUUM_KNUDSEN:
            self.warnings.append(
                f"The Knudsen number is {body.knudsen:.3g}, but its answer to a flow has no slip."
            )

        # An error in the mobility shifts the centres, and so could turn the body about this fast.
        radius = continuum.hydrodynamic_radius * body.metre
        spurious_spin = float(body.uncertainties[0] * np.linalg.norm(falling[:3], 2) / radius)
        self.falling = steady_falls(falling, spurious_spin / 10)
        if not wall and any(fall["approach_time_s"] * spurious_spin > 1 for fall in self.falling):
            self.warnings.append(
                "The torque that turns it is within the mobility's error estimate, so its final "
                "orientation is uncertain. Check it at a smaller tolerance."
            )

    def __repr__(self) -> str:
        fluid, kelvin = self.conditions["fluid"], self.conditions["temperature_K"]
        return f"<Simulation of {self._body.particle.name!r} in {fluid} at {kelvin:g} K>"

    @property
    def error_estimate(self) -> float:
        """Of the mobility. With a wall, it is that of the worst pose that any run has reached."""
        return max(*self._body.uncertainties, self._floor.error_estimate if self._floor else 0.0)

    @public
    def gaps(self, positions: ArrayLike, orientations: ArrayLike) -> Array:
        """Between the wall and the particles (...) of a frame or of paths, in m."""
        if self._floor is None:
            raise ShearError("there is no wall to measure gaps to. Add --wall.")
        places, turns = (finite_numbers("poses", values) for values in (positions, orientations))
        if places.shape[-1:] != (3,) or turns.shape != (*places.shape[:-1], 4):
            raise ShearError("give positions (..., 3) and orientations (..., 4) of the same poses.")
        turns = _unit_quaternions(turns.reshape(-1, 4))
        return self._floor.gaps(places.reshape(-1, 3), turns).reshape(places.shape[:-1])

    @public
    def frames(
        self,
        duration: float,
        *,
        count: int = 1,
        frames: int = 200,
        time_step: float | None = None,
        seed: int = 0,
        positions: ArrayLike = (0, 0, 0),
        orientations: ArrayLike | str = (1, 0, 0, 0),
        wall_gap: float | None = None,
    ) -> Iterator[Frame]:
        """Yield the start and then `frames` evenly spaced states, keeping none in memory.

        Args:
            duration: in seconds.
            count: of particles.
            time_step: the longest step; by default a safe one, chosen again for each frame.
            positions: at the start, (3,) or (count, 3).
            orientations: at the start: quaternions (4,) or (count, 4), or "random".
            wall_gap: at the start, in the particle's unit, in place of the positions' z. Where
                that is 0, the gap is by default the radius of the sphere of equal area.
        """
        require_positive("the duration", duration)
        require_integer("the count", count, 1, MAX_COUNT)
        require_integer("the number of frames", frames, 1, MAX_STEPS)
        require_integer("the seed", seed, 0)
        if time_step is not None:
            require_positive("the time step", time_step)
        rng = np.random.default_rng(seed)
        if isinstance(orientations, str) and orientations == "random":
            orientations = rng.standard_normal((count, 4))
        turns = _unit_quaternions(_rows("orientations", orientations, count, 4))
        places = _rows("positions", positions, count, 3)
        if self._floor is not None:
            places = self._floor.placed(places, turns, wall_gap)
        elif wall_gap is not None:
            raise ShearError("--wall-gap needs a floor. Add --wall.")
        start = Frame(0.0, places, turns)
        # Refuse now, and not at the first frame.
        self._steps(start, duration / frames, time_step, frames)
        return self._advance(start, duration / frames, frames, time_step, rng)

    @public
    def run(self, duration: float, **settings: Any) -> Paths:
        """All of `frames`, which takes the same settings, as arrays.

        Returns:
            `times` (frames,), `positions` (frames, n, 3) and `orientations` (frames, n, 4).
        """
        require_keywords("run", settings, list(signature(self.frames).parameters))
        states = self.frames(duration, **settings)
        if settings.get("count", 1) * settings.get("frames", 200) > _MOST_KEPT:
            raise ShearError("so many frames do not fit in memory; loop over frames() instead.")
        return Paths(*map(np.array, zip(*states, strict=True)))

    def _advance(
        self,
        state: Frame,
        span: float,
        frames: int,
        time_step: float | None,
        rng: np.random.Generator,
    ) -> Iterator[Frame]:
        yield state
        for frame in range(frames):
            steps, (_, x, q) = self._steps(state, span, time_step, frames), state
            if self._floor is None:
                for step in range(steps):
                    time = (frame + step / steps) * span
                    x, q = self._dynamics.step(x, q, time, span / steps, rng)
            else:
                x, q = self._floor.advance(x, q, span, steps, time_step is not None, rng)
                for warning in self._floor.warnings(x, q):
                    self._warn(*warning)
            if not np.isfinite(x).all():
                raise ShearError(
                    "the flow has carried the particles out of range; shorten the run."
                )
            state = Frame((frame + 1) * span, x, q)
            yield state

    def _steps(self, state: Frame, span: float, time_step: float | None, frames: int) -> int:
        shear_rate = self._dynamics.shear_rate(state.positions, state.time)
        rate = self._dynamics.fastest_rate(shear_rate)
        if self._floor is not None:
            rate = max(rate, self._floor.fastest_rate)
        needed = span * rate / SAFE_TURN if time_step is None else span / time_step
        if needed * frames > MAX_STEPS:
            raise ShearError(
                f"that takes {needed * frames:.1e} steps, and the limit is {MAX_STEPS:.0e}. "
                f"Shorten the duration to {span * MAX_STEPS / needed:.2g} s or less."
            )
        steps = max(1, math.ceil(needed * (1 - 1e-12)))
        if span / steps * rate > 1.001 * SAFE_TURN:
            self._warn("The time step is unsafe", f"keep it under {SAFE_TURN / rate:.2g} s.")
        speed, spin = self._dynamics.driven_rates
        for warning in inertia_warnings(self._body, speed, spin, shear_rate, span):
            self._warn(*warning)
        return steps

    def _warn(self, fault: str, detail: str) -> None:
        if not any(warning.startswith(fault) for warning in self.warnings):
            self.warnings.append(f"{fault}: {detail}")


def _unit_quaternions(rows: Array) -> Array:
    if not rows.any(1).all():
        raise ShearError("an orientation is zero; give quaternions such as 1,0,0,0, or random.")
    return rows / np.linalg.norm(rows, axis=1)[:, None]


def _vector(what: str, values: Any) -> Array:
    vector = finite_numbers(f"components of the {what}", values)
    if vector.shape != (3,):
        raise ShearError(f"the {what} needs three components, X,Y,Z.")
    return vector


def _rows(what: str, values: Any, count: int, width: int) -> Array:
    rows = finite_numbers(what, values)
    if rows.shape not in ((width,), (count, width)):
        raise ShearError(
            f"the {what} have shape {rows.shape}; give ({width},) or ({count}, {width})."
        )
    return np.broadcast_to(rows, (count, width)).copy()


def _weight(body: Immersed, centre_of_mass: Any) -> Array:
    """Force and torque (6, 3) about the centre of diffusion, for each unit direction of gravity."""
    particle, given = body.particle, body.conditions
    if given.density is not None and particle.volume is None:
        raise ShearError(
            f"{particle.name}: a sheet has no weight. Give a --force, not a --density."
        )
    if body.weight is None or body.mass.kilograms is None:
        if centre_of_mass is not None:
            raise ShearError("a centre of mass needs a mass. Pass --density too.")
        return np.zeros((6, 3))
    buoyant_at = particle.surface.volume_centre
    heavy_at = buoyant_at if centre_of_mass is None else _vector("centre of mass", centre_of_mass)
    dry_weight = body.mass.kilograms * given.acceleration
    moment = body.weight * (buoyant_at - body.centre) + dry_weight * (heavy_at - buoyant_at)
    return np.vstack([body.weight * np.eye(3), cross_matrix(moment * body.metre)])


def _flow(flow: Any, body: Immersed) -> Flow | None:
    if flow is None:
        return None
    # Column a is the motion at the centre of diffusion in the unit strain a.
    offset, columns = body.centre - body.result.origin, []
    for unit_strain in strain.BASIS:
        velocity, spin, _ = body.result.in_flow(unit_strain)
        relative = velocity + np.cross(spin, offset) - unit_strain @ offset
        columns.append([*relative * body.metre, *spin])
    driver = flow if callable(flow) else strain.checked_gradient(flow)
    return Flow(driver, np.transpose(columns), body.continuum.hydrodynamic_radius * body.metre)
