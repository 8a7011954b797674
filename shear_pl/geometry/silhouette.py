"""How a body looks to a stream that meets it."""

from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import kernel
from shear_pl._vectors import add_scaled, corner_at, cross, dot, minus, scaled, vector_at
from shear_pl.geometry.mesh import Mesh

_PIXELS = (96, 1024)  # the least and the most along a side; a width is good to one pixel
_PIXELS_ACROSS = 12  # wanted across a curved fibre
_OFF_CENTRE = (0.4871, 0.5213)  # where a pixel is sampled, away from a symmetric mesh's edges
_CLIMBING_STEPS = 6
_FAR = 1e30


class Silhouette(NamedTuple):
    area: float
    width: float  # the diameter of the largest circle inside it
    # Of each side, the mean over the shadow of cos^2 between the stream and the normal: 1 for a
    # flat face, 2/3 for a cylinder and 1/2 for a sphere.
    bluntness: tuple[float, float]
    relief: tuple[float, float]  # of each side, the standard deviation of its depth


def silhouette(mesh: Mesh, direction: Array) -> Silhouette:
    """Seen along the unit `direction` (3,). The triangles need not join up or face outward."""
    from scipy.ndimage import distance_transform_edt

    centred = np.array(mesh.vertices.T, order="C")  # NumPy is slow along an axis of three
    centred -= centred.mean(1, keepdims=True)
    plane = np.linalg.svd(direction[None])[2][1:]
    # Along the shadow's own axes, a straight fibre fills the picture as well as a ball does.
    plane = np.linalg.eigh(plane @ (centred @ centred.T) @ plane.T)[1].T @ plane
    points = np.vstack([plane, direction]) @ centred
    low, extent = points[:2].min(1), np.ptp(points[:2], axis=1)
    points[:2] -= low[:, None]
    points = np.ascontiguousarray(points.T)

    size = _PIXELS[0]
    depths, cosines, layers, projected = _render(points, mesh.faces, extent / size, size)
    filled = max(int(np.count_nonzero(layers)), 1) / size**2
    if (wanted := min(int(2 * _PIXELS_ACROSS / filled), _PIXELS[1])) > size:
        size = wanted
        depths, cosines, layers, projected = _render(points, mesh.faces, extent / size, size)

    covered = layers > 0
    clearance = distance_transform_edt(np.pad(covered, 1), sampling=extent / size)
    return Silhouette(
        # Pixels only count how many layers overlap, so a convex body's area is exact.
        float(projected * covered.sum() / layers.sum()),
        2 * float(clearance.max()),
        tuple(cosines[:, covered].mean(1).tolist()),
        tuple(depths[:, covered].std(1).tolist()),
    )


@kernel
def _render(
    points: Array, faces: Array, pixel: Array, size: int
) -> tuple[Array, Array, Array, float]:
    """Look along z at `points`, whose x and y start from 0.

    Returns:
        The depth and cos^2 of the nearest face from each side (2, size, size), the number of faces
        over each pixel (size, size), and the sum of the faces' projected areas.
    """
    depths, cosines = np.full((2, size, size), _FAR), np.zeros((2, size, size))
    layers, projected = np.zeros((size, size), np.int64), 0.0
    per_x, per_y = 1 / pixel[0], 1 / pixel[1]
    for face in range(len(faces)):
        a, b = corner_at(points, faces, face, 0), corner_at(points, faces, face, 1)
        c = corner_at(points, faces, face, 2)
        normal = cross(minus(b, a), minus(c, a))
        if normal[2] == 0:
            continue
        projected += abs(normal[2]) / 2
        first_i = int(np.ceil(min(a[0], b[0], c[0]) * per_x - _OFF_CENTRE[0]))
        first_j = int(np.ceil(min(a[1], b[1], c[1]) * per_y - _OFF_CENTRE[1]))
        last_i = int(np.floor(max(a[0], b[0], c[0]) * per_x - _OFF_CENTRE[0]))
        last_j = int(np.floor(max(a[1], b[1], c[1]) * per_y - _OFF_CENTRE[1]))
        for i in range(first_i, last_i + 1):
            for j in range(first_j, last_j + 1):
                x, y = (i + _OFF_CENTRE[0]) * pixel[0], (j + _OFF_CENTRE[1]) * pixel[1]
                u = ((b[0] - x) * (c[1] - y) - (b[1] - y) * (c[0] - x)) / normal[2]
                v = ((c[0] - x) * (a[1] - y) - (c[1] - y) * (a[0] - x)) / normal[2]
                if u < 0 or v < 0 or u + v > 1:
                    continue
                layers[i, j] += 1
                z = u * a[2] + v * b[2] + (1 - u - v) * c[2]
                for side, depth in enumerate((z, -z)):
                    if depth < depths[side, i, j]:
                        depths[side, i, j] = depth
                        cosines[side, i, j] = normal[2] ** 2 / dot(normal, normal)
    return depths, cosines, layers, projected


def bluntest_directions(mesh: Mesh, starts: Array) -> tuple[Array, Array]:
    """Unit vectors e (k, 3), and Newton's impact area, the integral of |n.e|^3 dS, along each (k,).

    They are `starts`, and the local maxima that are reached from those and from the largest face.
    """
    normals, areas = _normals_and_areas(mesh.vertices, mesh.faces)
    seeds = np.vstack([starts, normals[:, areas.argmax()]])
    given, tops = (_climb(normals, areas, *job) for job in ((starts, 0), (seeds, _CLIMBING_STEPS)))
    return np.vstack([given[0], tops[0]]), np.concatenate([given[1], tops[1]])


@kernel
def _normals_and_areas(vertices: Array, faces: Array) -> tuple[Array, Array]:
    normals, areas = np.empty((3, len(faces))), np.empty(len(faces))
    for face in range(len(faces)):
        a, b = corner_at(vertices, faces, face, 0), corner_at(vertices, faces, face, 1)
        normal = cross(minus(b, a), minus(corner_at(vertices, faces, face, 2), a))
        length = np.sqrt(dot(normal, normal))
        areas[face], unit = length / 2, scaled(normal, 1 / length if length > 0 else 0.0)
        normals[0, face], normals[1, face], normals[2, face] = unit
    return normals, areas


@kernel
def _climb(normals: Array, areas: Array, starts: Array, steps: int) -> tuple[Array, Array]:
    """The impact area is convex in e, so a step to the direction of its gradient always gains."""
    directions, impacts = np.empty((len(starts), 3)), np.empty(len(starts))
    for row in range(len(starts)):
        direction = vector_at(starts, row, 0)
        for _ in range(steps + 1):
            gradient = (0.0, 0.0, 0.0)
            for face in range(len(areas)):
                normal = normals[0, face], normals[1, face], normals[2, face]
                cosine = dot(normal, direction)
                gradient = add_scaled(gradient, normal, areas[face] * cosine * abs(cosine))
            impacts[row] = dot(gradient, direction)
            for k in range(3):
                directions[row, k] = direction[k]
            if impacts[row] <= 0:
                break
            direction = scaled(gradient, 1 / np.sqrt(dot(gradient, gradient)))
    return directions, impacts
