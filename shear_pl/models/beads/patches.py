"""Cut a surface into patches, and take the moments of each.

Long triangles are first cut into cells. With A the corner that faces the shortest side BC, a
triangle is x = A + s (m + t b), where m = (B + C) / 2 - A, b = C - B, 0 < s < 1 and |t| < 1/2.
A cell is a rectangle in s and t, so a needle takes a number of cells that is linear in its length.
"""

import math
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._simd import largest, load, maximum, splat, store, where_less
from shear_pl._vectors import add_scaled, apply_tensor, cross, dot, dyad, minus, scaled, vector_at
from shear_pl.models.beads.lanes import LANES

# Rows of a patch's moments. With d the offset from its centroid and n the normal, they are means
# over its area. Symmetric tensors are held as (xx, yy, zz, xy, xz, yz).
AREA, CENTROID = 0, 1
VECTORS = 4  # |d|^2 d,  (n.d) n,  (n.d)^2 d
TENSORS = 13  # d d,  n n,  |d|^2 d d,  (n.d) sym(n d)
MOMENTS = 37

_SAMPLES = 12  # cells for each patch that place the centres
_SWEEPS = 3  # of Lloyd's iteration
_MOST_CELLS = 400_000  # that cutting may add
_LEAST_VARIANCE = 0.003  # of a patch in any direction, over the mean squared radius of all
_LANE = np.arange(LANES, dtype=np.float32)
_GOLDEN = 0.6180339887
_WHOLE = tuple(np.array([2 / 3, 18**-0.5, 24**-0.5], np.float32))  # the measures of an uncut face


@kernel
def own_frame(vertices: Array, origin: Array, size: float, axes: Array) -> Array:
    """Points (V, 3) in float32 and units of `size`, on axes that move with the body.

    The rows of `axes` (3, 3) are filled with those. Every pose of a body thus gives the same
    numbers, and so the same patches.
    """
    middle, known = (origin[0], origin[1], origin[2]), (0.0, 0.0, 0.0)
    reach = np.empty(len(vertices))
    for k in range(2):
        most = 0.0
        for i in range(len(vertices)):
            d = minus(vector_at(vertices, i, 0), middle)
            reach[i] = dot(d, d) - dot(d, known) ** 2
            most = max(most, reach[i])
        i = 0
        while reach[i] < 0.937 * most:  # a share that no regular body ties with
            i += 1
        d = minus(vector_at(vertices, i, 0), middle)
        d = add_scaled(d, known, -dot(d, known))
        known = scaled(d, dot(d, d) ** -0.5)
        axes[k, 0], axes[k, 1], axes[k, 2] = known
    axes[2, 0], axes[2, 1], axes[2, 2] = cross(vector_at(axes, 0, 0), vector_at(axes, 1, 0))
    points = np.empty((len(vertices), 3), np.float32)
    for i in range(len(vertices)):
        d = minus(vector_at(vertices, i, 0), middle)
        for k in range(3):
            points[i, k] = dot(d, vector_at(axes, k, 0)) / size
    return points


@helper
def _oriented(points: Array, faces: Array, f: int) -> Any:
    """The indices of A, B and C, and the squares of the longest and the shortest side."""
    i, j, k = np.uint64(faces[f, 0]), np.uint64(faces[f, 1]), np.uint64(faces[f, 2])
    low, high = min(i, j, k), max(i, j, k)  # ties go by index, which no winding changes
    i, j, k = low, i + j + k - low - high, high
    a, b, c = vector_at(points, i, 0), vector_at(points, j, 0), vector_at(points, k, 0)
    bc, ca, ab = minus(b, c), minus(c, a), minus(a, b)
    first, second, third = dot(bc, bc), dot(ca, ca) * 1.001, dot(ab, ab) * 1.002
    shortest = min(first, second, third)
    # Arithmetic, since branches here would be mispredicted half of the time.
    to_j = np.uint64(second == shortest) * (j - i)
    to_k = np.uint64((third == shortest) & (second != shortest)) * (k - i)
    return i + to_j + to_k, j - to_j, k - to_k, max(first, second, third), shortest


