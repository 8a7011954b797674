"""From the moments of patches to a resistance, compiled, in float32.

Arrays are (rows, beads), so that a vector holds one quantity of 16 beads. Lengths are in units of
the RMS patch radius. `reference.py` gives the same formulas more plainly.
"""

import math
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._simd import load, maximum, rsqrt, splat, store, total
from shear_pl.models.beads.patches import AREA, CENTROID, LANES, TENSORS, VECTORS
from shear_pl.physics.strain import GRADIENTS

RANGES = (3.2, 4.6, 7.0, 14.0)  # of the neighbourhoods that a patch sees
INVARIANTS = 128
N_VECTORS, N_TENSORS = 16, 13  # that the network's outputs weigh
N_ROOTS = 6  # the compliance, and five tensors that make a bead's own resistance to a gradient
BLOB = N_VECTORS + N_ROOTS * N_TENSORS  # the output that gives a bead's width
OUTPUTS, DOUBTS = 96, 16
LEAST_BLOB, LEAST_COMPLIANCE = 0.02, 0.004
SOFT_NOVELTY = 16.0  # beyond this mean square, the whitened invariants stop growing
# For each vector and tensor moment, a factor that brings it near one, and its power of length.
SCALES = ((3.0, 3), (4.0, 1), (10.0, 3), (2.0, 2), (1.0, 0), (1.0, 4), (4.0, 2))
_GRADIENTS = GRADIENTS.astype(np.float32)
_AXES = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))  # of a packed symmetric tensor
_F = np.float32


def _own_resistance() -> Array:
    """(78, 11, 11): what the sums over beads of P x Q, P' x Q' and W add to the matrix.

    A bead also resists the velocity gradient G = E + spin across it, and dissipates
    tr(G^T P G Q) + tr(E P' E Q') + spin . W spin. Each term is positive.
    """
    units = np.eye(6)[:, FULL].reshape(6, 3, 3)
    table = np.zeros((78, 11, 11))
    pairs = np.einsum("aij,pik,bkl,qlj->pqab", GRADIENTS, units, GRADIENTS, units)
    table[:36, 3:, 3:] = pairs.reshape(36, 8, 8)
    table[36:72, 6:, 6:] = table[:36, 6:, 6:]
    table[72:, 3:6, 3:6] = units
    return table


FULL = [0, 3, 4, 3, 1, 5, 4, 5, 2]  # a packed symmetric tensor, row by row
OWN_RESISTANCE = _own_resistance()


@helper
def _at(table: Array, row: int, i: int) -> Any:
    return load(table, row * table.shape[1] + i, LANES)


@helper
def _three(table: Array, row: int, i: int) -> Any:
    return _at(table, row, i), _at(table, row + 1, i), _at(table, row + 2, i)


@helper
def _six(table: Array, row: int, i: int) -> Any:
    return _three(table, row, i) + _three(table, row + 3, i)


@helper
def _put(table: Array, row: int, i: int, values: Any) -> None:
    for k in range(len(values)):
        store(table, (row + k) * table.shape[1] + i, values[k])


@helper
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def _plus3(a: Any, b: Any, weight: Any) -> Any:
    return a[0] + b[0] * weight, a[1] + b[1] * weight, a[2] + b[2] * weight


@helper
def _plus6(a: Any, b: Any, weight: Any) -> Any:
    return _plus3(a, b, weight) + _plus3(a[3:], b[3:], weight)


@helper
def _dyad(v: Any) -> Any:
    return v[0] * v[0], v[1] * v[1], v[2] * v[2], v[0] * v[1], v[0] * v[2], v[1] * v[2]


@helper
def _apply(t: Any, v: Any) -> Any:
    return _dot((t[0], t[3], t[4]), v), _dot((t[3], t[1], t[5]), v), _dot((t[4], t[5], t[2]), v)


@helper
def _square(t: Any) -> Any:
    x, y, z = (t[0], t[3], t[4]), (t[3], t[1], t[5]), (t[4], t[5], t[2])
    return _dot(x, x), _dot(y, y), _dot(z, z), _dot(x, y), _dot(x, z), _dot(y, z)


