"""The resistance and the motions of several bodies in one arrangement, by beads or by the solver.

Both work in their library's unit, with a viscosity of 1. Loads and motions are (n, 6).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from shear_pl._arrays import Array
from shear_pl._display import per_cent
from shear_pl.errors import ShearError
from shear_pl.geometry.neighbours import Poses, ends_of
from shear_pl.geometry.particle import Particle
from shear_pl.models.beads.hydrodynamics import Accuracy
from shear_pl.physics.strain import BASIS, spin_of
from shear_pl.predict.crowd import Crowd, Library
from shear_pl.predict.outcome import above_tolerance

_REFINED_BEADS = 4_096  # in all; a suspension that would have more is not refined for its gaps
_FEW_BODIES = 16  # whose sums are so quick that they may as well be exact
_MOST_SOLVED = 16  # bodies
_NARROWEST_SOLVED = 0.015  # gap, over the smaller body's size


class BeadAnswers:
    """With more beads until the estimate meets the tolerance, while there are few bodies.

    Attributes:
        errors: the estimate (n,) for each body.
    """

    def __init__(
        self,
        library: Library,
        particles: Sequence[Particle],
        poses: Poses,
        wall: bool,
        earlier: "BeadAnswers | None" = None,
    ) -> None:
        tolerance, usual = library.tolerance, library.usual_count
        accuracy = Accuracy.within(tolerance if len(particles) > _FEW_BODIES else tolerance / 500)
        self._crowds: dict[int, Crowd] = earlier._crowds if earlier else {}
        for count in library.counts[library.counts.index(usual) :]:
            if count > usual and count * len(particles) > _REFINED_BEADS:
                break
            if count not in self._crowds:
                self._crowds[count] = Crowd(library, particles, count, wall)
            self._system = self._crowds[count].hydrodynamics(poses, accuracy)
            self.errors = self._crowds[count].errors(self._system)
            if self.errors.max() <= tolerance:
                break
        self._last: Array | None = None
        self._start = (
            earlier._last if earlier and earlier._system.table is self._system.table else None
        )

    def motions(self, loads: Array, gradient: Array | None) -> Array:
        motions, self._last, _ = self._system.solve(loads, gradient, self._start)
        return motions

    @cached_property
    def resistance(self) -> Array:
        return self._system.resistance()


class SolverAnswers:
    """As `BeadAnswers`, from one solve by `bem`."""

    def __init__(
        self, library: Library, particles: Sequence[Particle], poses: Poses, wall: bool
    ) -> None:
        from shear_pl.solvers.bem.several import solve_several

        if len(particles) > _MOST_SOLVED:
            raise ShearError(
                f"the method bem takes up to {_MOST_SOLVED} particles, and there are "
                f"{len(particles):,}. Use the method beads."
            )
        bodies = library.bodies(particles, wall)
        pairs = bodies.pairs_within(poses.positions, bodies.sizes[:-1])
        sizes = bodies.pair_sizes(pairs)
        gaps = bodies.gaps(pairs, *ends_of(pairs, poses), sizes).widths
        if (gaps < _NARROWEST_SOLVED * sizes).any():
            raise ShearError(
                f"a gap is under {_NARROWEST_SOLVED} of a particle's size, which the method bem "
                "cannot resolve. Widen it, or use the method beads."
            )
        least_gaps = bodies.sizes.copy()
        np.minimum.at(least_gaps, pairs, gaps[:, None])
        meshes = []
        for particle, position, rotation in zip(particles, *poses, strict=True):
            mesh = particle.surface.mesh
            own = (mesh.vertices - particle.origin) / library.length
            meshes.append(mesh.moved(own @ rotation.T + position))
        meshing = max(particle.surface.meshing_error for particle in particles)
        wanted = max(library.tolerance - meshing, library.tolerance / 2)
        found = solve_several(meshes, poses.positions, least_gaps[:-1], wall, wanted)
        self._positions, self._grand = poses.positions, found.matrix
        self.resistance = found.matrix[: 6 * len(meshes), : 6 * len(meshes)]
        self.errors = np.full(len(meshes), found.error + meshing)

    def motions(self, loads: Array, gradient: Array | None) -> Array:
        size = len(self.resistance)
        gradient = np.zeros((3, 3)) if gradient is None else gradient
        carried = np.hstack(
            [self._positions @ gradient.T, np.tile(spin_of(gradient), (size // 6, 1))]
        )
        strain_loads = self._grand[:size, size:] @ np.tensordot(BASIS, gradient, 2)
        return carried + np.linalg.solve(self.resistance, loads.ravel() + strain_loads).reshape(
            -1, 6
        )


def missed_tolerance(errors: Array, tolerance: float) -> list[str]:
    """A warning, if any of the bodies' `errors` (n,) exceeds the `tolerance`."""
    if not (missed := np.count_nonzero(errors > tolerance)):
        return []
    worst = above_tolerance(float(errors.max()), tolerance)
    cause = "It is largest for motion that closes a narrow gap."
    if len(errors) == 1:
        return [f"For this body {worst}. {cause}"]
    return [
        f"For {missed:,} of {len(errors):,} bodies the tolerance is missed. At worst, {worst}; "
        f"the median is {per_cent(np.median(errors))}. {cause}"
    ]
