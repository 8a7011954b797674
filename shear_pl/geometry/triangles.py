"""Measures and subdivision of triangle soups, given as corners (n, 3 corners, 3)."""

from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array


class Rule(NamedTuple):
    """Gauss quadrature on a triangle."""

    nodes: Array  # (q, 3), barycentric
    weights: Array  # (q,), adding up to 1


def _orbit(c: float) -> Array:
    return c + (1 - 3 * c) * np.eye(3)


_ROOT = 15**0.5
THREE_POINTS = Rule(_orbit(1 / 6), np.full(3, 1 / 3))
SEVEN_POINTS = Rule(
    np.vstack([np.full(3, 1 / 3), _orbit((6 - _ROOT) / 21), _orbit((6 + _ROOT) / 21)]),
    np.repeat([9 / 40, (155 - _ROOT) / 1200, (155 + _ROOT) / 1200], [1, 3, 3]),
)


def area_vectors(corners: Array) -> Array:
    """Normals whose lengths are the triangles' areas, (n, 3)."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def areas(corners: Array) -> Array:
    """Areas, (n,)."""
    return np.linalg.norm(area_vectors(corners), axis=1)


def centroid(corners: Array) -> Array:
    """The area-weighted centroid, (3,)."""
    return np.average(corners.mean(1), axis=0, weights=areas(corners))


def cone_volumes(corners: Array) -> Array:
    """Signed volumes (n,) of the cones from the origin; they add up to a closed surface's."""
    return (area_vectors(corners) * corners[:, 0]).sum(1) / 3


def volume_centre(corners: Array, near: Array) -> Array:
    """The centroid (3,) of what a closed surface holds; `near` is any point close to it."""
    return near + 0.75 * np.average((corners - near).mean(1), 0, cone_volumes(corners - near))


def second_moment(corners: Array) -> Array:
    """The mean of x x^T over the surface, (3, 3)."""
    points = np.concatenate([corners, corners.sum(1, keepdims=True)], axis=1)
    weights = areas(corners)
    weighted = points * (weights / (12 * weights.sum()))[:, None, None]
    return weighted.reshape(-1, 3).T @ points.reshape(-1, 3)


def edge_lengths(corners: Array) -> Array:
    """Lengths (n, 3) of the edges that leave corners 0, 1 and 2."""
    return np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)


def is_sound(corners: Array) -> Array:
    """Which triangles (n,) are wide enough to integrate over."""
    return areas(corners) > 1e-7 * edge_lengths(corners).max(1) ** 2


def bisect(corners: Array) -> Array:
    """Both halves (n, 2, 3, 3) of each triangle, cut across its longest edge."""
    # Ties go to the first edge, or rounding would cut a rotated copy differently.
    longest = (edge_lengths(corners) * [1 + 2e-4, 1 + 1e-4, 1]).argmax(1)
    rows = np.arange(len(corners))
    a, b, c = (corners[rows, (longest + k) % 3] for k in range(3))
    middle = (a + b) / 2
    return np.stack([np.stack([a, middle, c], 1), np.stack([middle, b, c], 1)], 1)


def quarter(corners: Array) -> Array:
    """Four pieces (n, 4, 3, 3) of equal area from each triangle."""
    return bisect(bisect(corners).reshape(-1, 3, 3)).reshape(-1, 4, 3, 3)


def refine(corners: Array, longest_edge: float) -> tuple[Array, Array]:
    """Pieces with no edge over `longest_edge`, and the triangle that each came from.

    Neighbouring pieces need not conform.
    """
    done, origins, origin = [], [], np.arange(len(corners))
    while len(corners):
        long = edge_lengths(corners).max(1) > longest_edge
        done.append(corners[~long])
        origins.append(origin[~long])
        corners, origin = bisect(corners[long]).reshape(-1, 3, 3), origin[long].repeat(2)
    return np.concatenate(done), np.concatenate(origins)


def distances(points: Array, corners: Array) -> Array:
    """The distance (n,) from each of `points` (n, 3) to its own triangle."""
    edges = np.roll(corners, -1, axis=1) - corners
    offsets = points[:, None] - corners
    along = np.clip((offsets * edges).sum(2) / (edges**2).sum(2), 0, 1)
    to_edges = np.linalg.norm(offsets - along[..., None] * edges, axis=2).min(1)
    normals = area_vectors(corners)
    above = ((np.cross(edges, offsets) * normals[:, None]).sum(2) >= 0).all(1)
    to_plane = abs((offsets[:, 0] * normals).sum(1)) / np.linalg.norm(normals, axis=1)
    return np.where(above, to_plane, to_edges)
