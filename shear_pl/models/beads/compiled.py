"""A trained bead model that predicts with no torch."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._compatibility import rename_from_stored
from shear_pl.errors import ShearError
from shear_pl.models.beads import layers, patches
from shear_pl.models.beads.estimate import Estimate, Signs
from shear_pl.models.beads.features import INVARIANTS, describe
from shear_pl.models.beads.iterative import solve_iteratively
from shear_pl.models.beads.lanes import BLOCK, LANES
from shear_pl.models.beads.solve import room_to_solve, solve
from shear_pl.models.weights_file import WeightsFile, blamed_on, read_weights
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import rescale

_MOST_FACTORISED = 256  # beads; beyond it, iterating is quicker
_MOST_BEADS = 4096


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
    protrusion: Array  # (n,), the same in standard deviations of that patch

    def to_own(self, matrices: Array) -> Array:
        return rescale(rotate_grand(matrices, self.axes), 1 / self.sizes)

    def to_given(self, matrices: Array, units: Array | float = 1.0) -> Array:
        """`matrices` may have `units` (n,) of length of their own."""
        return rescale(rotate_grand(matrices, self.axes.mT), self.sizes * units)


def patch_all(surfaces: Sequence[Surface], beads: int, variant: int = 0) -> Patched:
    moments = np.empty((len(surfaces), patches.MOMENTS, beads), np.float32)
    axes = np.empty((len(surfaces), 3, 3))
    sizes = [math.sqrt(surface.area / (4 * math.pi)) for surface in surfaces]
    outliers = [
        patches.moments_of(*surface[:3], size, variant, out, own)
        for surface, size, out, own in zip(surfaces, sizes, moments, axes, strict=True)
    ]
    return Patched(moments, axes, np.array(sizes), *np.array(outliers).reshape(-1, 2).T)


class BeadSet(NamedTuple):
    """The beads of one surface, on its own axes and in units of its RMS patch radius."""

    places: Array  # (3, K)
    widths: Array  # (K,), squared
    compliances: Array  # (6, K), packed as in `_vectors.py`
    gradient_sums: Array  # (GRADIENT_SUMS,), see `layers.GRADIENT_RESISTANCE`
    uncertainty: Array  # (UNCERTAINTY_OUTPUTS, K)
    novelty: float
    radius: float  # the unit of length, for the surface at an area of 4 pi


class CompiledBeads:
    """The network of `network.Beads`, from its `state`."""

    def __init__(self, state: Mapping[str, Array]) -> None:
        state = rename_from_stored(dict(state))
        depth = sum(key.startswith("bead.") for key in state) // 2

        def layer(name: str) -> Array:
            stacked = np.vstack([state[f"{name}.weight"].T, state[f"{name}.bias"]])
            return np.ascontiguousarray(stacked, np.float32)

        self._whitening = layer("whitening")
        self._uncertainty = [layer(f"uncertainty.{k}") for k in range(2)]
        self._bead = [layer(f"bead.{k}") for k in range(depth)]
        if not (
            _fit_together([self._whitening], INVARIANTS)
            and _fit_together(self._uncertainty, layers.UNCERTAINTY_OUTPUTS)
            and _fit_together(self._bead, layers.OUTPUTS)
        ) or np.any(np.triu(state["whitening.weight"], 1)):
            raise ValueError("the layers do not fit each other")

    def beads(self, moments: Array) -> BeadSet:
        """The beads of one surface's `moments` (MOMENTS, K)."""
        invariants, vectors, tensors, places, radius = (x[0] for x in describe(moments[None]))
        count = moments.shape[1]
        whitened, (novelty, widths) = np.empty_like(invariants), np.empty((2, count), np.float32)
        layers.linear(self._whitening, invariants, whitened, True, False)
        layers.limit_novelty(whitened, novelty)
        positive = np.empty((6 * layers.N_ROOTS, count), np.float32)
        layers.make_beads(_run(self._bead, whitened), vectors, tensors, places, widths, positive)
        sums = np.empty(layers.GRADIENT_SUMS)
        layers.gradient_sums(positive, sums)
        uncertainty = _run(self._uncertainty, whitened)
        return BeadSet(places, widths, positive[:6], sums, uncertainty, novelty.max(), radius)

    def __call__(self, patched: Patched) -> tuple[Array, Signs]:
        """Matrices (n, 11, 11) in the surfaces' given frames and units, and their signs."""
        count, _, size = patched.moments.shape
        matrices, sums = np.empty((count, 11, 11)), np.empty((count, layers.GRADIENT_SUMS))
        errors, (novelty, radii) = np.empty((count, 2)), np.empty((2, count))
        forces = np.empty((3 * size, LANES), np.float32)
        solver: Callable[..., None] = solve_iteratively
        if size <= _MOST_FACTORISED:
            solver = partial(solve, room=room_to_solve(size))
        for k, moments in enumerate(patched.moments):
            beads = self.beads(moments)
            solver(beads.places, beads.widths, beads.compliances, forces, matrices[k])
            layers.expected_errors(beads.uncertainty, forces, matrices[k], errors[k])
            sums[k], novelty[k], radii[k] = beads.gradient_sums, beads.novelty, beads.radius
        table = layers.GRADIENT_RESISTANCE.reshape(layers.GRADIENT_SUMS, -1)
        matrices += (sums @ table).reshape(matrices.shape)
        signs = Signs(errors, novelty, patched.farthest / radii, radii)
        return patched.to_given(8 * np.pi * matrices, radii), signs


