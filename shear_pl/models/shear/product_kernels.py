"""CPU kernels of the tensor product; `paths.py` explains the tables.

They take `LANES` samples at a time, one to a vector lane, so that all that a pair touches stays
in cache. Buffers are flat: row r is elements r * LANES to (r + 1) * LANES.
"""

import llvmlite.binding
import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel
from shear_pl._simd import load, splat, store

# Four rows of sums must fit in registers, of which AVX-512 has four times AVX2's bytes.
LANES = 32 if llvmlite.binding.get_host_cpu_features().get("avx512f") else 16


@helper
def _gather(features: Array, column: int, buffer: Array) -> None:
    for row in range(len(features)):
        store(buffer, row * LANES, load(features, row * features.shape[1] + column, LANES))


@helper
def _scatter(buffer: Array, column: int, features: Array) -> None:
    for row in range(len(features)):
        store(features, row * features.shape[1] + column, load(buffer, row * LANES, LANES))


@helper
def _matrix(buffer: Array, start: int, rows: int, columns: int) -> Array:
    return buffer[start : start + rows * columns].reshape(rows, columns)


@helper
def _add_product(left: Array, right: Array, target: Array, start: int, spare: Array) -> None:
    size = len(left) * right.shape[1]
    np.dot(left, right, _matrix(spare, 0, len(left), right.shape[1]))
    part = target[start : start + size]
    for index in range(size):
        part[index] += spare[index]


@helper
def _mix(
    weights: Array, shape: tuple[int, int, int], source: Array, target: Array, add: bool
) -> None:
    """Mix channels: `target` (rows, components) from `weights` (rows, depth) and `source`.

    `shape` is the rows, the depth and the components. BLAS would spend longer on packing such
    small matrices than on their product. Four rows at a time share each load of the source.
    """
    rows, depth, components = shape
    zero, step = splat(0, load(source, 0, LANES)), components * LANES
    for at in range(0, step, LANES):
        for r0 in range(0, rows, 4):
            r1, r2, r3 = min(r0 + 1, rows - 1), min(r0 + 2, rows - 1), min(r0 + 3, rows - 1)
            sum0 = sum1 = sum2 = sum3 = zero
            to0, to1, to2, to3 = r0 * step + at, r1 * step + at, r2 * step + at, r3 * step + at
            if add:
                sum0, sum1 = load(target, to0, LANES), load(target, to1, LANES)
                sum2, sum3 = load(target, to2, LANES), load(target, to3, LANES)
            for d in range(depth):
                x = load(source, d * step + at, LANES)
                sum0 = sum0 + x * weights[np.uint64(r0 * depth + d)]
                sum1 = sum1 + x * weights[np.uint64(r1 * depth + d)]
                sum2 = sum2 + x * weights[np.uint64(r2 * depth + d)]
                sum3 = sum3 + x * weights[np.uint64(r3 * depth + d)]
            store(target, to0, sum0)
            store(target, to1, sum1)
            store(target, to2, sum2)
            store(target, to3, sum3)


@helper
def _link_matrix(
    link: int, starts: Array, entries: Array, values: Array, operand: Array, matrix: Array
) -> None:
    """Contract one operand channel with its coefficients, giving (out_dim, in_dim) rows."""
    for cell in range(starts[link + 1] - starts[link]):
        k = np.uint64(starts[link] + cell)
        first = load(operand, entries[k, 0] * LANES, LANES) * values[k, 0]
        second = load(operand, entries[k, 1] * LANES, LANES) * values[k, 1]
        store(matrix, cell * LANES, first + second)


@helper
def _couple(
    matrix: Array,
    shape: tuple[int, int, int, int],
    channels: int,
    source: tuple[Array, int, int],
    target: tuple[Array, int, int],
    add: bool,
) -> None:
    """Apply a link's matrix to each channel.

    `shape` is its rows, its columns and the strides of both. `source` and `target` are a buffer,
    the first row, and the rows from one channel to the next.
    """
    rows, columns, row_stride, column_stride = shape
    (read, read_row, read_step), (write, write_row, write_step) = source, target
    zero = splat(0, load(matrix, 0, LANES))
    # Two channels at a time share each load of the matrix; an odd one out is done twice.
    for channel in range(0, channels, 2):
        other = min(channel + 1, channels - 1)
        from0, from1 = read_row + channel * read_step, read_row + other * read_step
        for row in range(rows):
            to0 = (write_row + channel * write_step + row) * LANES
            to1 = (write_row + other * write_step + row) * LANES
            sum0 = load(write, to0, LANES) if add else zero
            sum1 = load(write, to1, LANES) if add else zero
            for column in range(columns):
                factor = load(matrix, (row * row_stride + column * column_stride) * LANES, LANES)
                sum0 = sum0 + factor * load(read, (from0 + column) * LANES, LANES)
                sum1 = sum1 + factor * load(read, (from1 + column) * LANES, LANES)
            store(write, to0, sum0)
            store(write, to1, sum1)


