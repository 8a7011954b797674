"""Integrals over a harmonic surface, by Gauss-Legendre quadrature on its parameter sphere."""

import math
from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._vectors import cross, dot
from shear_pl.geometry import harmonics

_LEAST_RINGS = 32  # the area element is no polynomial, so even an ellipsoid needs some
# The gap across a pole over that between the first two rings, from the first two zeros of J_0.
_POLAR_GAP = 2 * 2.4048 / (5.5201 - 2.4048)


@dataclass(frozen=True, eq=False)
class SurfaceIntegrals:
    """The measures of a surface, which do not depend on how its parameter sphere is turned."""

    signed_volume: float  # negative where the map turns the sphere inside out
    area: float
    centroid: Array  # (3,), of the area
    volume_centre: Array  # (3,)
    axes: Array  # (3, 3), whose rows are the principal axes of the area, the longest first
    lengths: Array  # (3,), the widths along them


def integrate(coefficients: Array) -> SurfaceIntegrals:
    """The measures of the surface whose x, y and z have `coefficients` (3, (L+1)^2)."""
    degree, centred = harmonics.degree_of(coefficients), coefficients.copy()
    centred[:, 0] = 0  # a body far from the origin would lose digits
    # On this grid the volume is exact, and a rough grain's area is good to 1e-4.
    grid = harmonics.grid(degree, max(_LEAST_RINGS, (3 * degree + 4) // 4 * 2))
    points, *slopes = grid.values_and_gradient(centred)
    area, volume, area_moment, volume_moment, squares = _sums(points, *slopes, grid.weights)
    mean_point = coefficients[:, 0] / math.sqrt(4 * math.pi)
    offset = area_moment / (area or 1)
    axes = np.linalg.eigh(squares / (area or 1) - np.outer(offset, offset))[1].T
    heights = (axes @ points).reshape(3, grid.rings, -1)
    lengths = np.array([_peak(h) + _peak(-h) for h in heights])
    order = np.argsort(-lengths)
    return SurfaceIntegrals(
        signed_volume=volume,
        area=area,
        centroid=mean_point + offset,
        volume_centre=mean_point + volume_moment / (volume or 1),
        axes=axes[order],
        lengths=lengths[order],
    )


@helper
def _column(table: Array, p: int) -> tuple[float, float, float]:
    return table[0, p], table[1, p], table[2, p]


@kernel
def _sums(
    points: Array, along_theta: Array, along_phi: Array, weights: Array
) -> tuple[float, float, Array, Array, Array]:
    """The integrals of dA, dV, x dA, x dV and x x^T dA, from (3, points) of x and its slopes.

    By the divergence theorem, dV counts as (x . n) dA / 3, and x dV as x (x . n) dA / 4.
    """
    areas, cones = np.empty(len(weights)), np.empty(len(weights))
    for p in range(len(weights)):
        normal = cross(_column(along_theta, p), _column(along_phi, p))
        areas[p] = weights[p] * math.sqrt(dot(normal, normal))
        cones[p] = weights[p] * dot(normal, _column(points, p)) / 3
    area = volume = 0.0
    for p in range(len(weights)):
        area, volume = area + areas[p], volume + cones[p]
    area_moment, volume_moment, squares = np.empty(3), np.empty(3), np.empty((3, 3))
    for i in range(3):
        by_area = by_volume = with_x = with_y = with_z = 0.0
        for p in range(len(weights)):
            share = points[i, p] * areas[p]
            by_area, by_volume = by_area + share, by_volume + points[i, p] * cones[p]
            with_x += share * points[0, p]
            with_y += share * points[1, p]
            with_z += share * points[2, p]
        area_moment[i], volume_moment[i] = by_area, by_volume * 3 / 4
        squares[i, 0], squares[i, 1], squares[i, 2] = with_x, with_y, with_z
    return area, volume, area_moment, volume_moment, squares


def _peak(heights: Array) -> float:
    """The maximum of a smooth function from its samples (rings, longitudes).

    It lies between them, so the best sample is raised by a parabola along each grid line.
    """
    rings, longitudes = heights.shape
    ring, longitude = divmod(int(heights.argmax()), longitudes)
    opposite = longitude - longitudes // 2  # where a meridian comes down beyond the pole
    top = float(heights[ring, longitude])
    if 0 < ring < rings - 1:
        meridian = _rise(heights[ring - 1, longitude] - top, heights[ring + 1, longitude] - top)
    else:
        next_ring = ring - 1 if ring else 1
        beyond, next_to = heights[ring, opposite], heights[next_ring, longitude]
        meridian = _rise(beyond - top, next_to - top, _POLAR_GAP)
    west, east = heights[ring, longitude - 1], heights[ring, (longitude + 1) % longitudes]
    return top + meridian + _rise(west - top, east - top)


def _rise(before: float, after: float, gap: float = 1.0) -> float:
    """The top of the parabola through (-`gap`, `before`), (0, 0) and (1, `after`), both <= 0."""
    curvature = (before + gap * after) / (gap * (gap + 1))
    return (after - curvature) ** 2 / (-4 * curvature) if curvature < 0 else 0.0
