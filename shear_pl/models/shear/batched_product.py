"""The tensor product in a few large torch operations, for GPUs and for `torch.compile`.

With h the hidden features, x the operand, C the Clebsch-Gordan coefficients and W the weights,

    y[m, k] = sum over u, v of W[m, v, u] (sum over i of (sum over j of C[i, j, k] x[v, j]) h[u, i])

where u, v and m count channels, and i, j and k their components. A GPU spends its time launching
operations if each path has its own, so the three sums are taken for many paths at once:

1. over j for all paths, as one gather, since no C[i, :, k] has more than two entries;
2. over i, as one batched matrix product for each degree of h;
3. over u and v, as one plain matrix product for each degree of y.

Both parities of a degree share their matrices. The weights that parity forbids are zero.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import torch
from e3nn import o3
from torch import Tensor, nn

from shear_pl._arrays import Array
from shear_pl.models.shear.constants import Constant, SparseLayout
from shear_pl.models.shear.paths import clebsch_gordan, first_rows, two_terms, weight_indices


class _Channels(NamedTuple):
    """Some channels of an `Irreps`."""

    degrees: Array
    rows: Array  # of each one's first component
    numbers: Array  # each one's place among all channels

    @classmethod
    def of(cls, irreps: o3.Irreps) -> "_Channels":
        starts = zip(irreps, first_rows(irreps), strict=True)
        table = [(ir.l, row + u * ir.dim) for (mul, ir), row in starts for u in range(mul)]
        degrees, rows = np.transpose(table)
        return cls(degrees, rows, np.arange(len(table)))

    def where(self, chosen: Array) -> "_Channels":
        return _Channels(*(field[chosen] for field in self))

    def by_degree(self) -> dict[int, "_Channels"]:
        return {l: self.where(self.degrees == l) for l in np.unique(self.degrees).tolist()}

    def joining(self, first: int, second: int) -> "_Channels":
        """Those that the triangle rule lets couple one degree to the other."""
        return self.where((abs(first - second) <= self.degrees) & (self.degrees <= first + second))


class BatchedProduct(nn.Module):
    """`hidden` x `operand` -> `out`, with weights in the order of `paths.py`.

    Outputs that are not `wanted` are zero. It is differentiable in every argument.
    """

    def __init__(
        self, hidden: o3.Irreps, operand: o3.Irreps, out: o3.Irreps, wanted: Collection[o3.Irrep]
    ) -> None:
        super().__init__()
        sources, operands = _Channels.of(hidden).by_degree(), _Channels.of(operand)
        is_wanted = np.array([ir in wanted for mul, ir in out for _ in range(mul)])
        targets = _Channels.of(out).where(is_wanted).by_degree()

        self._out_rows = out.dim
        self._hidden_order = Constant(_rows_by_component(sources))
        self._out_order = Constant(_rows_by_channel(targets))
        self._in_dims = [2 * l + 1 for l in sources]
        self._in_sizes = [(2 * l + 1) * len(group.rows) for l, group in sources.items()]
        self._out_dims = [2 * l + 1 for l in targets]
        self._out_channels = [len(group.rows) for group in targets.values()]

        # Each degree of h is padded to as many operand channels as any degree of y needs.
        widths = {a: max(1, *(len(operands.joining(a, c).rows) for c in targets)) for a in sources}
        tables = [_coupling_table(a, list(targets), operands, widths[a]) for a in sources]
        self._coupling_sizes = [rows.shape[1] for rows, _ in tables]
        self._operand_rows = Constant(np.hstack([rows for rows, _ in tables]))
        self._coefficients = Constant(np.hstack([values for _, values in tables]))
        indices = weight_indices(hidden, operand, out)
        self._weight_matrix = _weight_layout(sources, operands, targets, widths, indices)

    def couplings(self, operand: Tensor) -> list[Tensor]:
        """The sum over j for `operand` (rows, batch): (batch, k v, i) for each degree of h.

        Blocks that see the same operand share it.
        """
        terms = operand.T[:, self._operand_rows.tensor] * self._coefficients.tensor
        by_degree = zip(terms.sum(1).split(self._coupling_sizes, 1), self._in_dims, strict=True)
        return [coupling.unflatten(1, (-1, dim)) for coupling, dim in by_degree]

    def forward(self, hidden: Tensor, couplings: list[Tensor], weights: Tensor) -> Tensor:
        """The product (out rows, batch) of `hidden` (rows, batch) and an operand's `couplings`."""
        batch, components = hidden.shape[1], sum(self._out_dims)
        features = hidden.T.index_select(1, self._hidden_order.tensor).split(self._in_sizes, 1)
        coupled = [  # (batch, k, v u) for each degree of h
            torch.bmm(coupling, h.unflatten(1, (dim, -1))).view(batch, components, -1)
            for coupling, h, dim in zip(couplings, features, self._in_dims, strict=True)
        ]

        paths = torch.cat(coupled, 2).transpose(0, 1).flatten(0, 1).T  # (v u, k batch)
        by_degree = paths.split([dim * batch for dim in self._out_dims], 1)
        matrices = self._weight_matrix(weights).split(self._out_channels)
        mixed = [(w @ part).view(-1, batch) for w, part in zip(matrices, by_degree, strict=True)]
        y = torch.cat(mixed).to(hidden.dtype)  # autocast may have lowered the precision
        return y.new_zeros(self._out_rows, batch).index_copy(0, self._out_order.tensor, y)


