"""Access to tables of shape (rows, beads) in float32, sixteen beads at a time.

A row holds one quantity of every bead. A vector takes three rows and a symmetric tensor six, and
they are read as the tuples of `_vectors.py`.
"""

from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper
from shear_pl._simd import load, rsqrt, splat, store

LANES = 16
BLOCK = 8  # rows of a matrix product whose sums fit in the registers


def aligned_table(rows: int, beads: int) -> Array:
    """An empty table that starts on a cache line. A vector that straddles two costs two loads."""
    room = np.empty(rows * beads + LANES, np.float32)
    return np.ndarray((rows, beads), np.float32, room, -room.ctypes.data % (4 * LANES))


@helper
def read(table: Array, row: int, bead: int) -> Any:
    return load(table, row * table.shape[1] + bead, LANES)


@helper
def read_vector(table: Array, row: int, bead: int) -> Any:
    return read(table, row, bead), read(table, row + 1, bead), read(table, row + 2, bead)


@helper
def read_tensor(table: Array, row: int, bead: int) -> Any:
    return read_vector(table, row, bead) + read_vector(table, row + 3, bead)


@helper
def write(table: Array, row: int, bead: int, value: Any) -> None:
    store(table, row * table.shape[1] + bead, value)


@helper
def write_rows(table: Array, row: int, bead: int, values: Any) -> None:
    for k in range(len(values)):
        write(table, row + k, bead, values[k])


@helper
def zeros_like(table: Array) -> Any:
    return splat(0, load(table, 0, LANES))


@helper
def inverse_root(x: Any) -> Any:
    return rsqrt(x, splat(np.float32(1e-12), x))


@helper
def separation(places: Array, i: int, j: int) -> Any:
    """x_i - x_j, for the sixteen beads from `i` on."""
    x, y, z = read_vector(places, 0, i)
    return x - places[0, j], y - places[1, j], z - places[2, j]


@helper
def block_product(a: Array, first: int, b: Array, column: int, depth: int) -> Any:
    """The `BLOCK` rows from `first` of a[:depth]^T b[:depth], in sixteen columns from `column`."""
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = zeros_like(b)
    start = np.uint64(first)  # unsigned, which spares the test for a negative index
    for k in range(np.uint64(depth)):
        x, w = read(b, np.int64(k), column), a[k, start:]
        s0, s1, s2, s3 = s0 + x * w[0], s1 + x * w[1], s2 + x * w[2], s3 + x * w[3]
        s4, s5, s6, s7 = s4 + x * w[4], s5 + x * w[5], s6 + x * w[6], s7 + x * w[7]
    return s0, s1, s2, s3, s4, s5, s6, s7
