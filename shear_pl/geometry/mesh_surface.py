"""The wetted surface of a mesh, however untidy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import topology, triangles, watertight
from shear_pl.geometry.axes import principal_axes
from shear_pl.geometry.contents import Tally
from shear_pl.geometry.mesh import Mesh, compact
from shear_pl.geometry.winding import Winding

_NUDGE = 1e-6  # of the body's size: how far from a face its sides are probed
_MOSTLY_SHEET = 0.1  # beyond this share of the area, the closed parts' volume would mislead


@dataclass(frozen=True, eq=False)
class MeshSurface:
    """A mesh for the solvers, with the measures of the surface that the fluid touches.

    Where parts overlap, `mesh` keeps whole the faces that are only partly buried. That changes
    no tensor, since the fluid inside a body moves with it.
    """

    mesh: Mesh
    volume: float | None
    area: float
    centroid: Array  # (3,)
    volume_centre: Array  # (3,); for a sheet, the centroid
    part_count: int = 1  # of separate bodies
    meshing_error: float = 0.0  # of the tensor, where `mesh` stands for spheres or the like
    tally: Tally | None = None  # of the triangles that it was made from

    @property
    def facets(self) -> Mesh:
        return self.mesh

    @property
    def facet_error(self) -> float:
        return self.meshing_error

    @cached_property
    def principal_axes(self) -> tuple[Array, Array]:
        return principal_axes(self.mesh)


@dataclass(frozen=True, eq=False)
class _Shells:
    """Outward-facing shells at unit size, with their exposed pieces."""

    mesh: Mesh
    parts: Array  # (F,), the separate body of each face
    pieces: Array  # (n, 3, 3)
    owner: Array  # (n,), the face of each piece
    sheet: Array  # (F,), whether the fluid touches both sides
    middle: Array
    size: float
    notes: list[str]
    given: Array  # (F,), false for the faces that close holes
    dropped: Tally  # whose used triangles are the given ones of `mesh`

    def tally(self, faces: Array, reason: str) -> Tally:
        """With only `faces` of `mesh` used, and the others left out for `reason`."""
        return self.dropped.less(self.given.sum() - self.given[faces].sum(), reason)


def wetted_body(
    vertices: Array, faces: Array, keep_holes: bool = False
) -> tuple[MeshSurface, list[str]]:
    """The body that `vertices` (V, 3) and `faces` (F, 3) describe, and a note on each repair."""
    if (whole := _tidy_body(vertices, faces)) is not None:
        return whole, []
    shells = _find_shells(vertices, faces, keep_holes)
    notes, sheet, size = shells.notes, shells.sheet[shells.owner], shells.size
    areas, centroid = triangles.areas(shells.pieces), triangles.centroid(shells.pieces)
    volume = triangles.cone_volumes(shells.pieces[~sheet] - centroid).sum()
    sheet_share = areas[sheet].sum() / areas.sum()
    encloses = sheet_share < _MOSTLY_SHEET and volume > 1e-9 * areas.sum()
    if not encloses:
        notes.append("The surface is an open sheet: it has a tensor, but no volume.")
    elif sheet_share > 1e-6:
        notes.append(f"{sheet_share:.1%} of the surface is an open sheet, which adds no volume.")

    wet = np.unique(shells.owner)
    vertices, faces = shells.mesh.vertices * size + shells.middle, shells.mesh.faces[wet]
    body = MeshSurface(
        Mesh(*compact(vertices, faces), bool(encloses and shells.mesh.solid)),
        float(volume * size**3) if encloses else None,
        float(areas.sum() * size**2),
        centroid * size + shells.middle,
        (triangles.volume_centre(shells.pieces[~sheet], centroid) if encloses else centroid) * size
        + shells.middle,
        len(np.unique(shells.parts[wet])),
        tally=shells.tally(wet, "buried"),
    )
    return body, notes


def _tidy_body(vertices: Array, faces: Array) -> MeshSurface | None:
    """The body, if the mesh is one closed shell that faces outward."""
    vertices, faces = watertight.welded(vertices, faces)
    if not watertight.is_one_shell(faces):
        return None
    area, volume, by_area, by_volume = watertight.measures(vertices, faces)
    if not volume > 1e-6 * area**1.5:
        return None
    centroid, centre = vertices[0] + [[x / area for x in by_area], [x / volume for x in by_volume]]
    tally = Tally("triangles", len(faces), len(faces))
    return MeshSurface(Mesh(vertices, faces), volume, area, centroid, centre, tally=tally)


def separate_bodies(
    vertices: Array, faces: Array, keep_holes: bool
) -> tuple[list[tuple[Array, Array, Tally]], list[str]]:
    """Vertices, faces and tally of each body that touches no other, and a note on each repair."""
    shells = _find_shells(vertices, faces, keep_holes)
    vertices = shells.mesh.vertices * shells.size + shells.middle
    bodies = []
    for members in topology.groups(shells.parts):
        used, faces = np.unique(shells.mesh.faces[members], return_inverse=True)
        tally = shells.tally(members, "in other bodies")
        bodies.append((vertices[used], faces.reshape(-1, 3), tally))
    return bodies, shells.notes


def _find_shells(vertices: Array, faces: Array, keep_holes: bool) -> _Shells:
    vertices, faces = compact(vertices, faces)
    middle, size = (vertices.max(0) + vertices.min(0)) / 2, np.ptp(vertices, axis=0).max()
    vertices = (vertices - middle) / (size or 1)
    notes: list[str] = []
    tally = Tally("triangles", len(faces), len(faces))
    faces = topology.weld(vertices, faces)
    tally = tally.less(tally.held - len(faces), "collapsed")
    if not len(faces) or triangles.areas(vertices[faces]).sum() < 1e-12:
        raise ShearError("its faces have no area. Export the surface again.")

    distinct = topology.first_equal_row(np.sort(faces, axis=1)) == np.arange(len(faces))
    repeats, faces = faces[~distinct], faces[distinct]
    if not keep_holes:
        area = triangles.areas(vertices[faces]).sum()
        vertices, faces, holes = topology.close_holes(vertices, faces)
        share = f"{100 * holes.sum() / area:.2g} %"
        _note(
            notes,
            len(holes),
            "Closed {} hole{s}, adding " + share + " to the area (see --keep-holes).",
        )

    given = np.arange(len(faces)) < distinct.sum()
    outside, shell = topology.outer_sides(vertices, faces)
    # Where faces cross as they meet, a closed inside leaks out, or an outside is walled in.
    misjudged = outside.all(1).any() or _drops_a_wet_face(vertices, faces, outside)
    tangled = misjudged and not len(topology.open_edges(faces)[0])
    if tangled:
        faces, given = (
            np.concatenate([faces, repeats]),
            np.pad(given, (0, len(repeats)), constant_values=True),
        )
        outside, shell = _sides_by_rays(vertices, faces), topology.pieces(faces)
    else:
        _note(notes, len(repeats), "Dropped {} repeated face{s}.")
        tally = tally.less(len(repeats), "repeated")
    inward, kept = outside[:, 1] & ~outside[:, 0], outside.any(1)
    _note(notes, inward.sum(), "Turned {} face{s} outward.")
    _note(notes, (~kept).sum(), "Dropped {} face{s} of inner walls.")
    tally, given = tally.less(given[~kept].sum(), "of inner walls"), given[kept]
    faces = np.where(inward[:, None], faces[:, ::-1], faces)[kept]
    sheet, shell = outside[kept, 0] & outside[kept, 1], shell[kept]

    pieces, owner, parts = vertices[faces], np.arange(len(faces)), topology.pieces(faces)
    solid = not sheet.any()
    if (tangled or shell.min() != shell.max()) and not sheet.all():
        exposed, their_faces, links = _exposed(pieces, shell, sheet)
        if links.size:
            pieces, owner, solid = exposed, their_faces, False
            part_of_shell = np.zeros(shell.max() + 1, np.int64)
            part_of_shell[shell] = parts
            parts = topology.components(parts.max() + 1, *part_of_shell[links])[parts]
            notes.append("Left out the surface that lies inside overlaps and cavities.")
    mesh = Mesh(vertices, faces, solid)
    return _Shells(mesh, parts, pieces, owner, sheet, middle, size, notes, given, tally)


def _drops_a_wet_face(vertices: Array, faces: Array, outside: Array) -> bool:
    """Whether a face that has no side `outside` (F, 2) lies out of the others' shells."""
    kept = outside.any(1)
    if kept.all():
        return False
    outward = np.where(outside[:, :1], faces, faces[:, ::-1])[kept]
    walls = vertices[faces[~kept]]
    walls = walls[triangles.is_sound(walls)]
    normals = triangles.area_vectors(walls)
    nudges = _NUDGE * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    probes = np.concatenate([walls.mean(1) + nudges, walls.mean(1) - nudges])
    return bool((Winding(vertices[outward], np.zeros(len(outward), np.int64))(probes)[0] < 1).any())


