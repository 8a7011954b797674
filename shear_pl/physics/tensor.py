"""Algebra of resistance matrices R = [[A, B^T], [B, C]], as arrays (..., 6, 6)."""

import numpy as np

from shear_pl._arrays import Array

_POWERS_OF_LENGTH = np.repeat([0.5, 1.5], [3, 8])  # an entry scales by its row's plus its column's
_IDENTITY = np.eye(6)


def cross_matrix(vector: Array) -> Array:
    """The matrix [c] (3, 3) with [c] v = c x v."""
    x, y, z = vector.tolist()
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def rigid_motions(points: Array) -> Array:
    """Velocities (n, 3, 6) of `points` (n, 3) under unit translations, then unit rotations."""
    motions = np.zeros((len(points), 3, 6))
    motions[:, :, :3] = np.eye(3)
    motions[:, [1, 2, 0], [5, 3, 4]] = points
    motions[:, [2, 0, 1], [4, 5, 3]] = -points
    return motions


def rescale(matrix: Array, factor: float | Array) -> Array:
    """R, or the (11, 11) matrix with strain, of the body magnified by `factor` (...)."""
    stretch = np.asarray(factor)[..., None] ** _POWERS_OF_LENGTH[: matrix.shape[-1]]
    return matrix * stretch[..., :, None] * stretch[..., None, :]


def rotate(matrix: Array, rotation: Array) -> Array:
    """R of the body mapped by the orthogonal `rotation` (..., 3, 3), which may mirror it."""
    both = np.zeros((*rotation.shape[:-2], 6, 6))
    both[..., :3, :3] = rotation
    both[..., 3:, 3:] = rotation * np.sign(np.linalg.det(rotation))[..., None, None]
    return both @ matrix @ both.mT


def move_origin(matrix: Array, offset: Array) -> Array:
    """R about the point `offset` (3,) from its present origin."""
    motion = _IDENTITY.copy()
    motion[:3, 3:] = cross_matrix(offset)
    return motion.T @ matrix @ motion


def move_mobility(mobility: Array, offset: Array) -> Array:
    """R^-1 about the point `offset` (3,) from its present origin."""
    motion = _IDENTITY.copy()
    motion[:3, 3:] = cross_matrix(-offset)
    return motion @ mobility @ motion.T


def block_errors(matrix: Array, truth: Array) -> Array:
    """Relative Frobenius errors (..., 3) of A, B and C; B's is relative to sqrt(|A| |C|)."""
    norm = np.linalg.matrix_norm
    gap, a, c = matrix - truth, norm(truth[..., :3, :3]), norm(truth[..., 3:, 3:])
    return np.stack(
        [
            norm(gap[..., :3, :3]) / a,
            norm(gap[..., 3:, :3]) / np.sqrt(a * c),
            norm(gap[..., 3:, 3:]) / c,
        ],
        axis=-1,
    )
