"""Algebra of 3-vectors and symmetric tensors held as tuples, for kernels.

A tuple stays in registers, where a small array would be allocated. Its entries may be numbers or
the vectors of `_simd.py`. A symmetric tensor is packed as (xx, yy, zz, xy, xz, yz).
"""

from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper

PACKED_AXES = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
UNPACKED = [0, 3, 4, 3, 1, 5, 4, 5, 2]  # the packed index of each entry, row by row


@helper
def vector_at(table: Array, row: Any, column: int) -> Any:
    """Three entries of one `row` of `table`, from `column` on."""
    return table[row, column], table[row, column + 1], table[row, column + 2]


@helper
def corner_at(vertices: Array, faces: Array, face: int, corner: int) -> Any:
    """The index is unsigned, which spares the test for a negative one."""
    return vector_at(vertices, np.uint64(faces[face, corner]), 0)


@helper
def dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Any, b: Any) -> Any:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def minus(a: Any, b: Any) -> Any:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def scaled(a: Any, factor: Any) -> Any:
    return a[0] * factor, a[1] * factor, a[2] * factor


@helper
def add_scaled(a: Any, b: Any, factor: Any) -> Any:
    """a + factor b."""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@helper
def dyad(a: Any) -> Any:
    """The tensor a a^T."""
    return a[0] * a[0], a[1] * a[1], a[2] * a[2], a[0] * a[1], a[0] * a[2], a[1] * a[2]


@helper
def apply_tensor(t: Any, a: Any) -> Any:
    """The vector t a."""
    return dot((t[0], t[3], t[4]), a), dot((t[3], t[1], t[5]), a), dot((t[4], t[5], t[2]), a)


@helper
def scaled_tensor(t: Any, factor: Any) -> Any:
    return scaled(t[:3], factor) + scaled(t[3:], factor)


@helper
def add_scaled_tensor(s: Any, t: Any, factor: Any) -> Any:
    """s + factor t."""
    return add_scaled(s[:3], t[:3], factor) + add_scaled(s[3:], t[3:], factor)


@helper
def squared_tensor(t: Any) -> Any:
    """The matrix product t t."""
    x, y, z = (t[0], t[3], t[4]), (t[3], t[1], t[5]), (t[4], t[5], t[2])
    return dot(x, x), dot(y, y), dot(z, z), dot(x, y), dot(x, z), dot(y, z)


@helper
def double_dot(s: Any, t: Any) -> Any:
    """s : t, the trace of s t."""
    off_diagonal = dot(s[3:], t[3:])
    return dot(s[:3], t[:3]) + (off_diagonal + off_diagonal)


@helper
def trace(t: Any) -> Any:
    return t[0] + t[1] + t[2]


@helper
def determinant(t: Any) -> Any:
    return dot((t[0], t[3], t[4]), cross((t[3], t[1], t[5]), (t[4], t[5], t[2])))
