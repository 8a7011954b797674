"""The quick way through for a mesh that needs no repair, in time linear in its size."""

import math
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._vectors import add_scaled, corner_at, cross, dot, minus, vector_at

_MIX = np.uint64(0x9E3779B97F4A7C15)


@helper
def _mixed(key: Any, bits: Any) -> Any:
    """`key` with the `bits` of one more coordinate stirred in. Zero has two patterns, by sign."""
    key += bits * np.uint64(bits << np.uint64(1) != 0)
    return (key ^ (key >> np.uint64(31))) * _MIX


@kernel
def _first_equal(vertices: Array, bits: Array, table: Array, first: Array) -> None:
    last = np.uint64(len(table) - 1)
    for i in range(len(vertices)):
        key = _mixed(_mixed(_mixed(np.uint64(0), bits[i, 0]), bits[i, 1]), bits[i, 2])
        slot, (x, y, z) = key >> np.uint64(32) & last, vector_at(vertices, i, 0)
        while table[slot] >= 0:
            j = table[slot]
            if vertices[j, 0] == x and vertices[j, 1] == y and vertices[j, 2] == z:
                break
            slot = (slot + np.uint64(1)) & last
        if table[slot] < 0:
            table[slot] = i
        first[i] = table[slot]


def first_equal_vertex(vertices: Array) -> Array:
    """For each of `vertices` (V, 3), the index of the first at the same place."""
    points, first = np.ascontiguousarray(vertices, np.float64), np.empty(len(vertices), np.int64)
    table = np.full(1 << (3 * len(points) // 2).bit_length(), -1, np.int32)
    _first_equal(points, points.view(np.uint64), table, first)
    return first


def welded(vertices: Array, faces: Array) -> tuple[Array, Array]:
    """The mesh with its equal vertices made one, and the unused ones dropped."""
    corners, used = first_equal_vertex(vertices).take(faces), np.zeros(len(vertices), bool)
    used[corners] = True
    kept, places = used.nonzero()[0], np.empty(len(vertices), np.int64)
    places[kept] = np.arange(len(kept))
    return vertices.take(kept, axis=0), places.take(corners)


def is_one_shell(faces: Array) -> bool:
    """Whether every edge has one face along it and one against it, and all faces connect."""
    count = int(faces.max()) + 1
    starts, marks = np.zeros(count + 2, np.uint32), np.zeros((2 * count, 2), np.uint32)
    edges, across = np.empty((faces.size, 2), np.uint32), np.empty(faces.size, np.uint32)
    return _pair_edges(faces, starts, marks, edges, across) and _all_connect(
        across, np.zeros(len(faces), bool), np.zeros(len(faces) + 1, np.uint32)
    )


@kernel
def _pair_edges(faces: Array, starts: Array, marks: Array, edges: Array, across: Array) -> bool:
    """Fill in the face `across` (3 F,) each side of each face, if there is exactly one.

    The `edges` are sorted by their lower vertex, where `starts` says. Each holds twice its higher
    vertex plus its direction, and its side of a face. `marks` has a row for each such code, with
    the lower vertex at which it was last seen, counted from 1, and its side there.
    """
    one = np.uint32(1)
    for f in range(len(faces)):
        for k in range(3):
            starts[np.uint32(min(faces[f, k], faces[f, k - 2]) + 2)] += one
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for f in range(len(faces)):
        for k in range(3):
            a, b = faces[f, k], faces[f, k - 2]
            slot = np.uint32(min(a, b) + 1)
            edges[starts[slot], 0], edges[starts[slot], 1] = 2 * max(a, b) + (a < b), 3 * f + k
            starts[slot] += one
    faults = 0
    for low in range(1, len(starts) - 1):
        for edge in range(starts[low - 1], starts[low]):
            code = edges[edge, 0]
            faults += marks[code, 0] == low  # a second face that runs the same way
            marks[code, 0], marks[code, 1] = low, edges[edge, 1]
        for edge in range(starts[low - 1], starts[low]):
            opposite = edges[edge, 0] ^ one
            faults += marks[opposite, 0] != low
            across[edges[edge, 1]] = marks[opposite, 1] // np.uint32(3)
    return faults == 0


@kernel
def _all_connect(across: Array, reached: Array, queue: Array) -> bool:
    """Whether a walk `across` edges from the first face reaches all. The others start at zero."""
    reached[0], count, done = True, 1, 0
    while done < count:
        for k in range(3):
            face = across[3 * queue[done] + k]
            queue[count] = face  # and is overwritten if it is not new, which spares a branch
            count += not reached[face]
            reached[face] = True
        done += 1
    return count == len(reached)


@kernel
def measures(vertices: Array, faces: Array) -> tuple[float, float, Any, Any]:
    """Area, signed volume, and their first moments (3,) about the first vertex."""
    area = volume = 0.0
    by_area = by_volume = (0.0, 0.0, 0.0)
    near = vector_at(vertices, 0, 0)
    for f in range(len(faces)):
        a = minus(corner_at(vertices, faces, f, 0), near)
        b = minus(corner_at(vertices, faces, f, 1), near)
        c = minus(corner_at(vertices, faces, f, 2), near)
        normal, corners = cross(minus(b, a), minus(c, a)), add_scaled(add_scaled(a, b, 1.0), c, 1.0)
        patch, cone = math.sqrt(dot(normal, normal)) / 2, dot(normal, a) / 6
        area, by_area = area + patch, add_scaled(by_area, corners, patch / 3)
        volume, by_volume = volume + cone, add_scaled(by_volume, corners, cone / 4)
    return area, volume, by_area, by_volume
