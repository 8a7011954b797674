"""What the network sees of each patch: its own moments, its neighbourhood's, and their invariants.

Lengths are in units of the RMS patch radius. `reference.describe` is the same in plain torch.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._simd import load, maximum
from shear_pl._vectors import (
    add_scaled,
    add_scaled_tensor,
    apply_tensor,
    determinant,
    dot,
    double_dot,
    dyad,
    scaled,
    scaled_tensor,
    squared_tensor,
    trace,
)
from shear_pl.models.beads.lanes import (
    LANES,
    inverse_root,
    read,
    read_tensor,
    read_vector,
    separation,
    write,
    write_rows,
    zeros_like,
)
from shear_pl.models.beads.patches import (
    AREA,
    CENTROID,
    MOMENTS,
    TENSORS,
    VECTORS,
    mean_squared_radius,
)

# The radii of the neighbourhoods: from the first ring of patches to about a hundred of them.
RANGES = (3.2, 4.6, 7.0, 14.0)
_AVERAGED = 1  # the range over which the neighbours' own moments are averaged too
# For each vector and tensor moment, a factor that brings it near one, and its power of length.
SCALES = ((3.0, 3), (4.0, 1), (10.0, 3), (2.0, 2), (1.0, 0), (1.0, 4), (4.0, 2))
_ROWS_OF_MOMENT = [3, 3, 3, 6, 6, 6, 6]
_ROW_FACTORS, _ROW_POWERS = np.repeat(SCALES, _ROWS_OF_MOMENT, axis=0).T.copy()

# The first rows of the vectors, after the three that are the patch's own moments.
_CURVATURE = 3  # the moment (n.d) n, which points into a convex patch
_NEAR_CENTROIDS = 9  # one for each range
_NEAR_CURVATURE = _NEAR_CENTROIDS + 3 * len(RANGES)
_PLAIN_VECTORS = 8  # all of the above
_NORMAL_PARTS = 3 * _PLAIN_VECTORS  # each of them times the mean of n n
N_VECTORS = 2 * _PLAIN_VECTORS

# The first rows of the tensors, of which the patch's own moments are the first four.
_SPREAD, _NORMALS = 0, 6  # the moments d d and n n
_NEAR_SPREADS = 24  # one for each range
_MEAN_SPREAD = _NEAR_SPREADS + 6 * len(RANGES)
_MEAN_NORMALS = _MEAN_SPREAD + 6
_PLAIN_TENSORS = 10  # all of the above
_CENTROID_DYADS = 6 * _PLAIN_TENSORS  # of the two middle ranges
_IDENTITY = _CENTROID_DYADS + 12
N_TENSORS = _PLAIN_TENSORS + 3

# The first rows of the invariants.
_INVERSE_SIZE = 0
_SPARSENESS = 1  # one for each range
_CUBIC = _SPARSENESS + len(RANGES)  # four of the third order in d d and n n
_GIRTH, _THICKNESS = _CUBIC + 4, _CUBIC + 5
_PRODUCTS = _THICKNESS + 1  # of each pair of tensors, and then of each pair of vectors
INVARIANTS = 128


class Features(NamedTuple):
    """For n surfaces of K patches, as arrays or as torch tensors."""

    invariants: Any  # (n, INVARIANTS, K)
    vectors: Any  # (n, 3 N_VECTORS, K)
    tensors: Any  # (n, 6 N_TENSORS, K)
    places: Any  # (n, 3, K)
    radius: Any  # (n,), the RMS radius of the patches


def describe(moments: Array) -> Features:
    """The features of `moments` (n, MOMENTS, K)."""
    count, _, beads = moments.shape
    invariants, vectors, tensors, places = (
        np.empty((count, rows, beads), float32)
        for rows in (INVARIANTS, 3 * N_VECTORS, 6 * N_TENSORS, 3)
    )
    areas, radii = np.empty(beads, float32), np.empty(count)
    for k in range(count):
        tables = invariants[k], vectors[k], tensors[k]
        radii[k] = _own_moments(moments[k], areas, places[k], vectors[k], tensors[k])
        _neighbourhoods(areas, places[k], *tables)
        _invariants(areas, *tables)
    return Features(invariants, vectors, tensors, places, radii)


@kernel
def _own_moments(
    moments: Array, areas: Array, places: Array, vectors: Array, tensors: Array
) -> float:
    """Fill in each patch's own moments, and return the RMS patch radius, their unit of length."""
    beads, radius = moments.shape[1], math.sqrt(mean_squared_radius(moments))
    for p in range(beads):
        areas[p] = moments[AREA, p] * float32(1 / (radius * radius))
        for axis in range(3):
            places[axis, p] = moments[CENTROID + axis, p] * float32(1 / radius)
    for row in range(VECTORS, MOMENTS):
        factor = float32(_ROW_FACTORS[row - VECTORS] / radius ** _ROW_POWERS[row - VECTORS])
        table, first = (vectors, VECTORS) if row < TENSORS else (tensors, TENSORS)
        for i in range(0, beads, LANES):
            write(table, row - first, i, read(moments, row, i) * factor)
    return radius


@helper
def _add_column(sums: Any, table: Array, row: int, bead: int, weight: Any) -> Any:
    """`sums` plus `weight` times the vector of one `bead`."""
    return (
        sums[0] + weight * table[row, bead],
        sums[1] + weight * table[row + 1, bead],
        sums[2] + weight * table[row + 2, bead],
    )