def _rows_by_channel(groups: dict[int, _Channels]) -> Array:
    """The rows of the channels, ordered by degree, then channel, then component."""
    blocks = [np.add.outer(group.rows, np.arange(2 * l + 1)) for l, group in groups.items()]
    return np.concatenate(blocks, axis=None)


def _rows_by_component(groups: dict[int, _Channels]) -> Array:
    """The rows of the channels, ordered by degree, then component, then channel."""
    blocks = [np.add.outer(np.arange(2 * l + 1), group.rows) for l, group in groups.items()]
    return np.concatenate(blocks, axis=None)


def _coupling_table(
    degree: int, out_degrees: list[int], operands: _Channels, width: int
) -> tuple[Array, Array]:
    """The rows of x and the coefficients, each (2, k v i), of the two terms of the sum over j."""
    all_rows, all_values = [], []
    for out_degree in out_degrees:
        shape = (2, 2 * out_degree + 1, width, 2 * degree + 1)
        rows, values = np.zeros(shape, np.int64), np.zeros(shape)
        joining = operands.joining(degree, out_degree)
        for v, (l, row) in enumerate(zip(joining.degrees.tolist(), joining.rows, strict=True)):
            j, terms = two_terms(clebsch_gordan(degree, l, out_degree).transpose(2, 0, 1))
            rows[:, :, v], values[:, :, v] = row + np.moveaxis(j, 2, 0), np.moveaxis(terms, 2, 0)
        all_rows.append(rows.reshape(2, -1))
        all_values.append(values.reshape(2, -1))
    return np.hstack(all_rows), np.hstack(all_values)


def _weight_layout(
    sources: dict[int, _Channels],
    operands: _Channels,
    targets: dict[int, _Channels],
    widths: dict[int, int],
    indices: Array,
) -> SparseLayout:
    """W as one matrix, with a row for each m and a column for each degree of h, v and u."""
    block_rows = []
    for c, target in targets.items():
        blocks = []
        for a, source in sources.items():
            joining = operands.joining(a, c).numbers
            block = np.full((len(target.rows), widths[a], len(source.rows)), -1)
            block[:, : len(joining)] = indices[np.ix_(target.numbers, joining, source.numbers)]
            blocks.append(block.reshape(len(block), -1))
        block_rows.append(blocks)
    matrix = np.block(block_rows)
    rows, columns = np.nonzero(matrix >= 0)
    return SparseLayout((len(matrix), matrix.shape[1]), rows, columns, matrix[rows, columns])