@kernel
def cut(points: Array, faces: Array, beads: int) -> tuple[Array, Array]:
    """Cells of a surface whose area is about 4 pi: corners (n, 3), and (s0, s1, t0, t1) (n, 4)."""
    # A cell's squared length stays under this, which is 0.6 of a patch's width.
    limit = 0.36 * 4 * math.pi / max(beads, 48)
    room = len(faces) + len(faces) // 2 + 64 * beads
    while True:
        corners, bounds, n = np.empty((room, 3), np.int32), np.empty((room, 4), np.float32), 0
        for f in range(len(faces)):
            i, j, k, longest, shortest = _oriented(points, faces, f)
            if longest < limit:
                if n < room:
                    corners[n, 0], corners[n, 1], corners[n, 2] = i, j, k
                    bounds[n, 0], bounds[n, 1], bounds[n, 2], bounds[n, 3] = 0, 1, -0.5, 0.5
                n += 1
                continue
            strips, width = int(math.sqrt(longest / limit)) + 1, math.sqrt(shortest / limit)
            for strip in range(strips):
                across = int(width * (strip + 0.7) / strips) + 1
                if n + across <= room:
                    for cell in range(n, n + across):
                        corners[cell, 0], corners[cell, 1], corners[cell, 2] = i, j, k
                        bounds[cell, 0], bounds[cell, 1] = strip / strips, (strip + 1) / strips
                        bounds[cell, 2] = (cell - n) / across - 0.5
                        bounds[cell, 3] = (cell - n + 1) / across - 0.5
                n += across
            if n > len(faces) + _MOST_CELLS:
                break
        if n <= room:
            return corners[:n], bounds[:n]
        if n > len(faces) + _MOST_CELLS:
            limit *= 3
        else:
            room = n


