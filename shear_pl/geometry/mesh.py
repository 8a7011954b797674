"""Indexed triangle meshes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from shear_pl._arrays import Array
from shear_pl.geometry import triangles


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` (V, 3) and `faces` (F, 3). If `solid`, the faces point out of a closed body."""

    vertices: Array
    faces: Array
    solid: bool = True

    @property
    def corners(self) -> Array:
        """The faces as a triangle soup, (F, 3, 3)."""
        return self.vertices[self.faces]

    @cached_property
    def area(self) -> float:
        return float(triangles.areas(self.corners).sum())

    @cached_property
    def centroid(self) -> Array:
        """The area-weighted surface centroid, (3,)."""
        return triangles.centroid(self.corners)

    @cached_property
    def volume(self) -> float | None:
        """The enclosed volume, or None where the mesh does not define one."""
        if not self.solid:
            return None
        return float(triangles.cone_volumes(self.corners - self.centroid).sum())

    def moved(self, vertices: Array) -> "Mesh":
        """The same faces on other vertices."""
        return Mesh(vertices, self.faces, self.solid)

    def inflated(self, volume: float) -> "Mesh":
        """A solid moved evenly along its normals until, to first order, it holds `volume`."""
        assert self.volume is not None
        normals = self.vertex_sums(triangles.area_vectors(self.corners)) / 3
        weights = np.linalg.norm(normals, axis=1, keepdims=True)
        offset = (volume - self.volume) / weights.sum()
        return self.moved(self.vertices + offset * normals / np.maximum(weights, 1e-300))

    def subdivided(self) -> "Mesh":
        """Each face cut in four at the middles of its edges."""
        edges, index = edge_table(self.faces)
        (a, b, c), (ab, bc, ca) = self.faces.T, index.T + len(self.vertices)
        faces = np.array([[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]])
        vertices = np.concatenate([self.vertices, self.vertices[edges].mean(1)])
        return Mesh(vertices, faces.transpose(2, 0, 1).reshape(-1, 3), self.solid)

    def vertex_sums(self, per_face: Array) -> Array:
        """Add values (F, k) onto the corners of their faces, giving (V, k)."""
        columns = np.repeat(per_face, 3, axis=0).T
        return np.stack(
            [np.bincount(self.faces.ravel(), c, len(self.vertices)) for c in columns], axis=1
        )


def compact(vertices: Array, faces: Array) -> tuple[Array, Array]:
    """Vertices and faces without the vertices that no face uses."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    return vertices[used], (np.cumsum(used) - 1)[faces]


def join(*meshes: Mesh) -> Mesh:
    """Several meshes as one."""
    starts = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes[:-1]])
    faces = [mesh.faces + start for mesh, start in zip(meshes, starts, strict=True)]
    return Mesh(np.concatenate([mesh.vertices for mesh in meshes]), np.concatenate(faces))


def edge_table(faces: Array) -> tuple[Array, Array]:
    """The distinct edges (E, 2), and the index (F, 3) of the edge that leaves each corner."""
    start, end = faces.astype(np.int64), np.roll(faces, -1, axis=1)
    base = int(faces.max()) + 1
    keys, index = np.unique(
        np.minimum(start, end) * base + np.maximum(start, end), return_inverse=True
    )
    return np.stack(np.divmod(keys, base), axis=1), index.reshape(-1, 3)


def box(sides: ArrayLike) -> Mesh:
    """Centred, along x, y and z; twelve faces."""
    vertices = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * np.asarray(sides)
    quads = np.array(
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
    )
    faces = quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    inward = triangles.cone_volumes(vertices[faces]) < 0
    return Mesh(vertices, np.where(inward[:, None], faces[:, ::-1], faces))


def _icosahedron() -> Mesh:
    golden = (1 + 5**0.5) / 2
    rectangle = [(0, a, b * golden) for a in (-1, 1) for b in (-1, 1)]
    vertices = np.concatenate([np.roll(rectangle, k, axis=1) for k in range(3)])
    faces = np.array(list(combinations(range(12), 3)))
    faces = faces[triangles.edge_lengths(vertices[faces]).max(1) < 2.1]
    inward = triangles.cone_volumes(vertices[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    return Mesh(vertices / np.hypot(1, golden), faces)


@lru_cache(maxsize=8)
def icosphere(subdivisions: int) -> Mesh:
    """20 * 4^subdivisions faces with their vertices on the unit sphere. Shared: do not modify."""
    if subdivisions == 0:
        return _icosahedron()
    fine = icosphere(subdivisions - 1).subdivided()
    old = len(icosphere(subdivisions - 1).vertices)
    fine.vertices[old:] /= np.linalg.norm(fine.vertices[old:], axis=1, keepdims=True)
    return fine


@lru_cache(maxsize=8)
def geodesic_sphere(frequency: int) -> Mesh:
    """As `icosphere`, but with any number of steps along each edge: 20 `frequency`^2 faces."""
    i, j = np.nonzero(np.add.outer(*[np.arange(frequency + 1)] * 2) <= frequency)
    steps, index = np.column_stack([frequency - i - j, i, j]), np.full([frequency + 2] * 2, -1)
    index[i, j] = np.arange(len(i))
    here, right, above, beyond = index[i, j], index[i + 1, j], index[i, j + 1], index[i + 1, j + 1]
    pattern = np.array([[here, right, above], [right, beyond, above]]).transpose(2, 0, 1)
    pattern = pattern[(pattern >= 0).all(2)]
    # A point is known by its steps towards each of the twelve corners, whichever face it is on.
    base = _icosahedron()
    keys = np.sort((steps > 0) * (base.faces[:, None] * (frequency + 1) + steps), axis=2)
    codes = keys @ (12 * (frequency + 1)) ** np.arange(3)
    _, first, vertex = np.unique(codes, return_index=True, return_inverse=True)
    # These weights space the points evenly along each arc, where plain ones would crowd its ends.
    weights = np.sin(np.arctan(2) * steps / frequency)
    points = (weights @ base.corners).reshape(-1, 3)[first]
    faces = vertex.reshape(20, -1).take(pattern, axis=1).reshape(-1, 3)
    return Mesh(points / np.linalg.norm(points, axis=1, keepdims=True), faces)
