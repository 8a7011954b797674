"""The principal axes of a surface."""

from collections.abc import Callable, Iterator

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import kernel
from shear_pl._vectors import (
    PACKED_AXES,
    add_scaled,
    add_scaled_tensor,
    corner_at,
    cross,
    dot,
    dyad,
    minus,
    vector_at,
)
from shear_pl.geometry import triangles
from shear_pl.geometry.mesh import Mesh

_TIED, _NEARLY_TIED = 1e-3, 0.02  # gaps between variances, as fractions
_GAIN_FOR_GAP = 20  # a gap of 1 % asks for a box that is smaller by a factor of 1.2
_FACES_TRIED, _VERTICES_TRIED = 12, 2000
_STEPS, _NARROWINGS = np.linspace(-1, 1, 17), 7  # of a search that ends within 1e-6 radians


@kernel
def _covariance(vertices: Array, faces: Array) -> Array:
    """Of the surface's points, (3, 3).

    Over a triangle, the mean of x x^T is (a a^T + b b^T + c c^T + s s^T) / 12, with s = a + b + c.
    """
    reference, total = vector_at(vertices, 0, 0), 0.0
    first, second = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for f in range(len(faces)):
        a = minus(corner_at(vertices, faces, f, 0), reference)
        b = minus(corner_at(vertices, faces, f, 1), reference)
        c = minus(corner_at(vertices, faces, f, 2), reference)
        normal = cross(minus(b, a), minus(c, a))
        weight, s = np.sqrt(dot(normal, normal)), add_scaled(add_scaled(a, b, 1.0), c, 1.0)
        total, first = total + weight, add_scaled(first, s, weight / 3)
        own = add_scaled_tensor(dyad(a), dyad(b), 1.0), add_scaled_tensor(dyad(c), dyad(s), 1.0)
        second = add_scaled_tensor(second, add_scaled_tensor(own[0], own[1], 1.0), weight / 12)
    covariance = np.empty((3, 3))
    for k, (i, j) in enumerate(PACKED_AXES):
        covariance[i, j] = covariance[j, i] = (second[k] - first[i] * first[j] / total) / total
    return covariance


def principal_axes(mesh: Mesh) -> tuple[Array, Array]:
    """The surface's principal axes as rows (3, 3), and its extents along them, longest first."""
    vertices = np.ascontiguousarray(mesh.vertices, np.float64)
    faces = np.ascontiguousarray(mesh.faces, np.int64)
    axes = axes_of(_covariance(vertices, faces), lambda: mesh)
    along = axes @ vertices.T
    lengths = along.max(1) - along.min(1)
    order = (-lengths).argsort()
    return axes[order], lengths[order]


def axes_of(covariance: Array, outline: Callable[[], Mesh]) -> Array:
    """Principal axes as rows (3, 3). Those that tie, as a cube's do, give the smallest box.

    Rounding or noise parts equal variances a little, and then picks the axes. So a near tie also
    takes the box, if that is much smaller. Only a tie asks for the body's `outline`.
    """
    variances, vectors = np.linalg.eigh(covariance)
    axes, (least, middle, most) = vectors.T, variances.tolist()
    if (gap := min(middle - least, most - middle)) >= _NEARLY_TIED * middle or middle <= 0:
        return axes
    mesh = outline()
    points = mesh.vertices[:: 1 + len(mesh.vertices) // _VERTICES_TRIED].T
    if most - least < 2 * _NEARLY_TIED * middle and (frames := list(_frames_along_faces(mesh))):
        gap, box = most - least, _tightest(np.array(frames), points)
    else:
        box = _turned_about_first(axes[::-1] if middle - least == gap else axes, points)
    if gap < _TIED * middle:
        return box
    before, after = _box_volumes(np.array([axes, box]), points)
    return box if before > after * (1 + _GAIN_FOR_GAP * gap / middle) else axes


def _turned_about_first(axes: Array, points: Array) -> Array:
    """The `axes` (3, 3), turned about the first to give the smallest box around `points`."""
    for span in np.pi / 4 / 8.0 ** np.arange(_NARROWINGS):
        cos, sin = np.cos(span * _STEPS)[:, None], np.sin(span * _STEPS)[:, None]
        turned = axes[0], cos * axes[1] + sin * axes[2], cos * axes[2] - sin * axes[1]
        axes = _tightest(np.stack(np.broadcast_arrays(*turned), axis=1), points)
    return axes


def _frames_along_faces(mesh: Mesh) -> Iterator[Array]:
    if not len(mesh.faces):
        return
    normals = triangles.area_vectors(mesh.corners)
    areas = np.linalg.norm(normals, axis=1)
    # Faces at even steps of the running area, so that the large sides are among them.
    steps = (np.arange(_FACES_TRIED) + 0.5) / _FACES_TRIED * areas.sum()
    chosen = np.searchsorted(np.cumsum(areas), steps)
    normals = normals[chosen] / areas[chosen, None]
    for first in normals:
        for second in np.cross(first, normals):
            if (length := np.linalg.norm(second)) > 0.1:
                yield np.array([first, second / length, np.cross(first, second / length)])


def _tightest(frames: Array, points: Array) -> Array:
    return frames[int(_box_volumes(frames, points).argmin())]


def _box_volumes(frames: Array, points: Array) -> Array:
    """Of the boxes around `points` (3, n) along each of `frames` (k, 3, 3)."""
    extents = np.ptp(frames @ points, axis=2)
    # The margin lets a flat sheet be judged by its area.
    return (extents + 1e-6 * extents.max()).prod(1)