@helper
def _inner(a: Any, b: Any) -> Any:
    return _dot(a, b) + _dot(a[3:], b[3:]) * _F(2)


@helper
def _determinant(t: Any) -> Any:
    minors = t[1] * t[2] - t[5] * t[5], t[4] * t[5] - t[3] * t[2], t[3] * t[5] - t[4] * t[1]
    return _dot((t[0], t[3], t[4]), minors)


@helper
def _inverse_root(x: Any) -> Any:
    return rsqrt(x, splat(_F(1e-12), x))


@helper
def _offset(places: Array, i: int, j: int) -> Any:
    """x_i - x_j for 16 beads from i."""
    x, y, z = _three(places, 0, i)
    return x - places[0, j], y - places[1, j], z - places[2, j]


@kernel
def _neighbourhoods(areas: Array, places: Array, scalars: Array, v: Array, t: Array) -> None:
    """Add the amount, centroid and spread of the surface within each range of each patch."""
    for i in range(0, len(areas), LANES):
        zero = splat(0, _at(places, 0, i))
        for k, reach in enumerate(RANGES):
            amount, first = zero + _F(0.01), (zero, zero, zero)
            second = spreads = normals = first + first
            bends = first
            for j in range(len(areas)):
                d = _offset(places, i, j)
                g = maximum(_dot(d, d) * _F(-1 / reach**2) + _F(1), zero)
                g = g * g * (g * g) * areas[j]
                amount = amount + g
                first, second = _plus3(first, d, g), _plus6(second, _dyad(d), g)
                if k == 1:
                    bends = bends[0] + g * v[3, j], bends[1] + g * v[4, j], bends[2] + g * v[5, j]
                    spreads, normals = _add_row(spreads, g, t, 0, j), _add_row(normals, g, t, 6, j)
            root, none = _inverse_root(amount), (zero, zero, zero)
            share = root * root
            _put(scalars, 1 + k, i, (root * _F(reach),))
            _put(v, 9 + 3 * k, i, _plus3(none, first, share * _F(-6 / reach)))
            _put(t, 24 + 6 * k, i, _plus6(none + none, second, share * _F(10 / reach**2)))
            if k == 1:
                _put(v, 21, i, _plus3(none, bends, share))
                _put(t, 48, i, _plus6(none + none, spreads, share))
                _put(t, 54, i, _plus6(none + none, normals, share))


@helper
def _add_row(sums: Any, g: Any, t: Array, row: int, j: int) -> Any:
    return (
        sums[0] + g * t[row, j],
        sums[1] + g * t[row + 1, j],
        sums[2] + g * t[row + 2, j],
        sums[3] + g * t[row + 3, j],
        sums[4] + g * t[row + 4, j],
        sums[5] + g * t[row + 5, j],
    )


