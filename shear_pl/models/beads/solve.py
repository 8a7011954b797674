"""The forces on beads that move with a body, by Cholesky's method, and their derivatives.

Beads i and j at a separation d interact by the regularised Stokeslet of Cortez (2001),

    8 pi M_ij = (I (d.d + 2 w) + d d) / (d.d + w)^(3/2),

where w is the sum of their squared widths. Each bead's compliance adds to its own block. The
forces F solve M F = V for the velocities V of the eleven motions, and the resistance is V^T F.
Both are given over 8 pi. Rows run by axis and then by bead, and the motions fill sixteen columns.
"""

import math
from typing import Any

import numpy as np
from numpy import float32

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._simd import load, store
from shear_pl._vectors import PACKED_AXES, add_scaled, apply_tensor, dot, dyad, trace, vector_at
from shear_pl.models.beads.lanes import (
    BLOCK,
    LANES,
    aligned_table,
    block_product,
    inverse_root,
    read,
    separation,
    write,
    write_rows,
    zeros_like,
)
from shear_pl.physics.strain import GRADIENTS

MOTIONS = 11
_GRADIENTS = GRADIENTS.astype(float32)


def room_to_solve(beads: int) -> Array:
    return aligned_table(3 * beads, 3 * beads + LANES)


def solve(
    places: Array,
    widths: Array,
    compliances: Array,
    forces: Array,
    matrix: Array,
    room: Array | None = None,
) -> None:
    """Fill `forces` (3 K, 16) and `matrix` (11, 11).

    The beads have `places` (3, K), squared `widths` (K,) and `compliances` (6, K). A caller with
    many bodies may lend each the same `room_to_solve`.
    """
    system = room_to_solve(len(widths)) if room is None else room
    assemble(places, widths, compliances, system)
    factorise(system)
    substitute(system, forces, matrix)


@helper
def stokeslet(d: Any, width: Any) -> Any:
    """The factors of I and of d d in 8 pi M."""
    inverse = inverse_root(dot(d, d) + width)
    cube = inverse * inverse * inverse
    return inverse + width * cube, cube


@kernel
def assemble(places: Array, widths: Array, compliances: Array, system: Array) -> None:
    """Fill `system` (3 K, 3 K + 16) with the upper triangle of M, and then V."""
    beads, size = len(widths), len(system)
    for j in range(beads):
        for i in range(0, beads, LANES):
            d = separation(places, i, j)
            isotropic, radial = stokeslet(d, load(widths, i, LANES) + widths[j])
            dd = dyad(d)
            for axis in range(3):
                write(system, axis * beads + j, axis * beads + i, isotropic + dd[axis] * radial)
            write(system, j, beads + i, dd[3] * radial)
            write(system, j, 2 * beads + i, dd[4] * radial)
            write(system, beads + j, 2 * beads + i, dd[5] * radial)
        for k, (a, b) in enumerate(PACKED_AXES):
            system[a * beads + j, b * beads + j] += compliances[k, j]
        place = places[0, j], places[1, j], places[2, j]
        for axis in range(3):
            row = axis * beads + j
            for motion in range(LANES):
                system[row, size + motion] = motion == axis
            for k in range(MOTIONS - 3):
                system[row, size + 3 + k] = dot(vector_at(_GRADIENTS[k], axis, 0), place)


@kernel
def factorise(system: Array) -> None:
    """Overwrite M with U, where M = U^T U, and V with U^-T V. U's diagonal is stored inverted."""
    size = len(system)
    for top in range(0, size, BLOCK):
        left = top // LANES * LANES
        for i in range(left, size + LANES, LANES):
            above = block_product(system, top, system, i, top)
            for r in range(BLOCK):
                write(system, top + r, i, read(system, top + r, i) - above[r])
        for row in range(top, top + BLOCK):
            pivot = system[row, row]
            for k in range(top, row):
                pivot -= system[k, row] * system[k, row]
            inverse = float32(1 / math.sqrt(pivot))
            for i in range(left, size + LANES, LANES):
                value = read(system, row, i)
                for k in range(top, row):
                    value = value - read(system, k, i) * system[k, row]
                write(system, row, i, value * inverse)
            system[row, row] = inverse


