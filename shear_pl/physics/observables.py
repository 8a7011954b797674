"""What follows from a resistance matrix (6, 6) alone. The viscosity is factored out."""

import numpy as np

from shear_pl._arrays import Array
from shear_pl.physics.tensor import move_origin, rescale


def mobility(matrix: Array) -> Array:
    """R^-1. Its blocks differ by powers of the size, so it is inverted at unit size."""
    size = np.sqrt(np.trace(matrix[3:, 3:]) / np.trace(matrix[:3, :3]))
    return rescale(np.linalg.inv(rescale(matrix, 1 / size)), 1 / size)


def _symmetrising_point(diagonal: Array, coupling: Array) -> Array:
    skew = coupling - coupling.T
    return np.linalg.solve(np.trace(diagonal) * np.eye(3) - diagonal, skew[[2, 0, 1], [1, 2, 0]])


def centre_of_resistance(matrix: Array) -> Array:
    """The offset (3,) from the origin to where B is symmetric."""
    return _symmetrising_point(matrix[:3, :3], matrix[3:, :3])


def centre_of_diffusion(matrix: Array) -> Array:
    """The offset (3,) from the origin to the point that diffuses least."""
    inverse = mobility(matrix)
    return _symmetrising_point(inverse[3:, 3:], inverse[:3, 3:])


def central_mobility(matrix: Array) -> Array:
    """R^-1 about the centre of diffusion."""
    return mobility(move_origin(matrix, centre_of_diffusion(matrix)))


def hydrodynamic_radius(matrix: Array) -> float:
    return float(1 / (2 * np.pi * np.trace(central_mobility(matrix)[:3, :3])))


def anisotropy(block: Array) -> Array:
    """The largest eigenvalue of each block (..., 3, 3) over its smallest."""
    values = np.linalg.eigvalsh(block)
    return values[..., 2] / values[..., 0]


def response(block: Array, loads: Array) -> tuple[Array, Array]:
    """The angle in degrees between each unit load and the motion that it drives, and the speed.

    With A, the loads (..., k, 3) are forces and the angle is the drift; with C they are torques
    and it is the misalignment. Coupling is left out, as in the paper. Both results are (..., k).
    """
    motions = loads @ np.linalg.inv(block)
    sideways = np.linalg.norm(np.cross(motions, loads), axis=-1)
    angles = np.degrees(np.arctan2(sideways, (motions * loads).sum(-1)))
    return angles, np.linalg.norm(motions, axis=-1)