@kernel
def describe(moments: Array, scalars: Array, v: Array, t: Array, places: Array) -> float:
    """Fill the invariants (128, K), vectors (16 * 3, K), tensors (13 * 6, K) and places (3, K).

    Returns the RMS patch radius, which is their unit of length.
    """
    beads, area, spread = moments.shape[1], 0.0, 0.0
    for p in range(beads):
        trace = moments[TENSORS, p] + moments[TENSORS + 1, p] + moments[TENSORS + 2, p]
        area, spread = area + moments[AREA, p], spread + moments[AREA, p] * trace
    radius = math.sqrt(spread / area)
    areas = np.empty(beads, np.float32)
    for i in range(0, beads, LANES):
        store(areas, i, _at(moments, AREA, i) * _F(radius**-2))
        for k in range(3):
            _put(places, k, i, (_at(moments, CENTROID + k, i) * _F(1 / radius),))
    for k, (scale, power) in enumerate(SCALES):
        factor = _F(scale / radius**power)
        for i in range(0, beads, LANES):
            if k < 3:
                for row in range(3 * k, 3 * k + 3):
                    _put(v, row, i, (_at(moments, VECTORS + row, i) * factor,))
            else:
                for row in range(6 * k - 18, 6 * k - 12):
                    _put(t, row, i, (_at(moments, TENSORS + row, i) * factor,))
    _neighbourhoods(areas, places, scalars, v, t)

    for i in range(0, beads, LANES):
        s, n, size = _six(t, 0, i), _six(t, 6, i), load(areas, i, LANES)
        zero, ss, volume = splat(0, size), _square(s), _determinant(s)
        trace = s[0] + s[1] + s[2]
        girth = (trace * trace - _inner(s, s)) * _F(0.5) + _F(1e-3)
        thickness = maximum(volume, zero) + _F(1e-4)
        _put(scalars, 0, i, (_inverse_root(size + _F(0.2)) * _F(2),))
        _put(
            scalars, 5, i, (volume, _determinant(n) * _F(10), _inner(ss, n), _inner(_square(n), s))
        )
        _put(scalars, 9, i, (girth * _inverse_root(girth), thickness * _inverse_root(thickness)))
        row = 11
        for a in range(10):
            first = _six(t, 6 * a, i)
            _put(scalars, row, i, (first[0] + first[1] + first[2],))
            for b in range(a + 1):
                _put(scalars, row + 1 + b, i, (_inner(first, _six(t, 6 * b, i)),))
            row += a + 2
        for a in range(8):
            vector = _three(v, 3 * a, i)
            spread_by, normal_by = _apply(s, vector), _apply(n, vector)
            _put(scalars, row, i, (_dot(vector, spread_by), _dot(vector, normal_by)))
            for b in range(a + 1):
                _put(scalars, row + 2 + b, i, (_dot(vector, _three(v, 3 * b, i)),))
            row += a + 3
            _put(v, 24 + 3 * a, i, normal_by)
        for row in range(INVARIANTS):  # as a square root for large values, to tame outliers
            x = _at(scalars, row, i)
            grown = x * x + _F(1)
            _put(scalars, row, i, (x * _inverse_root(grown * _inverse_root(grown)),))
        one = zero + _F(1)
        _put(t, 60, i, _dyad(_three(v, 12, i)) + _dyad(_three(v, 15, i)))
        _put(t, 72, i, (one, one, one, zero, zero, zero))
    return radius


@helper
def _products(a: Array, row: int, b: Array, i: int, depth: int) -> Any:
    """The sums over k < `depth` of a[k, row + r] b[k, i : i + 16], for r from 0 to 7."""
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = splat(0, _at(b, 0, i))
    r = np.uint64(row)
    for k in range(np.uint64(depth)):
        x, w = _at(b, np.int64(k), i), a[k, r:]
        s0, s1, s2, s3 = s0 + x * w[0], s1 + x * w[1], s2 + x * w[2], s3 + x * w[3]
        s4, s5, s6, s7 = s4 + x * w[4], s5 + x * w[5], s6 + x * w[6], s7 + x * w[7]
    return s0, s1, s2, s3, s4, s5, s6, s7