@kernel
def substitute(system: Array, forces: Array, matrix: Array) -> None:
    """With Y = U^-T V, fill `matrix` with Y^T Y and `forces` with U^-1 Y."""
    size = len(system)
    wide, sums = np.empty(LANES), np.zeros((MOTIONS, LANES))  # these need float64
    for row in range(size):
        for b in range(LANES):
            wide[b] = system[row, np.uint64(size + b)]
        for a in range(MOTIONS):
            write(sums, a, 0, read(sums, a, 0) + load(wide, 0, LANES) * wide[a])
    for a in range(MOTIONS):
        for b in range(MOTIONS):
            matrix[a, b] = sums[a, b]
    for top in range(size - 4, -1, -4):  # four rows share each load of the known forces
        first, second = read(system, top, size), read(system, top + 1, size)
        third, fourth = read(system, top + 2, size), read(system, top + 3, size)
        for k in range(top + 4, size):
            known = read(forces, k, 0)
            first, second = first - known * system[top, k], second - known * system[top + 1, k]
            third, fourth = third - known * system[top + 2, k], fourth - known * system[top + 3, k]
        for row in range(top + 3, top - 1, -1):
            value = (first, second, third, fourth)[row - top]
            for k in range(row + 1, top + 4):
                value = value - read(forces, k, 0) * system[row, k]
            write(forces, row, 0, value * system[row, row])


@kernel
def solve_gradients(
    places: Array, widths: Array, forces: Array, weighted: Array
) -> tuple[Array, Array, Array]:
    """Derivatives of tr(`weighted`^T M `forces`) by the places, squared widths and compliances.

    All have a first axis of n bodies. `forces` and `weighted` are (n, 3 K, 11), and their product
    W over the last axis is symmetric. Each pair of beads adds the derivative of W_ij : M_ij.
    """
    count, beads = widths.shape
    by_place, by_width = np.empty_like(places), np.empty_like(widths)
    by_compliance = np.empty((count, 6, beads), float32)
    w, y, z, half = np.empty((3 * beads, 3 * beads), float32), beads, 2 * beads, float32(0.5)
    for body in range(count):
        left, right = forces[body].T.copy(), weighted[body].T.copy()
        for row in range(0, 3 * beads, BLOCK):
            for i in range(0, 3 * beads, LANES):
                write_rows(w, row, i, block_product(left, row, right, i, MOTIONS))
        for k, (a, b) in enumerate(PACKED_AXES):
            for p in range(beads):
                by_compliance[body, k, p] = (1 + (a != b)) * w[a * beads + p, b * beads + p]
        own_places, own_widths = places[body], widths[body]
        for i in range(0, beads, LANES):
            widen = zeros_like(w)
            move = widen, widen, widen
            for j in range(beads):
                d = separation(own_places, i, j)
                width = load(own_widths, i, LANES) + own_widths[j]
                inverse = inverse_root(dot(d, d) + width)
                cube = inverse * inverse * inverse
                pair = (  # the symmetric part of W_ij
                    read(w, j, i),
                    read(w, y + j, y + i),
                    read(w, z + j, z + i),
                    (read(w, j, y + i) + read(w, y + j, i)) * half,
                    (read(w, j, z + i) + read(w, z + j, i)) * half,
                    (read(w, y + j, z + i) + read(w, z + j, y + i)) * half,
                )
                along = apply_tensor(pair, d)
                steep = (trace(pair) * width + dot(d, along)) * inverse * inverse * float32(3)
                move = add_scaled(move, along, cube * float32(4))
                move = add_scaled(move, d, (trace(pair) + steep) * cube * float32(-2))
                widen = widen + (trace(pair) - steep) * cube
            write_rows(by_place[body], 0, i, move)
            store(by_width[body], i, widen)
    return by_place, by_width, by_compliance
