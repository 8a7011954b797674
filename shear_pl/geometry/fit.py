"""Cartesian harmonics of a meshed surface."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import harmonics, triangles

_LONGEST_EDGE = 0.207  # for degree 15, in the whitened frame, where the mean radius is about 1
_CHUNK = 512


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: Array  # (3, (degree+1)^2)
    residual: float  # RMS distance along the normal from the mesh to the fit, in the mesh's unit
    overhang: float  # the share of all directions in which the surface is met more than once


def fit_harmonics(corners: Array, degree: int) -> Fit:
    """Fit outward-facing triangles (n, 3, 3) that close around the origin.

    Each point's place on the sphere is its direction after the surface has been squeezed to
    isotropic second moments, which treats a long body as evenly as a round one. The fit turns
    and mirrors exactly with the mesh.
    """
    values, axes = np.linalg.eigh(triangles.second_moment(corners))
    whiten = (axes / np.sqrt(3 * values.clip(1e-12 * values[-1]))) @ axes.T
    round_corners = corners @ whiten
    lengths = triangles.edge_lengths(round_corners).max(1)
    longest = _LONGEST_EDGE * (15 / degree)
    while (np.maximum(lengths / longest, 1) ** 1.6 - 1).sum() > 200_000:
        longest *= 1.19  # many slivers: they lie close enough together to stay longer
    round_corners = triangles.refine(round_corners, longest)[0]
    weights = _solid_angles(round_corners)
    if abs(weights.sum() / (4 * np.pi) - 1) > 0.01:
        raise ShearError("its surface does not close once around its centroid")

    corners = round_corners @ np.linalg.inv(whiten)
    points, directions = corners.mean(1), round_corners.mean(1)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    def tables() -> Iterator[tuple[slice, Array]]:
        for start in range(0, len(points), _CHUNK):
            rows = slice(start, start + _CHUNK)
            yield rows, harmonics.basis(degree, directions[rows])

    # Solid angles make the harmonics nearly orthonormal, so projecting what is left over a few
    # times solves the least-squares problem.
    kept = list(tables()) if len(points) * (degree + 1) ** 2 < 12_800_000 else None
    coefficients, gaps = np.zeros((3, (degree + 1) ** 2)), np.empty_like(points)
    for _ in range(3):
        update = np.zeros_like(coefficients)
        for rows, table in kept or tables():
            gaps[rows] = points[rows] - (coefficients @ table).T
            update += (gaps[rows].T * weights[rows]) @ table.T
        coefficients += update
    normals = triangles.area_vectors(corners)
    areas = np.linalg.norm(normals, axis=1)
    square = ((gaps * normals).sum(1) ** 2 / areas.clip(1e-300)).sum() / areas.sum()
    overhang = abs(weights.clip(max=0).sum()) / (4 * np.pi)
    return Fit(coefficients, float(np.sqrt(square)), float(overhang))


def envelope_gap(points: Array, coefficients: Array) -> float:
    """The mean distance between the outermost tangent planes of `points` (n, 3) and of a fit."""
    views, degree = harmonics.grid(1, 8), harmonics.degree_of(coefficients)
    fitted = harmonics.grid(degree, max(32, 2 * degree)).synthesise(coefficients).T
    mesh_reach, fit_reach = (
        np.max(
            [(part @ views.directions.T).max(0) for part in np.array_split(p, len(p) // 2048 + 1)],
            0,
        )
        for p in (points, fitted)
    )
    return float(np.average(abs(mesh_reach - fit_reach), weights=views.weights))


def _solid_angles(corners: Array) -> Array:
    """Signed, as seen from the origin (Van Oosterom and Strackee, 1983)."""
    lengths = np.linalg.norm(corners, axis=2)
    dots = np.einsum("nki,nki->nk", corners, np.roll(corners, -1, axis=1))
    spread = lengths.prod(1) + (dots * np.roll(lengths, -2, axis=1)).sum(1)
    return 2 * np.arctan2(6 * triangles.cone_volumes(corners), spread)
