"""Thin particles: fibres, rings and flakes."""

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import triangles
from shear_pl.geometry.mesh import Mesh, edge_table
from shear_pl.shapes import fields, solids
from shear_pl.shapes.draws import Draws


def _section(draws: Draws) -> Array:
    """A round, angular or ribbon-like outline (n, 2) with a half-width of one."""
    outline = np.column_stack(solids.circle((4, 6, 8, 8, 10, 12, 16)[draws.integer(0, 6)]))
    return outline * [1, draws.scale(0.15, 1) if draws.chance(0.3) else 1]


def _tube(path: Array, section: Array, widths: Array, twist: float, *, closed: bool) -> Mesh:
    """`section` (n, 2) carried along `path` (m, 3), scaled by `widths` (m,), turned by `twist`."""
    tangents = np.roll(path, -1, 0) - np.roll(path, 1, 0) if closed else np.gradient(path, axis=0)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    normals = [np.eye(3)[abs(tangents[0]).argmin()]]
    for tangent in (*tangents, tangents[0]):
        across = normals[-1] - tangent * (tangent @ normals[-1])
        normals.append(across / np.linalg.norm(across))
    u = np.array(normals[1:-1])
    v = np.cross(tangents, u)
    if closed:  # the frame comes back turned, which is undone along the way
        twist -= np.arctan2(normals[-1] @ v[0], normals[-1] @ u[0])
    turned = np.outer(widths * np.exp(1j * twist * np.arange(len(u)) / len(u)), section @ [1, 1j])
    rings = turned.real[..., None] * u[:, None] + turned.imag[..., None] * v[:, None]
    return solids.sweep(path[:, None] + rings, closed=closed)


def fibre(draws: Draws) -> Mesh:
    """Straight, curled or helical, and 3 to 120 times as long as it is wide."""
    length, section = 2 * draws.scale(3, 120), _section(draws)
    count = int(np.clip(length / draws.between(0.7, 1.6), 14, 1500 / len(section)))
    arc = length * np.linspace(0, 1, count)
    kind = draws.integer(0, 3)
    if kind == 0:
        path = np.outer(arc, [1, 0, 0])
    elif kind == 1:
        radius = draws.scale(1.5, max(length / 6, 2))
        rise = draws.scale(0.45, max(2 * radius, 1)) * (1 if draws.chance(0.5) else -1)
        angle = arc / max(np.hypot(radius, rise), 2 * arc[1])
        path = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), rise * angle])
    else:
        bend, line = draws.scale(0.2, 3), np.outer(arc, [1, 0, 0])
        waves = [fields.noise(draws, 3 * length, max(length / 4, 12), 0.5, 6) for _ in range(2)]
        yaw, pitch = bend * waves[0](line), bend * draws.between(0, 1) * waves[1](line)
        heading = [np.cos(yaw) * np.cos(pitch), np.sin(yaw) * np.cos(pitch), np.sin(pitch)]
        path = np.cumsum(np.column_stack(heading), axis=0) * arc[1]
    widths = np.ones(count)
    if draws.chance(0.3):
        widths += draws.between(0, 0.2) * fields.noise(draws, length, 4, 0.3, 8)(path).clip(-2, 2)
    if draws.chance(0.4):  # rounded or pointed ends
        taper = draws.scale(1, length / 2)
        widths *= np.sqrt(1 - 0.9 * (1 - np.minimum(np.minimum(arc, arc[::-1]) / taper, 1)) ** 2)
    twist = draws.between(-1, 1) * length / 8 if draws.chance(0.3) else 0
    return _tube(path, section, widths, twist, closed=False)


