"""The paths of particles that move each other, and that may stick."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shear_pl._arrays import Array
from shear_pl._display import counted
from shear_pl._notation import plain
from shear_pl._notices import log
from shear_pl.errors import ShearError, require_flag, require_integer, require_positive
from shear_pl.geometry.neighbours import Poses
from shear_pl.geometry.particle import Particle
from shear_pl.models.beads.hydrodynamics import Accuracy, Hydrodynamics
from shear_pl.motion import quaternions
from shear_pl.motion.arrangement import checked_flow
from shear_pl.motion.drives import Drives
from shear_pl.motion.mergers import Flocs, Membership
from shear_pl.motion.stepping import Stepper
from shear_pl.predict.crowd import Crowd, Library, distinct_warnings
from shear_pl.predict.several import missed_tolerance

MOST_STEPS = 10**7
_STALLED, _MOST_STALLS = 0.01, 50  # so many steps in a row, each cut to this fraction, are a jam
_WORST = "In the worst frame"


class CloudFrame(NamedTuple):
    """The particles keep their places in the list, whatever they stick to."""

    time: float  # s
    positions: Array  # (n, 3), of each particle's origin, in m
    orientations: Array  # (n, 4), scalar first, from the particle's frame to the laboratory's
    bodies: Array  # (n,), the rigid body that each belongs to

    def __repr__(self) -> str:
        return (
            f"<CloudFrame of {counted(len(self.positions), 'particle')} at {plain(self.time, 's')}>"
        )


class Checkpoint(NamedTuple):
    """All that a run needs to go on from a frame exactly as it would have."""

    frame: int
    steps: int
    positions: Array  # (bodies, 3), in the particles' unit
    orientations: Array  # (bodies, 4)
    bodies: Array  # this and the next two make a `Membership`
    offsets: Array
    turns: Array
    forces: Array  # whitened, of the last step; empty if there are none


class Interaction:
    """A run of a `Suspension`, with the settings of `Suspension.simulate`. It yields its frames.

    Attributes:
        time, steps: how far the run has come.
        rigid_bodies: a `Particle` for each body as it is now, which `resistance` takes.
        error_estimate: the largest of any body in any frame so far.
        warnings: those of the start, and any that the run adds.
    """

    def __init__(
        self,
        library: Library,
        particles: Sequence[Particle],
        positions: Array,
        orientations: Array,
        wall: bool,
        duration: float,
        *,
        frames: int = 200,
        time_step: float | None = None,
        seed: int = 0,
        force: ArrayLike = (0, 0, 0),
        torque: ArrayLike = (0, 0, 0),
        flow: ArrayLike | None = None,
        thermal: bool = False,
        stick: bool = False,
        **fluid: Any,
    ) -> None:
        require_positive("the duration", duration)
        require_integer("the number of frames", frames, 1, MOST_STEPS)
        require_integer("the seed", seed, 0)
        require_flag("thermal", thermal)
        require_flag("stick", stick)
        if time_step is not None:
            require_positive("the time step", time_step)
        self.particles, self.wall, self.duration, self.frames = particles, wall, duration, frames
        self._library, self._time_step, self._seed = library, time_step, seed
        self._thermal, self._stick, self._gradient = thermal, stick, checked_flow(flow, wall)
        self._drives = Drives(particles, force, torque, fluid)
        self._metres = library.length * self._drives.metre  # in the library's unit
        self.conditions = self._drives.record
        self.warnings = [*distinct_warnings(particles), *self._drives.warnings]
        if wall and self._drives.weights.any() and self._drives.conditions.down[2] > -1:
            self.warnings.append("The wall is z = 0, and --gravity does not point straight at it.")
        self.time, self.steps, self.error_estimate = 0.0, 0, 0.0
        self._flocs = Flocs(particles)
        membership = self._flocs.membership
        self._start = Checkpoint(-1, 0, positions, orientations, *membership, np.empty(0))

    def __repr__(self) -> str:
        progress = f"at {plain(self.time, 's')} of {plain(self.duration, 's')}"
        return f"<Interaction of {counted(len(self.particles), 'particle')}: {progress}>"

    @property
    def rigid_bodies(self) -> list[Particle]:
        return list(self._flocs.bodies)

    def __iter__(self) -> Iterator[CloudFrame]:
        """The frames. A loop seldom keeps the run, so its warnings are logged too, each once."""
        logged: set[str] = set()
        for frame, checkpoint in self.checkpointed():
            for warning in self.warnings:
                is_final = checkpoint.frame == self.frames or not warning.startswith(_WORST)
                if is_final and warning not in logged:
                    logged.add(warning)
                    log.warning(warning)
            yield frame

    def checkpointed(
        self, last: Checkpoint | None = None
    ) -> Iterator[tuple[CloudFrame, Checkpoint]]:
        """The frames from the start, or those after the `last`, each with its checkpoint."""
        last = last or self._start
        self.steps, self._positions, self._orientations = last[1:4]
        self.time = max(last.frame, 0) * (self.duration / self.frames)
        self._adopt(Flocs(self.particles, Membership(last.bodies, last.offsets, last.turns)))
        self._forces = last.forces if len(last.forces) == self._stepper.crowd.table.rows else None
        self._system = self._settled()
        for frame in range(last.frame + 1, self.frames + 1):
            if frame:
                self._advance(frame)
            self._check_errors()
            self._check_gaps()
            poses = self._positions, self._orientations
            positions, orientations = self._flocs.member_poses(*poses)
            membership = self._flocs.membership
            forces = np.empty(0) if self._forces is None else self._forces
            yield (
                CloudFrame(
                    self.time, positions * self._drives.metre, orientations, membership.bodies
                ),
                Checkpoint(frame, self.steps, *poses, *membership, forces),
            )

    def _adopt(self, flocs: Flocs) -> None:
        """Make the beads of new bodies, and sum the loads of each body's members."""
        library, drives = self._library, self._drives
        library.keep_only(flocs.bodies)
        crowd = Crowd(library, flocs.bodies, library.usual_count, self.wall)
        unit_force = drives.conditions.fluid.viscosity * self._metres**2  # moves at a unit a second
        bodies, count = flocs.membership.bodies, len(flocs.bodies)
        origins, turns = flocs.member_poses(
            np.zeros((count, 3)), np.tile([1.0, 0, 0, 0], (count, 1))
        )
        origins = origins * drives.metre
        centres = origins + np.einsum("nij,nj->ni", quaternions.to_matrices(turns), drives.centres)

        def loads(rotations: Array) -> Array:
            torques = drives.torques.copy()
            for arms, forces in ((centres, drives.weights), (origins, drives.forces)):
                torques += np.cross(np.einsum("nij,nj->ni", rotations[bodies], arms), forces)
            sums = np.zeros((count, 6))
            each = np.hstack([drives.weights + drives.forces, torques / self._metres])
            np.add.at(sums, bodies, each / unit_force)
            return sums

        energy = self._thermal * drives.thermal_energy / (unit_force * self._metres)
        accuracy = Accuracy.within(library.tolerance)
        self._flocs = flocs
        self._stepper = Stepper(crowd, accuracy, loads, self._gradient, energy, self._stick)

    def _settled(self) -> Hydrodynamics:
        """The system at the present poses, once all that touch have stuck."""
        while True:
            stepper, rotations = self._stepper, quaternions.to_matrices(self._orientations)
            poses = Poses(self._positions / self._library.length, rotations)
            system = stepper.crowd.hydrodynamics(poses, stepper.accuracy)
            if not self._stick or not len(pairs := stepper.touching(system)):
                return system
            flocs, self._positions, self._orientations = self._flocs.joined(
                pairs, self._positions, self._orientations
            )
            self._adopt(flocs)
            self._forces = None

    def _advance(self, frame: int) -> None:
        """Step to a `frame`. Each has its own noise, so a checkpoint needs none."""
        rng, span = np.random.default_rng([self._seed, frame]), self.duration / self.frames
        left, stalls = span, 0
        while left > 1e-9 * span:
            drift = self._stepper.drift(self._system, self._forces)
            if left == span:
                self._check_inertia(drift.motions)
            duration = left / self._steps_for(left, drift.motions)
            step = self._stepper.step(self._system, drift, duration, rng)
            stalls = stalls + 1 if step.fraction < _STALLED else 0
            if stalls > _MOST_STALLS:
                raise ShearError(
                    f"the particles have jammed at {plain(self.time, 's')}, and no step keeps "
                    "them apart. Shorten the duration, or give a smaller time step."
                )
            turns = quaternions.from_rotation_vectors(step.displacements[:, 3:])
            self._orientations = quaternions.product(turns, self._orientations)
            self._positions = self._positions + step.displacements[:, :3] * self._library.length
            self._forces, left = step.forces, left - step.fraction * duration
            self.time, self.steps = frame * span - left, self.steps + 1
            self._system = self._settled()
        self.time = frame * span

    def _steps_for(self, span: float, motions: Array) -> int:
        safe_rate = self._stepper.fastest_rate(self._system, motions)
        rate = safe_rate if self._time_step is None else 1 / self._time_step
        if not self.steps and not rate * self.duration <= MOST_STEPS:
            raise ShearError(
                f"that takes about {rate * self.duration:.1e} steps, and the limit is "
                f"{MOST_STEPS:.0e}. Shorten the duration to {MOST_STEPS / rate:.2g} s or less."
            )
        steps = max(1, math.ceil(span * rate * (1 - 1e-9)))
        if span / steps * safe_rate > 1.001:
            self._warn("The time step is unsafe", f"keep it under {1 / safe_rate:.2g} s.")
        return steps

    def _check_inertia(self, motions: Array) -> None:
        positions, velocities = self._system.poses.positions, motions[:, :3]
        turning, bodies = np.linalg.norm(motions[:, 3:], axis=1), self._flocs.membership.bodies
        if self._gradient is not None:
            velocities = velocities - positions @ self._gradient.T
            turning = np.maximum(turning, np.linalg.norm(self._gradient, 2))
        slips = np.linalg.norm(velocities, axis=1)[bodies] * self._metres
        radius = np.median(np.linalg.norm(positions - np.median(positions, axis=0), axis=1))
        extent, frame_rate = radius * self._metres, self._thermal * self.frames / self.duration
        for warning in self._drives.inertia_warnings(slips, turning[bodies], extent, frame_rate):
            self._warn(*warning)

    def _check_gaps(self) -> None:
        narrowest = self._system.films.gaps.min(initial=np.inf) * self._metres
        for warning in self._drives.gap_warnings(narrowest):
            self._warn(*warning)

    def _check_errors(self) -> None:
        errors = self._stepper.crowd.errors(self._system)
        if errors.max() > self.error_estimate:
            self.error_estimate = float(errors.max())
            for detail in missed_tolerance(errors, self._library.tolerance):
                self.warnings[:] = [text for text in self.warnings if not text.startswith(_WORST)]
                self._warn(_WORST, detail[0].lower() + detail[1:])

    def _warn(self, fault: str, detail: str) -> None:
        if not any(warning.startswith(fault) for warning in self.warnings):
            self.warnings.append(f"{fault}: {detail}")
