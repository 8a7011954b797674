"""The resistance of one set of panels, by block conjugate gradients."""

from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.physics.tensor import rigid_motions
from shear_pl.solvers.single_layer import SingleLayer

_MAX_STEPS = 200


@dataclass(frozen=True, eq=False)
class Solution:
    matrix: Array  # (6, 6) about the origin
    forces: Array  # (n, 3, 6) on each panel for each rigid motion, over 8 pi mu
    last_gain: float  # of the last step; above the tolerance if the iteration broke down


def solve(layer: SingleLayer, tolerance: float) -> Solution:
    """Iterate until a step raises the resistance to no rigid motion by more than `tolerance`.

    Each step adds to the dissipation, so the matrix approaches its limit from below, with an
    error that is quadratic in that of the forces.
    """
    residual = rigid_motions(layer.centres).reshape(-1, 6)
    forces, total = np.zeros_like(residual), np.zeros((6, 6))
    direction = image = np.zeros_like(residual)
    gain = np.inf
    for _ in range(_MAX_STEPS):
        guess = layer.precondition(residual.reshape(-1, 3, 6)).reshape(-1, 6)
        direction = guess - direction @ (image.T @ guess)
        direction = _orthonormal(direction)
        image = layer(direction.reshape(-1, 3, 6)).reshape(-1, 6)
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
    return Solution(8 * np.pi * total, forces.reshape(-1, 3, 6), gain)


def _orthonormal(columns: Array) -> Array:
    """Columns of very different sizes, as a fibre has, would drown in float32."""
    values, vectors = np.linalg.eigh(columns.T @ columns)
    return columns @ (vectors / np.sqrt(np.maximum(values, 1e-15 * values[-1])))


def relative_size(change: Array, matrix: Array) -> float:
    """The largest fraction by which `change` alters the dissipation of any rigid motion."""
    return float(abs(np.linalg.eigvals(np.linalg.solve(matrix, change))).max())