def ring(draws: Draws) -> Mesh:
    """A torus, a washer, a short pipe, a buckled loop or a knot."""
    section, width = _section(draws), draws.scale(0.03, 0.7)
    knotted = draws.chance(0.15)
    count = int(np.clip(6 / width * (1 + knotted), 24 + 40 * knotted, 1300 / len(section)))
    angle = 2 * np.pi * np.arange(count) / count
    turns, lobes = 1 + knotted, draws.integer(2, 5) | knotted
    wobble = 0.4 if knotted else draws.between(0, 0.3) * draws.chance(0.5) * (1 - width)
    reach = 1 + wobble * np.cos(lobes * angle)
    path = np.column_stack(
        [
            reach * np.cos(turns * angle),
            reach * np.sin(turns * angle) * (draws.between(0.7, 1) if wobble else 1),
            wobble * np.sin(lobes * angle),
        ]
    )
    if draws.chance(0.5):
        section = section @ [[0, 1], [-1, 0]]
    return _tube(path, section, np.full(count, width / (1 + 1.5 * knotted)), 0, closed=True)


def _disc(subdivisions: int) -> Mesh:
    """The unit disc in the plane z = 0, facing up, as 6 * 4^subdivisions faces."""
    angle = np.arange(6) * np.pi / 3
    corners = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    fan = np.column_stack([np.arange(6), (np.arange(6) + 1) % 6, np.full(6, 6)])
    mesh = Mesh(np.vstack([corners, np.zeros(3)]), fan, solid=False)
    for _ in range(subdivisions):
        mesh = mesh.subdivided()
    points = mesh.vertices
    level = (points @ (corners + np.roll(corners, 1, 0)).T).max(1) / 1.5
    # Rings crowd toward the rim, where the force is singular.
    radii = (level + np.sin(np.pi / 2 * level)) / 2
    return mesh.moved(points * (radii / np.linalg.norm(points, axis=1).clip(1e-9))[:, None])


def thickened(sheet: Mesh, offsets: Array) -> Mesh:
    """The solid between `sheet` moved by `offsets` (V, 3) and by their opposite."""
    index, count = edge_table(sheet.faces)[1], len(offsets)
    face, corner = np.nonzero(np.bincount(index.ravel())[index] == 1)
    a, b = sheet.faces[face, corner], sheet.faces[face, (corner + 1) % 3]
    rim = np.stack([b, a, a + count, b, a + count, b + count], axis=1).reshape(-1, 3)
    return Mesh(
        np.concatenate([sheet.vertices + offsets, sheet.vertices - offsets]),
        np.concatenate([sheet.faces, sheet.faces[:, ::-1] + count, rim]),
    )


def flake(draws: Draws) -> Mesh:
    """Flat, curled, cupped or crumpled, from 5:1 down to an open sheet."""
    disc = _disc(3)
    x, y, _ = disc.vertices.T
    angle = np.arctan2(y, x)
    if draws.chance(0.5):
        sides = draws.integer(3, 8)
        outline = 1 / np.cos(angle % (2 * np.pi / sides) - np.pi / sides)
    else:
        rim = np.column_stack([np.cos(angle), np.sin(angle), 0 * x])
        outline = np.exp(draws.between(0, 0.3) * fields.noise(draws, 5, 0.7, 0.8, 10)(rim))
    points = disc.vertices * outline[:, None] * [1, draws.scale(0.15, 1), 1] @ _spin(draws)
    if draws.chance(0.4):
        points[:, 2] = draws.scale(0.02, 0.2) * fields.noise(draws, 4, 0.8, 1, 10)(points)
    if draws.chance(0.3):
        points[:, 2] += draws.between(-0.8, 0.8) * points[:, 1] ** 2
    if draws.chance(0.5):
        radius = abs(points[:, 0]).max() / draws.scale(0.3, 2.8)
        rolled = (radius - points[:, 2].clip(max=0.6 * radius)) * np.exp(1j * points[:, 0] / radius)
        points = np.column_stack([rolled.imag, points[:, 1], radius - rolled.real])
    sheet = disc.moved(points)
    if draws.chance(0.25):
        return sheet
    normals = sheet.vertex_sums(triangles.area_vectors(sheet.corners))
    half = np.sqrt(sheet.area / np.pi) * draws.scale(0.008, 0.2)
    lens = 1 - draws.between(0, 0.9) * draws.chance(0.4) * (x**2 + y**2)
    return thickened(sheet, normals * (half * lens / np.linalg.norm(normals, axis=1))[:, None])


def _spin(draws: Draws) -> Array:
    """A random rotation (3, 3) about z."""
    angle = draws.between(0, np.pi)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
