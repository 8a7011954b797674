"""The wetted surface of a mesh, however untidy."""

from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import topology, triangles
from shear_pl.geometry.mesh import Mesh, compact

_MOSTLY_SHEET = 0.1  # beyond this share of the area, the closed parts' volume would mislead


@dataclass(frozen=True, eq=False)
class Body:
    """A mesh for the solvers, with the measures of the surface that the fluid touches.

    Where parts overlap, `mesh` keeps whole the faces that are only partly buried. That changes
    no tensor, since the fluid inside a body moves with it.
    """

    mesh: Mesh
    volume: float | None
    area: float
    centroid: Array  # (3,)
    parts: Array  # (F,), the separate body that each face belongs to, counted from 0

    @property
    def part_count(self) -> int:
        return int(self.parts.max()) + 1


def wetted_body(vertices: Array, faces: Array) -> tuple[Body, list[str]]:
    """The body that `vertices` (V, 3) and `faces` (F, 3) describe, and a note on each repair."""
    vertices, faces = compact(vertices, faces)
    middle, size = (vertices.max(0) + vertices.min(0)) / 2, np.ptp(vertices, axis=0).max()
    vertices = (vertices - middle) / (size or 1)
    notes: list[str] = []
    faces = topology.weld(vertices, faces)
    if not len(faces) or triangles.areas(vertices[faces]).sum() < 1e-12:
        raise ShearError("its faces have no area. Export the surface again.")

    distinct = topology.first_equal_row(np.sort(faces, axis=1)) == np.arange(len(faces))
    _note(notes, (~distinct).sum(), "Dropped {} repeated face{s}.")
    vertices, faces, holes = topology.close_small_holes(vertices, faces[distinct])
    _note(notes, holes, "Closed {} small hole{s}.")

    outside, shells = topology.outer_sides(vertices, faces)
    inward, kept = outside[:, 1] & ~outside[:, 0], outside.any(1)
    _note(notes, inward.sum(), "Turned {} face{s} outward.")
    _note(notes, (~kept).sum(), "Dropped {} face{s} of inner walls.")
    faces = np.where(inward[:, None], faces[:, ::-1], faces)[kept]
    sheet, shells = outside.all(1)[kept], shells[kept]

    corners, owner, parts = vertices[faces], np.arange(len(faces)), topology.pieces(faces)
    whole = True
    if shells.min() != shells.max() and not sheet.all():
        corners, owner, links = _exposed(corners, shells, sheet)
        whole = not links.size
        piece_of_shell = np.zeros(shells.max() + 1, np.int64)
        piece_of_shell[shells] = parts
        parts = topology.components(parts.max() + 1, *piece_of_shell[links])[parts]
        _note(notes, not whole, "Left out the surface that lies inside overlaps and cavities.")

    areas, centroid = triangles.areas(corners), triangles.centroid(corners)
    volume = triangles.cone_volumes(corners[~sheet[owner]] - centroid).sum()
    sheet_share = areas[sheet[owner]].sum() / areas.sum()
    encloses = sheet_share < _MOSTLY_SHEET and volume > 1e-9 * areas.sum()
    if not encloses:
        notes.append("The surface is an open sheet: it has a tensor, but no volume.")
    elif sheet_share > 1e-6:
        notes.append(f"{sheet_share:.1%} of the surface is an open sheet, which adds no volume.")

    wet = np.unique(owner)
    solid = bool(encloses and whole and not sheet.any())
    body = Body(
        Mesh(*compact(vertices * size + middle, faces[wet]), solid),
        float(volume * size**3) if encloses else None,
        float(areas.sum() * size**2),
        centroid * size + middle,
        np.unique(parts[wet], return_inverse=True)[1],
    )
    return body, notes


def _note(notes: list[str], count: int, text: str) -> None:
    if count:
        notes.append(text.format(f"{count:,}", s="s" * int(count != 1)))


def _exposed(corners: Array, shells: Array, sheet: Array) -> tuple[Array, Array, Array]:
    """Pieces (n, 3, 3) outside all other shells, their faces (n,), and shells that meet (2, m)."""
    from shear_pl.geometry.winding import Winding

    winding = Winding(corners[~sheet], shells[~sheet])
    face = np.flatnonzero(triangles.areas(corners) > 1e-16)
    # A small body may pierce a large face between its probes.
    longest = 2 * np.sqrt(triangles.areas(corners).sum() / 20_000)
    pieces, origin = triangles.refine(corners[face], longest)
    face = face[origin]
    probes = np.vstack([np.full(3, 1 / 3), 0.02 + 0.94 * np.eye(3)])
    kept, owners, links = [], [], [np.empty((2, 0), np.int64)]
    for remaining in range(4, -1, -1):
        normals = triangles.area_vectors(pieces)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        points = probes @ pieces
        # Just outside: faces pressed together bury each other.
        depth, other = winding((points + 1e-6 * normals[:, None]).reshape(-1, 3))
        own = np.repeat(shells[face], len(probes))
        links.append(np.stack([own, np.where(depth == 1, other, own)])[:, depth > 0])
        buried = (depth > 0).reshape(len(pieces), -1)
        # Just inside: of faces that lie flush, the first shell's is counted.
        depth, both = winding((points - 1e-6 * normals[:, None]).reshape(-1, 3))
        buried |= ((depth > 1) & (both < depth * own)).reshape(buried.shape) & ~sheet[face, None]
        mixed = buried.any(1) & ~buried.all(1) & (remaining > 0)
        kept.append(pieces[~mixed & ~buried[:, 0]])
        owners.append(face[~mixed & ~buried[:, 0]])
        if not mixed.any():
            break
        pieces, face = triangles.quarter(pieces[mixed]).reshape(-1, 3, 3), face[mixed].repeat(4)
    meeting = np.concatenate(links, axis=1).clip(0, shells.max())
    return np.concatenate(kept), np.concatenate(owners), meeting