@helper
def _buffer(rows: int, like: Array) -> Array:
    """Starts on a cache line, since a vector that straddles two costs two loads."""
    raw = np.empty(rows * LANES + 16, like.dtype)
    skip = np.int64(-np.int64(raw.ctypes.data) % 64 // raw.itemsize)
    return raw[skip : skip + rows * LANES]


@helper
def _largest(pairs: Array) -> int:
    """The most rows that any pair's intermediate results take."""
    rows = 0
    for _, u, i, _, m, k, _, links, _, weights_first in pairs:
        middle = links * (m * i if weights_first else u * k)
        rows = max(rows, middle, m * k, u * i, i * k, m * links * u // LANES + 1)
    return rows


@kernel
def forward(
    pairs: Array,
    starts: Array,
    entries: Array,
    values: Array,
    weights: Array,
    hidden: Array,
    operand: Array,
    out: Array,
    columns: Array,
) -> None:
    """Fill `LANES` columns of `out` from each of `columns`."""
    h, x, y = _buffer(len(hidden), out), _buffer(len(operand), out), _buffer(len(out), out)
    size = _largest(pairs)
    middle, cells = _buffer(size, out), _buffer(size, out)
    for column in columns:
        _gather(hidden, column, h)
        _gather(operand, column, x)
        y[:] = 0
        for h_row, u, i, y_row, m, k, first, links, at, weights_first in pairs:
            matrix, shape = cells[: k * i * LANES], (k, i, i, 1)
            if weights_first:
                _mix(weights[at:], (m * links, u, i), h[h_row * LANES :], middle, False)
            for v in range(links):
                _link_matrix(first + v, starts, entries, values, x, matrix)
                if weights_first:
                    _couple(matrix, shape, m, (middle, v * i, links * i), (y, y_row, k), True)
                else:
                    _couple(matrix, shape, u, (h, h_row, i), (middle, v * u * k, k), False)
            if not weights_first:
                _mix(weights[at:], (m, links * u, k), middle, y[y_row * LANES :], True)
        _scatter(y, column, out)


@kernel
def backward(
    pairs: Array,
    starts: Array,
    entries: Array,
    values: Array,
    weights: Array,
    hidden: Array,
    operand: Array,
    out_grad: Array,
    hidden_grad: Array,
    columns: Array,
) -> Array:
    """Fill those columns of `hidden_grad`, and return their share of the weights' gradient."""
    h, dh = _buffer(len(hidden), hidden), _buffer(len(hidden), hidden)
    x, dy = _buffer(len(operand), hidden), _buffer(len(out_grad), hidden)
    size = _largest(pairs)
    middle, middle_grad = _buffer(size, hidden), _buffer(size, hidden)
    spare, cells = _buffer(size, hidden), _buffer(size, hidden)
    dw = np.zeros_like(weights)
    for column in columns:
        _gather(hidden, column, h)
        _gather(operand, column, x)
        _gather(out_grad, column, dy)
        dh[:] = 0
        for h_row, u, i, y_row, m, k, first, links, at, weights_first in pairs:
            matrix, shape, transposed = cells[: k * i * LANES], (k, i, i, 1), (i, k, 1, i)
            if weights_first:
                for v in range(links):
                    _link_matrix(first + v, starts, entries, values, x, matrix)
                    _couple(
                        matrix, transposed, m, (dy, y_row, k), (middle, v * i, links * i), False
                    )
                mixed_grad = _matrix(middle, 0, m * links, i * LANES)
                _add_product(mixed_grad, _matrix(h, h_row * LANES, u, i * LANES).T, dw, at, spare)
                _add_product(
                    _matrix(weights, at, m * links, u).T, mixed_grad, dh, h_row * LANES, spare
                )
            else:
                grad = _matrix(dy, y_row * LANES, m, k * LANES)
                coupled_grad = _matrix(middle_grad, 0, links * u, k * LANES)
                np.dot(_matrix(weights, at, m, links * u).T, grad, coupled_grad)
                for v in range(links):
                    _link_matrix(first + v, starts, entries, values, x, matrix)
                    # Coupling again is cheaper than keeping the result from the forward pass.
                    _couple(matrix, shape, u, (h, h_row, i), (middle, v * u * k, k), False)
                    _couple(
                        matrix, transposed, u, (middle_grad, v * u * k, k), (dh, h_row, i), True
                    )
                _add_product(grad, _matrix(middle, 0, links * u, k * LANES).T, dw, at, spare)
        _scatter(dh, column, hidden_grad)
    return dw
