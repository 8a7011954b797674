"""The paths of a fully connected tensor product, merged into dense matrix products.

Features are (rows, batch) arrays whose rows follow e3nn: irrep, then channel, then component.
All paths from one input irrep to one output irrep form a *pair*. Each channel of the second
operand that joins them is a *link*: it gives a small Clebsch-Gordan matrix for each sample.
A pair's weights are one (output channels, links, input channels) array.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from e3nn import o3

from shear_pl._arrays import Array


class Pair(NamedTuple):
    in_row: int
    in_channels: int
    in_dim: int
    out_row: int
    out_channels: int
    out_dim: int
    first_link: int
    links: int
    first_weight: int
    weights_first: int  # whether it is cheaper to mix channels before coupling than after

    @property
    def weight_count(self) -> int:
        return self.out_channels * self.links * self.in_channels


@dataclass(frozen=True, eq=False)
class Paths:
    """Flat tables of a product. Link v owns the entries from `starts[v]` to `starts[v + 1]`."""

    pairs: Array  # (pairs, 10), the fields of `Pair`
    starts: Array  # (links + 1,)
    entries: Array  # (entries, 2): for each cell of a link's matrix, two rows of the operand
    values: Array  # (entries, 2), their Clebsch-Gordan coefficients
    out_rows: int
    weight_counts: tuple[int, ...]  # for each input irrep; the weights lie in that order


@lru_cache(maxsize=1024)
def clebsch_gordan(first: int, second: int, out: int) -> Array:
    """e3nn's coefficients of unit norm, in float64, indexed by the degrees' components."""
    return np.asarray(o3.wigner_3j(first, second, out, dtype=torch.float64, device="cpu"))


def two_terms(table: Array) -> tuple[Array, Array]:
    """The places and values (..., 2) that hold all of some Clebsch-Gordan coefficients (..., j).

    Real harmonics of orders m and m' couple only to |m| + |m'| and |m| - |m'|.
    """
    padded = np.concatenate([table, np.zeros_like(table[..., :1])], axis=-1)
    places = np.argsort(-abs(padded), axis=-1, kind="stable")[..., :2]
    return places % table.shape[-1], np.take_along_axis(padded, places, -1)


def first_rows(irreps: o3.Irreps) -> list[int]:
    return [rows.start for rows in irreps.slices()]


def build_paths(
    hidden: o3.Irreps, operand: o3.Irreps, out: o3.Irreps, wanted: Collection[o3.Irrep]
) -> Paths:
    """The product `hidden` x `operand` -> `out`. Outputs that are not `wanted` stay zero."""
    pairs, starts, entries, values, counts = [], [0], [], [], []
    operands = list(zip(operand, first_rows(operand), strict=True))
    weight = 0
    for (u, a), in_row in zip(hidden, first_rows(hidden), strict=True):
        counts.append(-weight)
        for (m, c), out_row in zip(out, first_rows(out), strict=True):
            allowed = set(a * c)
            links = [
                (b, row + v * b.dim) for (n, b), row in operands if b in allowed for v in range(n)
            ]
            if u and links and c in wanted:
                # A multiply-add in the coupling costs about twice one in a matrix product.
                first = a.dim * m * (u + 2 * c.dim) < c.dim * u * (m + 2 * a.dim)
                shape = (in_row, u, a.dim, out_row, m, c.dim)
                pairs.append(Pair(*shape, len(starts) - 1, len(links), weight, first))
                for b, row in links:
                    table = clebsch_gordan(a.l, b.l, c.l).transpose(2, 0, 1).reshape(-1, b.dim)
                    components, coefficients = two_terms(table)
                    entries.append((row + components).astype(np.int32))
                    values.append(coefficients)
                    starts.append(starts[-1] + len(table))
            weight += m * len(links) * u
        counts[-1] += weight
    tables = np.array(pairs), np.array(starts), np.concatenate(entries), np.concatenate(values)
    return Paths(*tables, out.dim, tuple(counts))


def weight_indices(hidden: o3.Irreps, operand: o3.Irreps, out: o3.Irreps) -> Array:
    """The index of each weight by its (out, operand, hidden) channels; -1 where none is allowed."""
    indices = np.full((out.num_irreps, operand.num_irreps, hidden.num_irreps), -1, np.int32)
    operands = [b for mul, b in operand for _ in range(mul)]
    count = in_channel = 0
    for u, a in hidden:
        out_channel = 0
        for m, c in out:
            allowed = set(a * c)
            links = [v for v, b in enumerate(operands) if b in allowed]
            block = count + np.arange(m * len(links) * u).reshape(m, len(links), u)
            indices[out_channel : out_channel + m, links, in_channel : in_channel + u] = block
            count, out_channel = count + block.size, out_channel + m
        in_channel += u
    return indices


def e3nn_layout(hidden: o3.Irreps, operand: o3.Irreps, out: o3.Irreps) -> tuple[Array, Array]:
    """For each of our weights, its place in e3nn's flat weights, and e3nn's normalisation."""
    places: dict[tuple[int, int], list[Array]] = {}
    fan_in, count = np.zeros(len(out)), 0
    for i, (u, a) in enumerate(hidden):
        for n, b in operand:
            allowed = set(a * b)
            for k, (m, c) in enumerate(out):
                if c in allowed:
                    path = np.arange(count, count + u * n * m).reshape(u, n, m)
                    places.setdefault((i, k), []).append(path.T)
                    fan_in[k] += u * n
                    count += path.size
    merged = {key: np.concatenate(places[key], axis=1).ravel() for key in sorted(places)}
    scales = [np.full(len(p), (out[k].ir.dim / fan_in[k]) ** 0.5) for (_, k), p in merged.items()]
    return np.concatenate(list(merged.values())), np.concatenate(scales)
