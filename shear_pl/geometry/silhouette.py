"""The mean area of a body's shadow."""

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import kernel
from shear_pl.geometry.mesh import Mesh
from shear_pl.geometry.spheres import spiral_directions

_VIEWS = 96
_PIXELS = 160


def mean_silhouette(mesh: Mesh) -> float:
    """Over all directions; a quarter of the area for a convex body, and less for any other."""
    total, centred = 0.0, mesh.vertices - mesh.centroid
    spread = centred.T @ centred
    for view in spiral_directions(_VIEWS):
        plane = np.linalg.svd(view[None])[2][1:]
        # Along the shadow's own axes, a fibre fills the picture as well as a ball does.
        flat = centred @ plane.T @ np.linalg.eigh(plane @ spread @ plane.T)[1]
        extent = np.ptp(flat, axis=0)
        if extent.min() > 0:
            pixels = (flat - flat.min(0)) / extent * _PIXELS - 0.5
            total += _covered(pixels, mesh.faces, _PIXELS) * extent.prod() / _PIXELS**2
    return total / _VIEWS


@kernel
def _covered(points: Array, faces: Array, size: int) -> int:
    """How many whole-numbered points of a square lie in some face."""
    hit = np.zeros((size, size), np.bool_)
    for a, b, c in faces:
        (ax, ay), (bx, by), (cx, cy) = points[a], points[b], points[c]
        for i in range(int(np.ceil(min(ax, bx, cx))), int(np.floor(max(ax, bx, cx))) + 1):
            for j in range(int(np.ceil(min(ay, by, cy))), int(np.floor(max(ay, by, cy))) + 1):
                u = (bx - i) * (cy - j) - (by - j) * (cx - i)
                v = (cx - i) * (ay - j) - (cy - j) * (ax - i)
                w = (ax - i) * (by - j) - (ay - j) * (bx - i)
                if (min(u, v, w) >= 0 or max(u, v, w) <= 0) and u + v + w != 0:
                    hit[i, j] = True
    return int(hit.sum())
