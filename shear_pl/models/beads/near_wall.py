"""One body's beads beside a wall, with their images.

Lengths are in the radius of the sphere of equal area. Matrices are (11, 11) and on the wall's axes,
whose z is its normal.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._vectors import UNPACKED
from shear_pl.models.beads import layers, patches
from shear_pl.models.beads.compiled import Surface, TrainedBeads, patch_all
from shear_pl.models.beads.lanes import LANES
from shear_pl.models.beads.solve import MOTIONS, solve
from shear_pl.models.beads.wall_solve import solve_near_wall
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import rescale

_UNPACK = np.eye(6)[UNPACKED]
_PACKED = [0, 4, 8, 1, 2, 5]
_Z_COLUMN = [4, 5, 2]  # of a packed tensor
FEATURES = 13


class Imaged(NamedTuple):
    """The beads' answer with images alone."""

    matrix: Array
    errors: Array  # (2,), what the network expects of these forces, without and with strain
    forces: Array  # (3, K, 11), scaled so that `compliances` times their squares are dissipations
    compliances: Array  # (K,), towards the wall
    nearness: Array  # (K,), w / (z² + w) for a bead of squared width w at the height z
    width: float  # the beads' RMS width
    facing: Array  # (3, K), the mean of n n_z over each patch, whose normal is n
    features: Array  # (FEATURES, K), which no turn about the wall's normal changes


class BodyBeads:
    """The `count` beads of a `surface`.

    Attributes:
        axes: the body's own, as rows (3, 3). Each pose of a body has the same beads on them.
        spacing: the RMS radius of a bead's patch.
    """

    def __init__(self, model: TrainedBeads, surface: Surface, count: int) -> None:
        patched = patch_all([surface], count)
        self._beads = beads = model.network.beads(patched.moments[0])
        self._estimate = model.estimates[count]
        self._guards = float(beads.novelty), float(patched.farthest[0] / beads.radius)
        self._own = np.einsum("s,sab", beads.gradient_sums, layers.GRADIENT_RESISTANCE)
        self.axes, self.spacing = patched.axes[0], float(beads.radius)
        self._moments = patched.moments[0]
        self._scales = np.sqrt(rescale(8 * np.pi * np.eye(MOTIONS), self.spacing).diagonal())

    def with_images(self, turn: Array, height: float, gap: float) -> Imaged:
        """`turn` (3, 3) has the wall's axes as rows, on `axes`. The origin is `height` above it."""
        beads, (forces, matrix) = self._beads, self._workspace()
        places = (turn @ beads.places).astype(np.float32)
        both = (turn[:, None, :, None] * turn[:, None]).reshape(9, 9)
        turn_packed = both[_PACKED] @ _UNPACK
        compliances = (turn_packed @ beads.compliances).astype(np.float32)
        solve_near_wall(places, beads.widths, compliances, height / self.spacing, forces, matrix)
        expected = np.empty(2)
        layers.expected_errors(beads.uncertainty, forces, matrix, expected)
        errors = np.array(self._estimate(expected.tolist(), *self._guards))
        matrix += rotate_grand(self._own[None], turn[None])[0]
        heights = np.maximum(places[2] + np.float64(height / self.spacing), 0)
        nearness = beads.widths / (heights**2 + beads.widths)

        vectors = self._moments[patches.CENTROID : patches.VECTORS + 6].reshape(3, 3, -1)
        centroid, skew, curvature = turn[2] @ vectors / self.spacing
        spreads, normals = self._moments[patches.TENSORS : patches.TENSORS + 12].reshape(2, 6, -1)
        facing = turn_packed[_Z_COLUMN] @ normals
        features = [
            nearness,
            1 / (1 + np.maximum(centroid + height / self.spacing, 0)),
            places[2] - centroid,
            np.sqrt(abs(turn_packed[2] @ spreads)) / self.spacing,
            skew / self.spacing**2,
            curvature,
            facing[2],
            np.log(compliances[2]),
            np.log(beads.compliances[:3].sum(0)),
            np.log(beads.widths),
            np.log(self._moments[patches.AREA] / self.spacing**2 + 0.01),
            np.full(len(heights), np.log(self.spacing)),
            np.full(len(heights), 1 / (1 + gap / self.spacing)),
        ]
        return Imaged(
            matrix * self._scales * self._scales[:, None],
            errors,
            forces[:, :MOTIONS].reshape(3, -1, MOTIONS) * self._scales,
            compliances[2],
            nearness,
            self.spacing * float(beads.widths.mean()) ** 0.5,
            facing,
            np.array(features),
        )

    @cached_property
    def unbounded(self) -> Array:
        """The matrix with no wall, on the body's own `axes`."""
        beads, (forces, matrix) = self._beads, self._workspace()
        solve(beads.places, beads.widths, beads.compliances, forces, matrix)
        return (matrix + self._own) * self._scales * self._scales[:, None]

    def _workspace(self) -> tuple[Array, Array]:
        return np.empty((self._beads.places.size, LANES), np.float32), np.empty((MOTIONS, MOTIONS))
