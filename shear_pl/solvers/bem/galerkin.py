"""The resistance of one set of panels, by block conjugate gradients."""

import time
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from shear_pl._arrays import Array
from shear_pl._notices import log
from shear_pl.physics.tensor import rigid_motions

_MAX_STEPS = 200
_NOTICE_SECONDS = 10


class Layer(Protocol):
    """A positive definite map from forces (n, 3, k) at `centres` (n, 3) to the flow there."""

    centres: Array

    def __call__(self, forces: Array) -> Array: ...

    def precondition(self, flow: Array) -> Array:
        """Roughly the forces that make `flow`."""


@dataclass(frozen=True, eq=False)
class Solution:
    matrix: Array  # (k, k) about the origin; k is 6, or 11 with strain
    forces: Array  # (n, 3, k) on each panel for each motion, over 8 pi mu
    last_gain: float  # of the last step; above the tolerance if the iteration broke down


def solve(layer: Layer, tolerance: float, motions: Array | None = None) -> Solution:
    """Iterate until a step raises the resistance to no motion by more than `tolerance`.

    `motions` (n, 3, k) are the velocities of the layer's centres, by default the six rigid ones.
    Each step adds to the dissipation, so the matrix approaches its limit from below, with an
    error that is quadratic in that of the forces.
    """
    if motions is None:
        motions = rigid_motions(layer.centres)
    k = motions.shape[2]
    residual = motions.reshape(-1, k)
    forces, total = np.zeros_like(residual), np.zeros((k, k))
    direction = image = np.zeros_like(residual)
    gain = np.inf
    next_notice = time.monotonic() + _NOTICE_SECONDS
    for steps in range(1, _MAX_STEPS + 1):
        guess = layer.precondition(residual.reshape(-1, 3, k)).reshape(-1, k)
        direction = guess - direction @ (image.T @ guess)
        direction = _orthonormal(direction)
        image = layer(direction.reshape(-1, 3, k)).reshape(-1, k)
        energies, modes = np.linalg.eigh((direction.T @ image + image.T @ direction) / 2)
        if not energies[0] > 0:  # quadrature error has made the operator indefinite
            break
        whiten = modes / np.sqrt(energies)
        direction, image = direction @ whiten, image @ whiten
        step = direction.T @ residual
        forces += direction @ step
        residual -= image @ step
        total += step.T @ step
        gain = relative_size(step.T @ step, total)
        if gain < tolerance:
            break
        if time.monotonic() > next_notice:
            log.info(f"Step {steps} of this solve added {gain:.1e}; it ends under {tolerance:.1e}.")
            next_notice = time.monotonic() + _NOTICE_SECONDS
    return Solution(8 * np.pi * total, forces.reshape(-1, 3, k), gain)


def _orthonormal(columns: Array) -> Array:
    """Columns of very different sizes, as a fibre has, would drown in float32."""
    values, vectors = np.linalg.eigh(columns.T @ columns)
    return columns @ (vectors / np.sqrt(np.maximum(values, 1e-15 * values[-1])))


def yardstick(matrix: Array) -> Array:
    """The dissipation that errors are measured against.

    A flat or thin body follows some strains by turning, at next to no cost. Those get a floor.
    """
    rigid = len(matrix) // 6 * 6
    strains = np.arange(len(matrix)) >= rigid
    return matrix + np.diag(strains * 1e-3 * np.trace(matrix[rigid:, rigid:]))


def relative_size(change: Array, matrix: Array) -> float:
    """The largest fraction by which `change` alters the dissipation of any motion."""
    return float(abs(np.linalg.eigvals(np.linalg.solve(yardstick(matrix), change))).max())
