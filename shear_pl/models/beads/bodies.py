"""The beads of many rigid bodies, in variables that make each body's own mobility the identity.

A body alone has the bead mobility M = C C^T, from `solve.py`. Its whitener W = C^-1 turns bead
velocities v into W v, and whitened forces y into forces W^T y. Both are on the body's own axes,
so one W serves every copy of a shape in every pose. The viscosity is 1.

Whiteners are most of a cloud's memory, so each row is kept as 16-bit integers and a scale. The
rounded W is used throughout, so it is exact for a mobility that differs a little from M.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from shear_pl._arrays import Array
from shear_pl._jit import kernel
from shear_pl._simd import load, store, total
from shear_pl._system import share_rows
from shear_pl._vectors import PACKED_AXES, UNPACKED
from shear_pl.models.beads import layers
from shear_pl.models.beads.compiled import Patched, TrainedBeads
from shear_pl.models.beads.lanes import LANES, zeros_like
from shear_pl.models.beads.solve import MOTIONS, assemble
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import rescale

_MANY_ROWS = 30_000  # beyond which it pays to start threads


@dataclass(eq=False)
class BeadedShape:
    """One shape's K beads, on its particle's axes and about its origin."""

    points: Array  # (4, K), places and squared widths
    compliances: Array  # (6, K)
    gradient_resistance: Array  # (11, 11), what the beads add to the forces' resistance
    # The packed whitener, its rows' scales and W V (11, 3 K), once a `ShapeTable` has made them.
    factors: tuple[Array, Array, Array] | None = None

    @property
    def count(self) -> int:
        return self.points.shape[1]

    @property
    def squared_width(self) -> float:
        return float(self.points[3].mean())

    @property
    def radius(self) -> float:
        return float(np.sqrt((self.points[:3] ** 2).sum(0) + self.points[3]).max())


def bead_shape(model: TrainedBeads, patched: Patched, length: float) -> BeadedShape:
    """The beads of one `patched` surface, in units of `length`."""
    beads, axes = model.network.beads(patched.moments[0]), patched.axes[0]
    size = beads.radius * patched.sizes[0] / length
    points = np.vstack([size * axes.T @ beads.places, size**2 * beads.widths]).astype(np.float32)
    compliances = axes.T @ beads.compliances.T[:, UNPACKED].reshape(-1, 3, 3) @ axes / size
    gradient = 8 * np.pi * np.tensordot(beads.gradient_sums, layers.GRADIENT_RESISTANCE, 1)
    return BeadedShape(
        points,
        np.ascontiguousarray(compliances[:, *np.transpose(PACKED_AXES)].T, np.float32),
        rescale(rotate_grand(gradient[None], axes.T[None])[0], size),
    )


@cache
def _stored_entries(rows: int) -> Array:
    """Of a lower triangle whose rows are padded to whole vectors, as a mask (rows, rows)."""
    blocks = np.arange(rows) // LANES
    return blocks[:, None] >= blocks


def _factors(shape: BeadedShape) -> tuple[Array, Array, Array]:
    rows = 3 * shape.count
    system = np.zeros((rows, rows + LANES), np.float32)
    assemble(shape.points[:3], shape.points[3], shape.compliances, system)
    root, failed = lapack.spotrf(system[:, :rows].T, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the beads' mobility is not positive definite")
    whitener = lapack.strtri(root, lower=True, overwrite_c=True)[0] * np.float32((8 * np.pi) ** 0.5)
    scales = abs(whitener).max(1) / np.float32(np.iinfo(np.int16).max)
    rounded = np.rint(whitener / scales[:, None])
    motions = scales * (rounded @ system[:, rows : rows + MOTIONS]).T
    return rounded[_stored_entries(rows)], scales, motions


class _Packed(NamedTuple):
    whiteners: Array  # flat, int16
    scales: Array  # (3 x all shapes' beads,), of the whiteners' rows
    motions: Array  # (11, 3 x all shapes' beads)
    starts: Array  # (n, 3), for each body: its whitener, its motions, and its whitened forces
    rows: Array  # (n,), three for each bead


class ShapeTable:
    """Distinct `shapes`, and the kind (n,) of each body, laid out for kernels.

    Whitened vectors (rows,) run by body, then by axis, then by bead. B = W V holds the whitened
    velocities of a body's beads in its eleven motions.

    Attributes:
        resistances: B^T B of each shape, (shapes, 11, 11).
        gradient_resistances: the rest of each shape's resistance, (shapes, 11, 11).
        counts, radii: of each body's beads, (n,).
        points, first_beads: all shapes' beads (4, beads), and where each shape's start.
    """

    def __init__(self, shapes: Sequence[BeadedShape], kinds: Array) -> None:
        self.shapes, self.kinds = shapes, kinds
        counts = np.array([shape.count for shape in shapes])
        self.counts = counts[kinds]
        rows, entries = starts_of(3 * counts), starts_of(3 * counts * (3 * counts + LANES) // 2)
        whiteners, scales = np.empty(entries[-1], np.int16), np.empty(rows[-1], np.float32)
        motions = np.empty((MOTIONS, rows[-1]), np.float32)
        self.resistances = np.empty((len(shapes), MOTIONS, MOTIONS))

        # Made in place, and shapes keep views, so that no whitener is held twice.
        for k, shape in enumerate(shapes):
            own = slice(rows[k], rows[k + 1])
            views = whiteners[entries[k] : entries[k + 1]], scales[own], motions[:, own]
            views[0][:], views[1][:], views[2][:] = shape.factors or _factors(shape)
            shape.factors, exact = views, views[2].astype(float)
            self.resistances[k] = exact @ exact.T
        self.gradient_resistances = np.array([shape.gradient_resistance for shape in shapes])
        self.starts = starts_of(3 * self.counts)
        starts = np.column_stack([entries[kinds], rows[kinds], self.starts[:-1]])
        self._packed = _Packed(whiteners, scales, motions, starts, 3 * self.counts)
        self.rows = int(self.starts[-1])

        self.points = np.hstack([shape.points for shape in shapes])
        self.first_beads = starts_of(counts)
        self.radii = np.array([shape.radius for shape in shapes])[kinds]

    def spread(self, motions: Array) -> Array:
        """B times each body's `motions` (n, 6) or (n, 11), on its own axes."""
        out = np.zeros(self.rows)
        _spread(self._packed, np.ascontiguousarray(motions), out)
        return out

    def gather(self, whitened: Array) -> Array:
        """B^T `whitened`: the force and torque (n, 6) of each body, on its own axes."""
        out = np.empty((len(self.kinds), 6))
        _gather(self._packed, whitened, out)
        return out

    def forces(self, whitened: Array) -> Array:
        """W^T `whitened`, in float32."""
        out = np.zeros(self.rows, np.float32)
        arguments = self._packed, whitened.astype(np.float32), out
        share_rows(_transposed_product, len(self.kinds), arguments, self.rows > _MANY_ROWS)
        return out

    def whiten(self, velocities: Array) -> Array:
        """W times float32 `velocities`."""
        out = np.empty(self.rows)
        arguments = self._packed, velocities, out
        share_rows(_product, len(self.kinds), arguments, self.rows > _MANY_ROWS)
        return out


