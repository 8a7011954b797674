"""One body's answers as its beads grow in number, and the checks on them that need no training.

The network's own estimate fails on shapes that it has never seen. The constants here were chosen on
the validation shapes of families that were left out of training, and on generated clouds.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry.surface import Surface, area_radius
from shear_pl.models.beads.compiled import Prediction
from shear_pl.physics.tensor import block_errors

# A first answer stands alone only for a body like a grain. Its drag is near that of the sphere with
# its area, and no patch is strange or holds a whisker.
_COMPACT, _MOST_NOVELTY = (0.9, 1.07), 6.0
# At 48 beads. A smooth body's is larger with fewer, which curve more, and with more, by chance.
_MOST_PROTRUSION = 4.5
# The error may fall as slowly as the root of the count. Two counts may also agree by chance, so
# the change from the one before them counts too.
_LEFT_AFTER_CHANGES = (2.0, 0.7)
_SHARED_BEAD_ERROR = 0.5  # of the drag of separate parts that one bead stands for


@dataclass
class Ladder:
    """The `matrix` (11, 11) and its `error` are those of the last count, which is `beads`.

    More beads stand even if their estimate is larger, since they may have seen more.
    """

    body: Surface
    beads: int = 0
    error: float = math.inf
    is_trusted: bool = False
    _matrices: list[Array] = field(default_factory=list)

    @property
    def matrix(self) -> Array:
        return self._matrices[-1]

    def add(self, beads: int, found: Prediction, strain: bool) -> None:
        matrix = found.matrix
        error = found.estimates[bool(strain)] + error_of_sharing(self.body, beads, found)
        for factor, earlier in zip(_LEFT_AFTER_CHANGES, self._matrices[::-1], strict=False):
            error = max(error, factor * _change(earlier, matrix))
        self.is_trusted = bool(self._matrices) or (
            _COMPACT[0] < _drag_over_spheres(self.body, matrix) < _COMPACT[1]
            and found.novelty < _MOST_NOVELTY
            and found.protrusion < _MOST_PROTRUSION * max(beads / 48, 48 / beads) ** 0.2
        )
        self.beads, self.error = beads, error
        self._matrices.append(matrix)


def _change(coarse: Array, fine: Array) -> float:
    with np.errstate(all="ignore"):
        change = float(block_errors(coarse[:6, :6], fine[:6, :6]).max())
    return change if math.isfinite(change) else 0.0


def _drag_over_spheres(body: Surface, matrix: Array) -> float:
    """The mean drag, over that of the sphere with the same area."""
    return float(sum(matrix.diagonal().tolist()[:3])) / (18 * math.pi * area_radius(body))


def error_of_sharing(body: Surface, beads: int, found: Prediction) -> float:
    """A patch's moments do not tell how many specks share its area, which sets their drag.

    That matters as far as the fluid drains freely between them. If it does, n equal specks have
    the root of n times the drag of the sphere with their area.
    """
    if body.part_count <= beads or not math.isfinite(found.estimates[0]):
        return 0.0
    draining = min(_drag_over_spheres(body, found.matrix) / math.sqrt(body.part_count), 1)
    return _SHARED_BEAD_ERROR * draining * min(max(found.sparseness - 1, 0), 1)
