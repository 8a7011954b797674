"""Which points lie inside closed shells, by counting the faces that a ray crosses."""

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel

# Rays along no direction that a drawn body favours rarely graze an edge.
_ASKEW = np.linalg.qr([[0.83, -0.41, 0.29], [0.37, 0.91, -0.53], [-0.17, 0.61, 0.79]])[0]
_ASKEW *= np.sign(np.linalg.det(_ASKEW))


class Winding:
    """Outward-facing `corners` (n, 3, 3), and the shell (n,) that each belongs to."""

    def __init__(self, corners: Array, shells: Array) -> None:
        self._corners, self._shells = corners @ _ASKEW, shells
        flat = self._corners[..., :2]
        self._low = flat.min((0, 1))
        extent = flat.max((0, 1)) - self._low
        boxes = np.prod(np.ptp(flat, axis=1) / extent, axis=1).sum()
        # Long slivers cover many cells; fewer cells keep the table linear in n.
        self._cells = int(np.clip(np.sqrt(len(corners) / max(2, boxes / 8)), 1, 2048))
        self._scale = self._cells / extent
        first, last = self._cell(flat.min(1)), self._cell(flat.max(1))
        self._starts, self._members = _bin(first, last, self._cells)

    def _cell(self, flat: Array) -> Array:
        return np.clip((flat - self._low) * self._scale, 0, self._cells - 1).astype(np.int64)

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """How many shells hold each of `points` (m, 3), and which one where it is just one."""
        points = points @ _ASKEW
        cells = self._cell(points[:, :2]) @ np.array([self._cells, 1])
        return _cast(points, cells, self._starts, self._members, self._corners, self._shells)


@kernel
def _bin(first: Array, last: Array, cells: int) -> tuple[Array, Array]:
    counts = np.zeros((cells, cells), np.int64)
    for k in range(len(first)):
        counts[first[k, 0] : last[k, 0] + 1, first[k, 1] : last[k, 1] + 1] += 1
    starts = np.zeros(cells * cells + 1, np.int64)
    starts[1:] = np.cumsum(counts.ravel())
    members, free = np.empty(starts[-1], np.int32), starts.copy()
    for k in range(len(first)):
        for i in range(first[k, 0], last[k, 0] + 1):
            for j in range(first[k, 1], last[k, 1] + 1):
                members[free[i * cells + j]] = k
                free[i * cells + j] += 1
    return starts, members


@helper
def _turn(corners: Array, k: int, a: int, b: int, x: float, y: float) -> float:
    return (corners[k, a, 0] - x) * (corners[k, b, 1] - y) - (corners[k, a, 1] - y) * (
        corners[k, b, 0] - x
    )


@kernel
def _cast(
    points: Array, cells: Array, starts: Array, members: Array, corners: Array, shells: Array
) -> tuple[Array, Array]:
    depth, shell = np.zeros(len(points), np.int64), np.zeros(len(points), np.int64)
    for p in range(len(points)):
        x, y, z = points[p]
        for k in members[starts[cells[p]] : starts[cells[p] + 1]]:
            u, v = _turn(corners, k, 1, 2, x, y), _turn(corners, k, 2, 0, x, y)
            w = _turn(corners, k, 0, 1, x, y)
            sign = int(min(u, v, w) > 0) - int(max(u, v, w) < 0)
            height = u * corners[k, 0, 2] + v * corners[k, 1, 2] + w * corners[k, 2, 2]
            if sign and height / (u + v + w) > z:
                depth[p] += sign
                shell[p] += sign * shells[k]
    return depth, shell