def _fit_together(stack: list[Array], outputs: int) -> bool:
    """Whether layers lead from the invariants to `outputs`. The kernels trust their sizes."""
    widths = [INVARIANTS, *(weights.shape[1] for weights in stack)]
    return (
        [len(weights) - 1 for weights in stack] == widths[:-1]
        and widths[-1] == outputs
        and not any(width % BLOCK for width in widths)
    )


def _run(stack: list[Array], table: Array) -> Array:
    for weights in stack:
        out = np.empty((weights.shape[1], table.shape[1]), np.float32)
        layers.linear(weights, table, out, False, weights is not stack[-1])
        table = out
    return table


class Prediction(NamedTuple):
    """For one surface and one count of beads."""

    matrix: Array  # (11, 11)
    estimates: tuple[float, float]  # of its error, without and with strain
    novelty: float  # as in `Signs`
    protrusion: float  # as in `Patched`
    sparseness: float  # 1 if the patches are whole pieces of surface, and more if they have gaps


@dataclass(frozen=True, eq=False)
class TrainedBeads:
    network: CompiledBeads
    estimates: dict[int, Estimate]  # by bead count, from the fewest
    file: WeightsFile

    def predict(self, surfaces: Sequence[Surface], beads: int) -> list[Prediction]:
        return self.predict_patched(patch_all(surfaces, beads))

    def predict_patched(self, patched: Patched) -> list[Prediction]:
        beads, found = patched.moments.shape[2], []
        with np.errstate(all="ignore"):
            matrices, signs = self.network(patched)
            checks = matrices.sum((1, 2)), patched.protrusion
        rows = zip(matrices, *(column.tolist() for column in (*checks, *signs)), strict=True)
        for matrix, total, protrusion, expected, novelty, fill_distance, radius in rows:
            estimates = self.estimates[beads](expected, novelty, fill_distance)
            if not math.isfinite(total):
                estimates = math.inf, math.inf
            # On a flat surface, a patch's area is about 2 pi times its squared RMS radius.
            found.append(Prediction(matrix, estimates, novelty, protrusion, beads * radius**2 / 2))
        return found


def load_beads(source: str | Path) -> TrainedBeads:
    """Load a weights file, a run's folder, or "beads" for the shipped weights."""
    return _build(read_weights(source))


@lru_cache(maxsize=4)
def _build(file: WeightsFile) -> TrainedBeads:
    with blamed_on(file.path):
        if file.model != "beads":
            raise ShearError("it does not hold the bead model; choose the method shear for SHEAR")
        estimates = {
            int(beads): Estimate(int(beads), **rename_from_stored(dict(entry)))
            for beads, entry in file.header["calibration"].items()
        }
        if len(estimates) < 2 or not all(
            beads in range(LANES, _MOST_BEADS + 1, LANES)
            and len(estimate.factors) == 2
            and min(*estimate.factors, estimate.novelty) > 0
            for beads, estimate in estimates.items()
        ):
            raise ShearError("its error estimate is incomplete")
        estimates = dict(sorted(estimates.items()))
        return TrainedBeads(CompiledBeads(file.state), estimates, file)
