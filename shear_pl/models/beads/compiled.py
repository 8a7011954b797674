"""A trained bead model that predicts with no torch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.models.beads import kernels, patches
from shear_pl.models.beads.estimate import LADDER, Estimate, Signs
from shear_pl.models.weights_file import WeightsFile, blamed_on, read_weights
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import rescale


class Surface(NamedTuple):
    vertices: Array  # (V, 3), float64
    faces: Array  # (F, 3), int64, in any winding
    origin: Array  # (3,), near the centroid; the matrix is about it
    area: float


class Patched(NamedTuple):
    """Surfaces at an area of 4 pi, each on its own axes."""

    moments: Array  # (n, MOMENTS, K)
    axes: Array  # (n, 3, 3), whose rows are the own axes
    sizes: Array  # (n,), the length that has become 1
    farthest: Array  # (n,), of any cell from its patch

    def to_own(self, matrices: Array) -> Array:
        return rescale(rotate_grand(matrices, self.axes), 1 / self.sizes)

    def to_given(self, matrices: Array) -> Array:
        return rescale(rotate_grand(matrices, self.axes.mT), self.sizes)


def patch_all(surfaces: Sequence[Surface], beads: int, variant: int = 0) -> Patched:
    moments = np.empty((len(surfaces), patches.MOMENTS, beads), np.float32)
    axes = np.empty((len(surfaces), 3, 3))
    sizes = np.sqrt(np.array([surface.area for surface in surfaces]) / (4 * np.pi))
    farthest = [
        patches.moments_of(*surface[:3], size, variant, out, own)
        for surface, size, out, own in zip(surfaces, sizes.tolist(), moments, axes, strict=True)
    ]
    return Patched(moments, axes, sizes, np.array(farthest))


class CompiledBeads:
    """The network of `network.Beads`, from its `state`."""

    def __init__(self, state: Mapping[str, Array]) -> None:
        depth = sum(key.startswith("bead.") for key in state) // 2
        names = ["whitening", "doubt.0", "doubt.1", *(f"bead.{k}" for k in range(depth))]
        self._layers = tuple(
            np.ascontiguousarray(np.vstack([state[f"{n}.weight"].T, state[f"{n}.bias"]]), "f4")
            for n in names
        )
        # The kernels trust these sizes.
        inputs, outputs = np.transpose([layer.shape for layer in self._layers]) - [[1], [0]]
        whole, hidden = kernels.INVARIANTS, outputs[1]
        if (
            [*inputs[:4], *outputs[:3], outputs[-1]]
            != [whole, whole, hidden, whole, whole, hidden, kernels.DOUBTS, kernels.OUTPUTS]
            or (inputs[4:] != outputs[3:-1]).any()
            or (outputs % 8).any()
            or np.triu(state["whitening.weight"], 1).any()
        ):
            raise ValueError("the layers do not fit each other")

    def __call__(self, patched: Patched) -> tuple[Array, Signs]:
        """Matrices (n, 11, 11) in the surfaces' given frames and units, and their signs."""
        matrices, sums, radii, spreads, novelty = kernels.predict_all(patched.moments, self._layers)
        matrices += np.tensordot(sums, kernels.OWN_RESISTANCE, 1)
        signs = Signs(spreads, novelty.max(1), patched.farthest / radii)
        return patched.to_given(rescale(8 * np.pi * matrices, radii)), signs


@dataclass(frozen=True, eq=False)
class TrainedBeads:
    network: CompiledBeads
    estimates: dict[int, Estimate]  # by bead count
    file: WeightsFile

    def predict(self, surfaces: Sequence[Surface], beads: int) -> tuple[Array, Array]:
        """Matrices (n, 11, 11), and error estimates (n, 2) without and with strain."""
        with np.errstate(all="ignore"):
            matrices, signs = self.network(patch_all(surfaces, beads))
            errors = self.estimates[beads](signs)
        errors[~(np.isfinite(matrices).all((1, 2)) & np.isfinite(errors).all(1))] = np.inf
        return matrices, errors


def load_beads(source: str | Path) -> TrainedBeads:
    """Load a weights file, a run's folder, or "beads" for the shipped weights."""
    return _build(read_weights(source))


@lru_cache(maxsize=4)
def _build(file: WeightsFile) -> TrainedBeads:
    with blamed_on(file.path):
        if file.model != "beads":
            raise ShearError("it does not hold the bead model; choose the method shear for SHEAR")
        estimates = {beads: Estimate(**file.header["calibration"][str(beads)]) for beads in LADDER}
        if not all(
            len(e.factors) == 2 and min(*e.factors, e.novelty) > 0 for e in estimates.values()
        ):
            raise ShearError("its error estimate is incomplete")
        return TrainedBeads(CompiledBeads(file.state), estimates, file)
