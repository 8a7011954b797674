"""Coarser meshes of the same body."""

import threading

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import topology, triangles
from shear_pl.geometry.mesh import Mesh, compact, edge_table

_LIBRARY = threading.Lock()  # it keeps its mesh in global variables


def decimate(mesh: Mesh, count: int) -> Mesh:
    """About `count` faces, by quadric edge collapse; a solid keeps its volume."""
    from fast_simplification import simplify

    # The library's choices hang on the last bits, so every pose must hand it the same numbers.
    frame = _own_frame(mesh.vertices - mesh.centroid)
    size = np.sqrt(mesh.area / (4 * np.pi))
    points = np.round((mesh.vertices - mesh.centroid) @ frame.T / size * 2**20) / 2**20
    mirrored = np.linalg.det(frame) < 0
    faces = mesh.faces[:, ::-1] if mirrored and mesh.solid else mesh.faces
    faces = np.take_along_axis(faces, (faces.argmin(1)[:, None] + np.arange(3)) % 3, axis=1)
    with _LIBRARY:
        points, faces = compact(*simplify(points, faces, target_count=count, agg=5))
    points, faces = _thin_out_needles(points, faces, count)
    coarse = Mesh(
        points * size @ frame + mesh.centroid, faces[:, ::-1] if mirrored else faces, mesh.solid
    )
    if mesh.volume is None or not len(faces):
        return coarse
    return coarse.inflated(mesh.volume)


def _thin_out_needles(points: Array, faces: Array, count: int) -> tuple[Array, Array]:
    """Collapse the short edges of needles, which quadric collapse will not touch.

    Drawing programs make a cylinder of hundreds of them.
    """
    while len(faces) > 1.3 * count:
        edges, index = edge_table(faces)
        lengths = np.linalg.norm(np.subtract(*points[edges.T]), axis=1)
        short = np.unique(index[lengths[index] < 0.2 * lengths[index].max(1, keepdims=True)])
        if not len(short):
            break
        # Shortest first, and never two at one vertex. Scrambled indices settle the many ties.
        short = short[np.lexsort((short * 0.618034 % 1, np.log2(lengths[short] + 1e-30) // 0.5))]
        ends, rank = edges[short], np.full(len(points), len(short))
        np.minimum.at(rank, ends.ravel(), np.arange(len(short)).repeat(2))
        chosen = (rank[ends] == np.arange(len(short))[:, None]).all(1)
        kept, merged = ends[chosen][: (len(faces) - count) // 2 + 1].T
        points[kept] = (points[kept] + points[merged]) / 2
        target = np.arange(len(points))
        target[merged] = kept
        faces = topology.without_collapsed(target[faces])
    return compact(points, faces)


def _own_frame(points: Array) -> Array:
    """Orthonormal rows (3, 3) that turn and mirror with `points`, even on a symmetric body."""
    axes: list[Array] = []
    flat = 1e-6 * np.linalg.norm(points, axis=1).max()
    for _ in range(3):
        reach = np.linalg.norm(points, axis=1)
        if len(axes) == 2 and reach.max() < flat:
            return np.array([*axes, np.cross(axes[0], axes[1])])
        first = np.argmax(reach > 0.737 * reach.max())  # a share that no regular body ties with
        axes.append(points[first] / reach[first])
        points = points - np.outer(points @ axes[-1], axes[-1])
    return np.array(axes)


def nearest_triangles(points: Array, corners: Array) -> tuple[Array, Array]:
    """For `points` (m, 3), the distance to the nearest of `corners` (n, 3, 3), and its index.

    Only the triangles with the nearest centres are tried, so a distance may be too large.
    """
    from scipy.spatial import KDTree

    tree = KDTree(corners.mean(1))
    best, nearest = np.full(len(points), np.inf), np.zeros(len(points), np.int64)
    todo, tried = np.arange(len(points)), 0
    for count in (2, 8, 32):
        ranks = range(tried + 1, min(count, len(corners)) + 1)
        if not len(todo) or not ranks:
            break
        for candidates in tree.query(points[todo], k=list(ranks))[1].T:
            gaps = triangles.distances(points[todo], corners[candidates])
            closer = gaps < best[todo]
            best[todo[closer]], nearest[todo[closer]] = gaps[closer], candidates[closer]
        # A point straight above its triangle has almost surely found the nearest.
        normals = triangles.area_vectors(corners[nearest[todo]])
        heights = abs(((points[todo] - corners[nearest[todo], 0]) * normals).sum(1))
        todo, tried = todo[heights < 0.9 * best[todo] * np.linalg.norm(normals, axis=1)], count
    return best, nearest
