"""Sum a surface's harmonics at points of one octant, and at their seven mirror images for free.

Each harmonic is even or odd in each of x, y and z. So the eight kinds are summed apart at the
points themselves, and the images differ only in the signs of those sums. The sums stay in
registers, since writing and reading a table of the harmonics costs more than computing them.
"""

import math
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._simd import load, splat, store
from shear_pl.geometry.harmonics import degree_of

_LANES = 8  # points at a time; six sums of more would not fit AVX2's registers
# [image, kind]: -1 where the image reverses an odd number of the axes in which that kind is odd.
_SIGNS = (-1.0) ** np.bitwise_count(np.arange(8)[:, None] & np.arange(8))
_SIGNS_BY_AXIS = np.kron(_SIGNS, np.eye(3))


def evaluate_mirrored(coefficients: Array, directions: Array) -> Array:
    """The series (3, (L+1)^2) at unit vectors (n, 3) and at their images, as (n, 8, 3).

    Bits 0, 1 and 2 of an image's index say whether it reverses x, y and z.
    """
    count = len(directions)
    # An odd number of vectors, since rows a power of two apart would fight over the cache's sets.
    padded = np.zeros((3, (-(-count // _LANES) | 1) * _LANES))
    padded[:, :count] = directions.T
    series = np.ascontiguousarray(coefficients.T, np.float64)
    sums = _sums_by_kind(degree_of(coefficients), series, padded)
    # One product gives every image, and puts the points first.
    return (sums.reshape(24, -1).T @ _SIGNS_BY_AXIS)[:count].reshape(count, 8, 3)


@helper
def _recurrence(degree: int) -> tuple[Array, Array, Array]:
    """The normalised Legendre functions' P_mm / sin^m, and a and b at [m, l].

    P_(l+1)m = a z P_lm - b P_(l-1)m.
    """
    sectoral = np.empty(degree + 1)
    a, b = np.empty((degree + 1, degree + 1)), np.empty((degree + 1, degree + 1))
    sectoral[0] = math.sqrt(1 / (4 * math.pi))
    for m in range(degree + 1):
        if m > 0:
            sectoral[m] = -sectoral[m - 1] * math.sqrt((2 * m + 1) / (m if m == 1 else 2 * m))
        for l in range(m, degree + 1):
            a[m, l] = math.sqrt((4 * (l + 1) ** 2 - 1) / ((l + 1) ** 2 - m * m))
            b[m, l] = a[m, l] * math.sqrt((l * l - m * m) / abs(4 * l * l - 1))
    return sectoral, a, b


@helper
def _add_term(total: Any, legendre: Any, series: Array, k: int) -> Any:
    return (
        total[0] + legendre * series[k, 0],
        total[1] + legendre * series[k, 1],
        total[2] + legendre * series[k, 2],
    )


@helper
def _add_to_rows(sums: Array, kind: int, first: int, factor: Any, terms: Any) -> None:
    for axis in range(3):
        place = (3 * kind + axis) * sums.shape[2] + first
        store(sums, place, load(sums, place, _LANES) + factor * terms[axis])


@kernel
def _sums_by_kind(degree: int, series: Array, directions: Array) -> Array:
    """Sums (8, 3, n) of `series` ((degree+1)^2, 3) at `directions` (3, n, a multiple of `_LANES`).

    Bits 0, 1 and 2 of a kind say whether its harmonics are odd in x, y and z.
    """
    n = directions.shape[1]
    sectoral, a, b = _recurrence(degree)
    sums, legendre = np.zeros((8, 3, n)), np.empty((degree + 1, _LANES))
    for first in range(0, n, _LANES):
        x, y = load(directions, first, _LANES), load(directions, n + first, _LANES)
        z = load(directions, 2 * n + first, _LANES)
        zero = splat(0.0, x)
        cosine, sine = splat(1.0, x), zero  # (x + iy)^m, which carries sin(theta)^m
        for m in range(degree + 1):
            previous, current = zero, splat(sectoral[m], x)
            for l in range(m, degree + 1):
                store(legendre, l * _LANES, current)
                previous, current = current, z * a[m, l] * current - previous * b[m, l]
            for odd_in_z in range(2):
                with_cosine = with_sine = (zero, zero, zero)
                for l in range(m + odd_in_z, degree + 1, 2):
                    factor = load(legendre, l * _LANES, _LANES)
                    with_cosine = _add_term(with_cosine, factor, series, l * l + l + m)
                    with_sine = _add_term(with_sine, factor, series, l * l + l - m)
                # The sine has the cosine's opposite parity in both x and y.
                kind = m % 2 + 4 * odd_in_z
                _add_to_rows(sums, kind, first, cosine, with_cosine)
                _add_to_rows(sums, kind ^ 3, first, sine, with_sine)
            cosine, sine = x * cosine - y * sine, x * sine + y * cosine
    return sums