@kernel
def _measure(points: Array, corners: Array, bounds: Array) -> tuple[Array, Array]:
    """Centroids and areas (4, n padded to whole vectors), and the rest of each cell (n, 9).

    The rest is the normal, and two vectors whose dyads add up to the cell's covariance.
    """
    n, one = len(corners), np.float32(1)
    half = np.float32(0.5)
    places = np.empty((4, -(-n // LANES) * LANES), np.float32)
    rest = np.empty((n, 9), np.float32)
    for cell in range(n):
        a = vector_at(points, np.uint32(corners[cell, 0]), 0)
        start = vector_at(points, np.uint32(corners[cell, 1]), 0)
        b = minus(vector_at(points, np.uint32(corners[cell, 2]), 0), start)
        s0, s1, t0, t1 = bounds[cell, 0], bounds[cell, 1], bounds[cell, 2], bounds[cell, 3]
        along = add_scaled(minus(start, a), b, half * (one + t0 + t1))
        normal = cross(along, b)
        twice = math.sqrt(dot(normal, normal)) + np.float32(1e-18)
        mean, spread, width = _WHOLE
        if (s1 - s0) * (t1 - t0) < one:
            taper = (s1 - s0) / (s1 + s0)
            mean = half * (s0 + s1) * (one + taper * taper / np.float32(3))
            spread = (s1 - s0) * math.sqrt((np.float32(3) - taper * taper) / np.float32(36))
            width = (t1 - t0) * math.sqrt((s0 * s0 + s1 * s1) / np.float32(24))
        places[0, cell], places[1, cell], places[2, cell] = add_scaled(a, along, mean)
        places[3, cell] = half * twice * (s1 * s1 - s0 * s0) * (t1 - t0)
        rest[cell, 0], rest[cell, 1], rest[cell, 2] = scaled(normal, one / twice)
        rest[cell, 3], rest[cell, 4], rest[cell, 5] = scaled(along, spread)
        rest[cell, 6], rest[cell, 7], rest[cell, 8] = scaled(b, width)
    _pad(places, n)
    return places, rest


@helper
def _pad(places: Array, n: int) -> None:
    for i in range(n, places.shape[1]):
        for k in range(4):
            places[k, i] = places[k, 0] * (k < 3)


@kernel
def _thinned(places: Array, rest: Array, count: int, variant: int) -> Array:
    """About `count` of the cells, chosen by length so that a whisker is not missed."""
    lengths = np.empty(len(rest), np.float32)
    total = 0.0
    for i in range(len(rest)):
        u, v = vector_at(rest, i, 3), vector_at(rest, i, 6)
        lengths[i] = math.sqrt(dot(u, u) + dot(v, v))
        total += lengths[i]
    spacing = total / (count - 1)
    chosen, n, ahead = np.empty((4, count), np.float32), 0, _GOLDEN * (variant + 1) % 1 * spacing
    for i in range(len(rest)):
        ahead -= lengths[i]
        if ahead < 0 and n < count:
            for k in range(3):
                chosen[k, n] = places[k, i]
            chosen[3, n] = places[3, i] * max(spacing / lengths[i], 1)
            ahead, n = ahead - spacing * math.floor(ahead / spacing), n + 1
    _pad(chosen, n)
    return chosen


@helper
def _squared_distances(places: Array, i: int, centre: Any) -> Any:
    n = places.shape[1]
    x, y = load(places, i, LANES) - centre[0], load(places, n + i, LANES) - centre[1]
    z = load(places, 2 * n + i, LANES) - centre[2]
    return x * x + y * y + z * z


@kernel
def _farthest_points(places: Array, beads: int, variant: int) -> Array:
    """Centres (beads, 4), each as far as can be from those before it."""
    n = places.shape[1]
    centres, nearest = np.zeros((beads, 4), np.float32), np.full(n, 1e30, np.float32)
    # A slight handicap for each cell settles the ties of a symmetric body. Variants get a larger
    # one, for otherwise they would all start at the same tips, and agree from there on.
    handicap = np.empty(n, np.float32)
    for i in range(n):
        handicap[i] = 1 + (2e-4 if variant else 2e-5) * (
            (i + variant) * (633 + 194 * variant) & 1023
        )
    last = vector_at(centres, 0, 0)
    if variant:
        chosen = variant * 7919 % n
        last = places[0, chosen], places[1, chosen], places[2, chosen]
    for p in range(beads):
        best = start = splat(0, load(places, 0, LANES))  # of each lane, and of its vector
        for i in range(0, n, LANES):
            gaps, before = _squared_distances(places, i, last), load(nearest, i, LANES)
            gaps = where_less(gaps, before, gaps, before)
            if p:  # the starting point is no centre
                store(nearest, i, gaps)
            score = gaps * load(handicap, i, LANES)
            start = where_less(best, score, splat(np.float32(i), best), start)
            best = maximum(score, best)
        # The first cell that has the top score.
        top, negated = splat(largest(best), best), (start + load(_LANE, 0, LANES)) * np.float32(-1)
        i = int(-largest(where_less(best, top, splat(np.float32(1 - n), best), negated)))
        last = places[0, i], places[1, i], places[2, i]
        centres[p, 0], centres[p, 1], centres[p, 2] = last
    return centres


@kernel
def _assign(places: Array, centres: Array) -> Array:
    """Each cell's nearest centre (n,). The centres move to their centroids, with their areas."""
    n = places.shape[1]
    owners = np.empty(n, np.float32)
    for p in range(len(centres)):  # a handicap again
        centres[p, 3] = 1 + 2e-5 * (p * 157 & 255)
    for i in range(0, n, 2 * LANES):  # two vectors at a time, since each step waits for its last
        j = min(i + LANES, n - LANES)
        owner = other = splat(0, load(places, 0, LANES))
        least = others_least = owner + np.float32(1e30)
        for p in range(len(centres)):
            centre, number = vector_at(centres, p, 0), splat(np.float32(p), owner)
            gaps = _squared_distances(places, i, centre) * centres[p, 3]
            owner = where_less(gaps, least, number, owner)
            least = where_less(gaps, least, gaps, least)
            gaps = _squared_distances(places, j, centre) * centres[p, 3]
            other = where_less(gaps, others_least, number, other)
            others_least = where_less(gaps, others_least, gaps, others_least)
        store(owners, i, owner)
        store(owners, j, other)
    sums = np.zeros((len(centres), 4))
    for i in range(n):
        own, area = np.uint32(owners[i]), places[3, i]
        for k in range(3):
            sums[own, k] += area * places[k, i]
        sums[own, 3] += area
    for p in range(len(centres)):
        centres[p, 3] = sums[p, 3]
        if sums[p, 3] > 0:
            for k in range(3):
                centres[p, k] = sums[p, k] / sums[p, 3]
    return owners


@helper
def _add(sums: Array, p: Any, first: int, weight: Any, values: Any) -> None:
    for k in range(len(values)):
        sums[p, first + k] += weight * values[k]


@kernel
def _moments(places: Array, rest: Array, owners: Array, centres: Array, out: Array) -> float:
    sums = np.zeros((len(centres), MOMENTS), np.float32)
    one, two, farthest = np.float32(1), np.float32(2), np.float32(0)
    for i in range(len(rest)):
        p, area = np.uint32(owners[i]), places[3, i]
        d = minus((places[0, i], places[1, i], places[2, i]), vector_at(centres, p, 0))
        n, u, v = vector_at(rest, i, 0), vector_at(rest, i, 3), vector_at(rest, i, 6)
        x, y, z = (d[0], u[0], v[0]), (d[1], u[1], v[1]), (d[2], u[2], v[2])
        dd = dot(x, x), dot(y, y), dot(z, z), dot(x, y), dot(x, z), dot(y, z)
        square, height = dd[0] + dd[1] + dd[2], dot(n, d)
        farthest = max(farthest, square)
        skew = add_scaled((square * d[0], square * d[1], square * d[2]), u, two * dot(u, d))
        nd = n[0] * d[1] + n[1] * d[0], n[0] * d[2] + n[2] * d[0], n[1] * d[2] + n[2] * d[1]
        _add(sums, p, VECTORS, area, add_scaled(skew, v, two * dot(v, d)))
        _add(sums, p, VECTORS + 3, area * height, n)
        _add(sums, p, VECTORS + 6, area * height * height, d)
        _add(sums, p, TENSORS, area, dd)
        _add(sums, p, TENSORS + 6, area, dyad(n))
        _add(sums, p, TENSORS + 12, area * square, dd)
        _add(sums, p, TENSORS + 18, area * height, (n[0] * d[0], n[1] * d[1], n[2] * d[2]))
        _add(sums, p, TENSORS + 21, area * height / two, nd)
    for bead in range(len(centres)):
        out[AREA, bead], share = centres[bead, 3], one / max(centres[bead, 3], np.float32(1e-20))
        for k in range(3):
            out[CENTROID + k, bead] = centres[bead, k]
        for k in range(VECTORS, MOMENTS):
            out[k, bead] = share * sums[bead, k]
    return math.sqrt(farthest)


@helper
def mean_squared_radius(moments: Array) -> float:
    """Of the patches with `moments` (MOMENTS, K), weighed by their areas."""
    area = spread = 0.0
    for p in range(moments.shape[1]):
        square = moments[TENSORS, p] + moments[TENSORS + 1, p] + moments[TENSORS + 2, p]
        area, spread = area + moments[AREA, p], spread + moments[AREA, p] * square
    return spread / area


@kernel
def _protrusion(places: Array, owners: Array, moments: Array) -> float:
    """The farthest that a cell lies from its patch, in standard deviations along that direction.

    A whisker has too little area to show in the moments, but stands far out of a flat patch.
    """
    beads, floor = moments.shape[1], np.float32(_LEAST_VARIANCE * mean_squared_radius(moments))
    table = np.empty((beads, 9), np.float32)
    for p in range(beads):  # each row gets the centroid, and the inverse of the covariance
        xy, xz, yz = moments[TENSORS + 3, p], moments[TENSORS + 4, p], moments[TENSORS + 5, p]
        x, y = (moments[TENSORS, p] + floor, xy, xz), (xy, moments[TENSORS + 1, p] + floor, yz)
        z = xz, yz, moments[TENSORS + 2, p] + floor
        first, second, third = cross(y, z), cross(z, x), cross(x, y)
        for k, entry in enumerate((first[0], second[1], third[2], first[1], first[2], second[2])):
            table[p, 3 + k] = entry / dot(x, first)
        for k in range(3):
            table[p, k] = moments[CENTROID + k, p]
    most = np.float32(0)
    for i in range(len(owners)):
        own = np.uint32(owners[i])
        d = minus((places[0, i], places[1, i], places[2, i]), vector_at(table, own, 0))
        inverse = vector_at(table, own, 3) + vector_at(table, own, 6)
        most = max(most, dot(d, apply_tensor(inverse, d)))
    return math.sqrt(most)


def patch(
    points: Array, corners: Array, bounds: Array, variant: int, out: Array
) -> tuple[Array, float, float]:
    """Fill the moments `out` (MOMENTS, beads); each `variant` gives other patches.

    Returns each cell's patch (n,), the farthest that a cell lies from its patch's centroid, and
    the `_protrusion`.
    """
    beads = out.shape[1]
    places, rest = _measure(points, corners, bounds)
    few = len(rest) < 1.5 * _SAMPLES * beads
    samples = places if few else _thinned(places, rest, _SAMPLES * beads, variant)
    centres = _farthest_points(samples, beads, variant)
    for _ in range(_SWEEPS):
        _assign(samples, centres)
    owners = _assign(places, centres)[: len(rest)]
    farthest = _moments(places, rest, owners, centres, out)
    return owners, farthest, _protrusion(places, owners, out)


def moments_of(
    vertices: Array, faces: Array, origin: Array, size: float, variant: int, out: Array, axes: Array
) -> tuple[float, float]:
    """All the steps for one mesh. Fills `out` and its `axes` (3, 3); returns `patch`'s numbers."""
    points = own_frame(vertices, origin, size, axes)
    corners, bounds = cut(points, faces, out.shape[1])
    return patch(points, corners, bounds, variant, out)[1:]