def starts_of(lengths: Array) -> Array:
    """Where runs of these `lengths` (n,) start, and where the last one stops: (n + 1,)."""
    return np.concatenate([[0], np.cumsum(lengths)])


@kernel
def _spread(packed: _Packed, motions: Array, out: Array) -> None:
    for body in range(len(motions)):
        _, column, start = packed.starts[body]
        own = out[start : start + packed.rows[body]]
        for motion in range(motions.shape[1]):
            velocities, amount = packed.motions[motion, column:], motions[body, motion]
            for row in range(len(own)):
                own[row] += velocities[row] * amount


@kernel
def _gather(packed: _Packed, whitened: Array, out: Array) -> None:
    for body in range(len(out)):
        _, column, start = packed.starts[body]
        own = whitened[start : start + packed.rows[body]]
        for motion in range(6):
            velocities, load_sum = packed.motions[motion, column:], 0.0
            for row in range(len(own)):
                load_sum += velocities[row] * own[row]
            out[body, motion] = load_sum


@kernel
def _unpack(packed: _Packed, body: int, held: int, out: Array) -> int:
    """Put `body`'s whitener in `out` as floats, unless it is the one `held`. Returns its start."""
    first, rows = packed.starts[body, 0], packed.rows[body]
    if first != held:
        whitener = packed.whiteners[first:]
        for entry in range(rows * (rows + LANES) // 2):
            out[entry] = whitener[entry]
    return int(first)


@kernel
def _scratch(packed: _Packed) -> Array:
    rows = packed.rows.max()
    return np.empty(rows * (rows + LANES) // 2, np.float32)


@kernel
def _product(bodies: Array, packed: _Packed, vector: Array, out: Array) -> None:
    whitener, held = _scratch(packed), -1
    for body in bodies:
        held = _unpack(packed, body, held, whitener)
        (_, scale, start), entry = packed.starts[body], 0
        for row in range(packed.rows[body]):
            sums = zeros_like(vector)
            for column in range(start, start + row + 1, LANES):
                sums = sums + load(whitener, entry, LANES) * load(vector, column, LANES)
                entry += LANES
            out[start + row] = total(sums) * packed.scales[scale + row]


@kernel
def _transposed_product(bodies: Array, packed: _Packed, vector: Array, out: Array) -> None:
    whitener, held = _scratch(packed), -1
    for body in bodies:
        held = _unpack(packed, body, held, whitener)
        (_, scale, start), entry = packed.starts[body], 0
        for row in range(packed.rows[body]):
            amount = vector[start + row] * packed.scales[scale + row]
            for column in range(start, start + row + 1, LANES):
                term = load(whitener, entry, LANES) * amount
                store(out, column, load(out, column, LANES) + term)
                entry += LANES
