"""Checks of the particles, positions and orientations that a user gives a suspension."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.geometry.checks import finite_numbers
from shear_pl.geometry.neighbours import WALL, Bodies, Poses
from shear_pl.geometry.particle import Particle
from shear_pl.physics.strain import checked_gradient

MOST_BODIES = 20_000
_FARTHEST = 1e9  # in radii; beyond it a position has too few digits for a gap
_CHUNK = 2_000  # pairs that are tested at a time, so that a heap of bodies is refused at once


def require_count(count: int) -> None:
    if not 1 <= count <= MOST_BODIES:
        raise ShearError(
            f"there are {count:,} particles, and a suspension takes 1 to {MOST_BODIES:,}."
        )


def checked_particles(particles: Particle | Iterable[Particle]) -> list[Particle]:
    """One or more, all in one unit."""
    many = isinstance(particles, Iterable) and not isinstance(particles, str)
    given: list[Any] = list(particles) if many else [particles]  # type: ignore[arg-type]
    require_count(len(given))
    for particle in given:
        if not isinstance(particle, Particle):
            raise ShearError(
                f"expected a Particle, not {quoted(particle)}; read files with load()."
            )
        if particle.unit != given[0].unit:
            first, other = (f"{p.name} is in {p.unit or 'no unit'}" for p in (given[0], particle))
            raise ShearError(
                f"the particles have mixed units: {first}, and {other}. Give them all in one "
                "unit; --unit (unit= in Python) names that of a file which states none."
            )
    return given


def checked_positions(positions: Any) -> Array:
    places = finite_numbers("positions", positions)
    if places.ndim != 2 or places.shape[1] != 3:
        raise ShearError(f"the positions have shape {places.shape}; give (n, 3).")
    require_count(len(places))
    return places.copy()


def one_for_each(what: str, values: Any, count: int, width: int) -> Array:
    """(count, width), from that or from one row for all."""
    rows = finite_numbers(what, values)
    if rows.shape not in ((width,), (count, width)):
        raise ShearError(
            f"the {what} have shape {rows.shape}; give ({width},) or ({count}, {width})."
        )
    return np.broadcast_to(rows, (count, width)).copy()


def unit_quaternions(orientations: Any, count: int) -> Array:
    if isinstance(orientations, str):
        raise ShearError(
            f"the orientations are {quoted(orientations)}; give quaternions (w, x, y, z). Those of "
            "Suspension.cloud are random by default."
        )
    turns = one_for_each("orientations", orientations, count, 4)
    if not turns.any(1).all():
        raise ShearError("an orientation is zero; give quaternions such as 1,0,0,0.")
    return turns / np.linalg.norm(turns, axis=1)[:, None]


def require_apart(particles: Sequence[Particle], bodies: Bodies, poses: Poses) -> None:
    """Bodies may touch, but not overlap each other or the wall."""
    if abs(poses.positions).max() > _FARTHEST:
        raise ShearError(
            f"a position is over {_FARTHEST:.0e} radii from the origin. Give the positions in the "
            "particles' unit."
        )
    for pairs in _candidates(bodies, poses.positions):
        if len(found := pairs[bodies.overlapping(pairs, poses)]):
            first, second = (f"particle {k} ({particles[k].name})" for k in found[0])
            if found[0, 0] == WALL:
                raise ShearError(f"{second} reaches through the wall at z = 0. Raise it.")
            raise ShearError(
                f"{first} and {second} overlap. Move them apart, and check that the positions are "
                "in the particles' unit."
            )


def _candidates(bodies: Bodies, positions: Array) -> Iterable[Array]:
    from scipy.spatial import KDTree

    # Positions in the wrong unit make one heap, which has too many pairs to list.
    if len(positions) > _CHUNK:
        nearest = KDTree(positions).query(positions[:_CHUNK], 2)[1]
        yield np.sort(nearest, axis=1)
    pairs = bodies.pairs_within(positions, np.zeros(len(positions)))
    for start in range(0, len(pairs), _CHUNK):
        yield pairs[start : start + _CHUNK]


def checked_flow(flow: Any, wall: bool) -> Array | None:
    """The velocity gradient (3, 3), or None."""
    if flow is None:
        return None
    if callable(flow):
        raise ShearError("particles that interact take a linear flow; give its gradient (3, 3).")
    gradient = checked_gradient(flow)
    if wall and gradient[:, :2].any():
        raise ShearError(
            "the flow must vanish on the wall z = 0, so only du_x/dz and du_y/dz may differ from 0."
        )
    return gradient