@helper
def _exp(x: Any) -> Any:
    """Good to about 1e-5, with x held between -16 and 16."""
    bound = splat(_F(-16), x)
    y = maximum(maximum(x, bound) * _F(-1), bound) * _F(-1 / 32)
    e = y * _F(1 / 720) + _F(1 / 120)
    for term in (1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        e = e * y + _F(term)
    for _ in range(5):
        e = e * e
    return e


@kernel
def _layer(weights: Array, inputs: Array, silu: bool) -> Array:
    """`weights` (inputs + 1, outputs) has the bias as its last row."""
    depth, width = len(inputs), weights.shape[1]
    out = np.empty((width, inputs.shape[1]), np.float32)
    for i in range(0, inputs.shape[1], LANES):
        for row in range(0, width, 8):
            _put(out, row, i, _products(weights, row, inputs, i, depth))
        for row in range(width):
            x = _at(out, row, i) + weights[depth, row]
            if silu:
                root = _inverse_root(_exp(x * _F(-1)) + _F(1))
                x = x * root * root
            _put(out, row, i, (x,))
    return out


@kernel
def solve(places: Array, blobs: Array, compliances: Array, forces: Array, matrix: Array) -> None:
    """Fill `forces` (3 K, 16), by axis and then bead, and `matrix` (11, 11); both over 8 pi.

    The beads have `places` (3, K), squared widths `blobs` (K,) and `compliances` (6, K).
    """
    beads = len(blobs)
    n = 3 * beads
    m = np.empty((n, n + LANES), np.float32)  # its upper triangle, and then the motions
    for j in range(beads):
        for i in range(0, beads, LANES):
            d, width = _offset(places, i, j), load(blobs, i, LANES) + blobs[j]
            q = _inverse_root(_dot(d, d) + width)
            cube = q * q * q
            plain, dd = q + width * cube, _dyad(d)
            for k in range(3):
                _put(m, k * beads + j, k * beads + i, (plain + dd[k] * cube,))
            _put(m, j, beads + i, (dd[3] * cube,))
            _put(m, j, 2 * beads + i, (dd[4] * cube,))
            _put(m, beads + j, 2 * beads + i, (dd[5] * cube,))
        for k, (a, b) in enumerate(_AXES):
            m[a * beads + j, b * beads + j] += compliances[k, j]
        x = places[0, j], places[1, j], places[2, j]
        for a in range(3):
            for c in range(LANES):
                m[a * beads + j, n + c] = c == a
            for c in range(8):
                m[a * beads + j, n + 3 + c] = _dot(_GRADIENTS[c, a], x)

    # Cholesky's U^T U, eight rows at a time. The motions ride along, and become U^-T motions.
    scales = np.empty(n, np.float32)
    for top in range(0, n, 8):
        left = top // LANES * LANES
        for i in range(left, n + LANES, LANES):
            sums = _products(m, top, m, i, top)
            for r in range(8):
                _put(m, top + r, i, (_at(m, top + r, i) - sums[r],))
        for row in range(top, top + 8):
            pivot = m[row, row]
            for k in range(top, row):
                pivot -= m[k, row] * m[k, row]
            scales[row] = 1 / math.sqrt(pivot)
            for i in range(left, n + LANES, LANES):
                value = _at(m, row, i)
                for k in range(top, row):
                    value = value - _at(m, k, i) * m[k, row]
                _put(m, row, i, (value * scales[row],))

    matrix[:] = 0
    for row in range(n):
        for a in range(11):
            for b in range(11):
                matrix[a, b] += np.float64(m[row, n + a]) * m[row, n + b]
    for top in range(n - 4, -1, -4):
        rest = _at(m, top, n), _at(m, top + 1, n), _at(m, top + 2, n), _at(m, top + 3, n)
        for k in range(top + 4, n):
            f = _at(forces, k, 0)
            rest = (
                rest[0] - f * m[top, k],
                rest[1] - f * m[top + 1, k],
                rest[2] - f * m[top + 2, k],
                rest[3] - f * m[top + 3, k],
            )
        for row in range(top + 3, top - 1, -1):
            value = rest[row - top]
            for k in range(row + 1, top + 4):
                value = value - _at(forces, k, 0) * m[row, k]
            _put(forces, row, 0, (value * scales[row],))


@kernel
def solve_all(places: Array, blobs: Array, compliances: Array) -> tuple[Array, Array]:
    """`solve` for a batch: forces (n, 3 K, 16) and matrices (n, 11, 11)."""
    count, beads = blobs.shape
    forces, matrices = np.empty((count, 3 * beads, LANES), np.float32), np.empty((count, 11, 11))
    for b in range(count):
        solve(places[b], blobs[b], compliances[b], forces[b], matrices[b])
    return forces, matrices


@kernel
def solve_gradients(
    places: Array, blobs: Array, forces: Array, weighted: Array
) -> tuple[Array, Array, Array]:
    """Derivatives of tr(`weighted`^T M `forces`) by the three arguments of `solve` that make M.

    Both are (n, 3 K, 11), and their product over the last axis is symmetric.
    """
    count, beads = blobs.shape
    by_place, by_blob = np.empty_like(places), np.empty_like(blobs)
    by_compliance = np.empty((count, 6, beads), np.float32)
    w = np.empty((3 * beads, 3 * beads), np.float32)
    for b in range(count):
        x, left, right = places[b], forces[b].T.copy(), weighted[b].T.copy()
        for row in range(0, 3 * beads, 8):
            for i in range(0, 3 * beads, LANES):
                _put(w, row, i, _products(left, row, right, i, 11))
        for k, (r, c) in enumerate(_AXES):
            for p in range(beads):
                by_compliance[b, k, p] = (1 + (r != c)) * w[r * beads + p, c * beads + p]
        for i in range(0, beads, LANES):
            widen = splat(0, _at(x, 0, i))
            move = widen, widen, widen
            for j in range(beads):
                d, width = _offset(x, i, j), load(blobs[b], i, LANES) + blobs[b, j]
                q = _inverse_root(_dot(d, d) + width)
                cube, half = q * q * q, _F(0.5)
                block = (
                    _at(w, j, i),
                    _at(w, beads + j, beads + i),
                    _at(w, 2 * beads + j, 2 * beads + i),
                    (_at(w, j, beads + i) + _at(w, beads + j, i)) * half,
                    (_at(w, j, 2 * beads + i) + _at(w, 2 * beads + j, i)) * half,
                    (_at(w, beads + j, 2 * beads + i) + _at(w, 2 * beads + j, beads + i)) * half,
                )
                trace, pulled = block[0] + block[1] + block[2], _apply(block, d)
                steep = (trace * width + _dot(d, pulled)) * q * q * _F(3)
                move = _plus3(
                    _plus3(move, pulled, cube * _F(4)), d, (trace + steep) * cube * _F(-2)
                )
                widen = widen + (trace - steep) * cube
            _put(by_place[b], 0, i, move)
            store(by_blob[b], i, widen)
    return by_place, by_blob, by_compliance


@kernel
def describe_all(moments: Array) -> tuple[Array, Array, Array, Array, Array]:
    """`describe` for a batch (n, MOMENTS, K), with the radii (n,) last."""
    count, _, beads = moments.shape
    scalars = np.empty((count, INVARIANTS, beads), np.float32)
    v = np.empty((count, 3 * N_VECTORS, beads), np.float32)
    t = np.empty((count, 6 * N_TENSORS, beads), np.float32)
    places, radii = np.empty((count, 3, beads), np.float32), np.empty(count, np.float32)
    for b in range(count):
        radii[b] = describe(moments[b], scalars[b], v[b], t[b], places[b])
    return scalars, v, t, places, radii


@kernel
def _make_beads(out: Array, v: Array, t: Array, places: Array) -> tuple[Array, Array]:
    """Move `places`, and return the squared widths (K,) and six positive tensors (36, K)."""
    beads = places.shape[1]
    blobs, squares = np.empty(beads, np.float32), np.empty((6 * N_ROOTS, beads), np.float32)
    for i in range(0, beads, LANES):
        x, zero = _three(places, 0, i), splat(0, _at(out, 0, i))
        for k in range(N_VECTORS):
            x = _plus3(x, _three(v, 3 * k, i), _at(out, k, i))
        _put(places, 0, i, x)
        for r in range(N_ROOTS):
            root = zero, zero, zero, zero, zero, zero
            for k in range(N_TENSORS):
                root = _plus6(root, _six(t, 6 * k, i), _at(out, N_VECTORS + r * N_TENSORS + k, i))
            _put(squares, 6 * r, i, _square(root))
        for k in range(3):
            _put(squares, k, i, (_at(squares, k, i) + _F(LEAST_COMPLIANCE),))
        store(blobs, i, _at(out, BLOB, i) * _at(out, BLOB, i) + _F(LEAST_BLOB))
    return blobs, squares


@kernel
def _sum_own(squares: Array, sums: Array) -> None:
    for k in range(78):
        first, second = 6 + 12 * (k // 36) + k // 6 % 6, 12 + 12 * (k // 36) + k % 6
        part = splat(0, _at(squares, 0, 0))
        for i in range(0, squares.shape[1], LANES):
            if k < 72:
                part = part + _at(squares, first, i) * _at(squares, second, i)
            else:
                part = part + _at(squares, k - 42, i)
        sums[k] = total(part)


@kernel
def _spreads(doubts: Array, forces: Array, matrix: Array, out: Array) -> None:
    """The expected errors (2,), without and with strain; see `Beads._spreads`."""
    beads = doubts.shape[1]
    shares = np.zeros((4, beads), np.float32)
    shares[3] = 0.1 / beads
    for block, (start, stop) in enumerate(((0, 3), (3, 6), (6, 11))):
        scale = 0.0
        for c in range(start, stop):
            scale += matrix[c, c]
        for p in range(beads):
            square = _F(0)
            for c in range(start, stop):
                f = forces[p, c], forces[beads + p, c], forces[2 * beads + p, c]
                square += _dot(f, f)
            shares[block, p] = square / scale
    for target in range(2):
        chance = bias = zero = splat(0, _at(shares, 0, 0))
        for i in range(0, beads, LANES):
            own = zero
            for k in range(4):
                own = own + _exp(_at(doubts, 8 * target + k, i)) * _at(shares, k, i)
                bias = bias + _exp(_at(doubts, 8 * target + 4 + k, i)) * _at(shares, k, i)
            chance = chance + own * own
        out[target] = math.sqrt(total(chance) + total(bias) ** 2)


@kernel
def _whiten(weights: Array, scalars: Array, white: Array, novelty: Array) -> None:
    """Fill `white` by triangular `weights`, and `novelty` (K,) with its mean square at first."""
    for i in range(0, len(novelty), LANES):
        for row in range(0, INVARIANTS, 8):
            _put(white, row, i, _products(weights, row, scalars, i, row + 8))
        square = splat(0, _at(white, 0, i))
        for row in range(len(white)):
            _put(white, row, i, (_at(white, row, i) + weights[INVARIANTS, row],))
            square = square + _at(white, row, i) * _at(white, row, i)
        store(novelty, i, square * _F(1 / len(white)))
        factor = _inverse_root(square * _F(1 / len(white) / SOFT_NOVELTY) + _F(1))
        for row in range(len(white)):
            _put(white, row, i, (_at(white, row, i) * factor,))


@kernel
def predict_all(moments: Array, layers: Any) -> tuple[Array, Array, Array, Array, Array]:
    """The whole model on `moments` (n, MOMENTS, K).

    `layers` are the whitening, two layers for the doubts, and the rest for the beads. Returns the
    beads' matrices (n, 11, 11), the sums (n, 78) of `OWN_RESISTANCE`, the patch radii (n,), the
    expected errors (n, 2), and the novelty (n, K) of each patch.
    """
    count, _, beads = moments.shape
    matrices, sums, radii = np.empty((count, 11, 11)), np.empty((count, 78)), np.empty(count)
    spreads, novelty = np.empty((count, 2)), np.empty((count, beads), np.float32)
    scalars = np.empty((INVARIANTS, beads), np.float32)
    white = np.empty_like(scalars)
    v, t = (
        np.empty((3 * N_VECTORS, beads), np.float32),
        np.empty((6 * N_TENSORS, beads), np.float32),
    )
    places, forces = np.empty((3, beads), np.float32), np.empty((3 * beads, LANES), np.float32)
    for b in range(count):
        radii[b] = describe(moments[b], scalars, v, t, places)
        _whiten(layers[0], scalars, white, novelty[b])
        hidden = white
        for k in range(3, len(layers)):
            hidden = _layer(layers[k], hidden, k + 1 < len(layers))
        blobs, squares = _make_beads(hidden, v, t, places)
        solve(places, blobs, squares[:6], forces, matrices[b])
        _sum_own(squares, sums[b])
        doubts = _layer(layers[2], _layer(layers[1], white, True), False)
        _spreads(doubts, forces, matrices[b], spreads[b])
    return matrices, sums, radii, spreads, novelty