@helper
def _add_tensor_column(sums: Any, table: Array, row: int, bead: int, weight: Any) -> Any:
    diagonal = _add_column(sums[:3], table, row, bead, weight)
    return diagonal + _add_column(sums[3:], table, row + 3, bead, weight)


@kernel
def _neighbourhoods(
    areas: Array, places: Array, invariants: Array, vectors: Array, tensors: Array
) -> None:
    """Fill in the area, centroid and spread of the surface within each range of each patch.

    A patch at a distance d counts with its area times (1 - d^2 / range^2)^4.
    """
    zero = zeros_like(places)
    for i in range(0, len(areas), LANES):
        for k, reach in enumerate(RANGES):
            area = zero + float32(0.01)  # keeps an empty neighbourhood finite
            centroid = curvature = (zero, zero, zero)
            spread = mean_spread = mean_normals = (zero, zero, zero, zero, zero, zero)
            for j in range(len(areas)):
                d = separation(places, i, j)
                taper = maximum(dot(d, d) * float32(-1 / reach**2) + float32(1), zero)
                weight = taper * taper * (taper * taper) * areas[j]
                area = area + weight
                centroid = add_scaled(centroid, d, weight)
                spread = add_scaled_tensor(spread, dyad(d), weight)
                if k == _AVERAGED:
                    curvature = _add_column(curvature, vectors, _CURVATURE, j, weight)
                    mean_spread = _add_tensor_column(mean_spread, tensors, _SPREAD, j, weight)
                    mean_normals = _add_tensor_column(mean_normals, tensors, _NORMALS, j, weight)
            root = inverse_root(area)
            per_area = root * root
            write(invariants, _SPARSENESS + k, i, root * float32(reach))
            # The factors 6 and 10 bring these near one.
            centroid = scaled(centroid, per_area * float32(-6 / reach))
            spread = scaled_tensor(spread, per_area * float32(10 / reach**2))
            write_rows(vectors, _NEAR_CENTROIDS + 3 * k, i, centroid)
            write_rows(tensors, _NEAR_SPREADS + 6 * k, i, spread)
            if k == _AVERAGED:
                write_rows(vectors, _NEAR_CURVATURE, i, scaled(curvature, per_area))
                write_rows(tensors, _MEAN_SPREAD, i, scaled_tensor(mean_spread, per_area))
                write_rows(tensors, _MEAN_NORMALS, i, scaled_tensor(mean_normals, per_area))


@kernel
def _invariants(areas: Array, invariants: Array, vectors: Array, tensors: Array) -> None:
    """Fill in the other invariants, and the vectors and tensors that are products of the rest.

    The small numbers under the roots keep their slopes finite for flat and empty patches.
    """
    zero = zeros_like(vectors)
    one = zero + float32(1)
    for i in range(0, len(areas), LANES):
        spread, normals = read_tensor(tensors, _SPREAD, i), read_tensor(tensors, _NORMALS, i)
        inverse_size = inverse_root(load(areas, i, LANES) + float32(0.2))
        write(invariants, _INVERSE_SIZE, i, inverse_size * float32(2))
        write(invariants, _CUBIC, i, determinant(spread))
        write(invariants, _CUBIC + 1, i, determinant(normals) * float32(10))
        write(invariants, _CUBIC + 2, i, double_dot(squared_tensor(spread), normals))
        write(invariants, _CUBIC + 3, i, double_dot(squared_tensor(normals), spread))
        girth = (trace(spread) * trace(spread) - double_dot(spread, spread)) * float32(0.5)
        girth, thickness = girth + float32(1e-3), maximum(determinant(spread), zero) + float32(1e-4)
        write(invariants, _GIRTH, i, girth * inverse_root(girth))
        write(invariants, _THICKNESS, i, thickness * inverse_root(thickness))

        row = _PRODUCTS
        for a in range(_PLAIN_TENSORS):
            tensor = read_tensor(tensors, 6 * a, i)
            write(invariants, row, i, trace(tensor))
            for b in range(a + 1):
                other = read_tensor(tensors, 6 * b, i)
                write(invariants, row + 1 + b, i, double_dot(tensor, other))
            row += a + 2
        for a in range(_PLAIN_VECTORS):
            vector = read_vector(vectors, 3 * a, i)
            normal_part = apply_tensor(normals, vector)
            write_rows(vectors, _NORMAL_PARTS + 3 * a, i, normal_part)
            write(invariants, row, i, dot(vector, apply_tensor(spread, vector)))
            write(invariants, row + 1, i, dot(vector, normal_part))
            for b in range(a + 1):
                write(invariants, row + 2 + b, i, dot(vector, read_vector(vectors, 3 * b, i)))
            row += a + 3
        for row in range(INVARIANTS):  # x / (1 + x^2)^(1/4), which tames outliers
            x = read(invariants, row, i)
            grown = x * x + one
            write(invariants, row, i, x * inverse_root(grown * inverse_root(grown)))

        for k in range(2):
            centroid = read_vector(vectors, _NEAR_CENTROIDS + 3 * (k + 1), i)
            write_rows(tensors, _CENTROID_DYADS + 6 * k, i, dyad(centroid))
        write_rows(tensors, _IDENTITY, i, (one, one, one, zero, zero, zero))