def _sides_by_rays(vertices: Array, faces: Array) -> Array:
    """Which side of each face looks out (F, 2), from the geometry where the topology fails."""
    corners = vertices[faces]
    if topology.is_consistently_closed(faces):
        front = np.full(len(faces), triangles.cone_volumes(corners).sum() > 0)
    else:
        normals = triangles.area_vectors(corners)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
        crossings = Winding(corners, np.zeros(len(faces), np.int64))(
            corners.mean(1) + _NUDGE * normals
        )[0]
        front = crossings % 2 == 0
    return np.stack([front, ~front], axis=1)


def _note(notes: list[str], count: int, text: str) -> None:
    if count:
        notes.append(text.format(f"{count:,}", s="s" * int(count != 1)))


def _exposed(corners: Array, shells: Array, sheet: Array) -> tuple[Array, Array, Array]:
    """Pieces (n, 3, 3) outside all other shells, their faces (n,), and shells that meet (2, m)."""
    winding = Winding(corners[~sheet], shells[~sheet])
    face = np.flatnonzero(triangles.areas(corners) > 1e-16)
    # A small body may pierce a large face between its probes.
    longest = 2 * np.sqrt(triangles.areas(corners).sum() / 20_000)
    # Bisection keeps a needle's angles, so its pieces number about the square of its length.
    longest = max(longest, np.sqrt((triangles.edge_lengths(corners).max(1) ** 2).sum() / 2e6))
    pieces, origin = triangles.refine(corners[face], longest)
    face = face[origin]
    probes = np.vstack([np.full(3, 1 / 3), 0.02 + 0.94 * np.eye(3)])
    kept, owners, links = [], [], [np.empty((2, 0), np.int64)]
    for remaining in range(4, -1, -1):
        normals = triangles.area_vectors(pieces)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        points = probes @ pieces
        # Just outside: faces pressed together bury each other.
        depth, other = winding((points + _NUDGE * normals[:, None]).reshape(-1, 3))
        own = np.repeat(shells[face], len(probes))
        links.append(np.stack([own, np.where(depth == 1, other, own)])[:, depth > 0])
        buried = (depth > 0).reshape(len(pieces), -1)
        # Just inside: of faces that lie flush, the first shell's is counted.
        depth, both = winding((points - _NUDGE * normals[:, None]).reshape(-1, 3))
        buried |= ((depth > 1) & (both < depth * own)).reshape(buried.shape) & ~sheet[face, None]
        mixed = buried.any(1) & ~buried.all(1)
        mixed &= remaining > 0 and mixed.sum() < 20_000  # so many errors average out
        kept.append(pieces[~mixed & ~buried[:, 0]])
        owners.append(face[~mixed & ~buried[:, 0]])
        if not mixed.any():
            break
        pieces, face = triangles.quarter(pieces[mixed]).reshape(-1, 3, 3), face[mixed].repeat(4)
    meeting = np.concatenate(links, axis=1).clip(0, shells.max())
    return np.concatenate(kept), np.concatenate(owners), meeting
