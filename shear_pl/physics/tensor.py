"""Algebra of resistance matrices R = [[A, B^T], [B, C]], as arrays (..., 6, 6)."""

import numpy as np

from shear_pl._arrays import Array


def rigid_motions(points: Array) -> Array:
    """Velocities (n, 3, 6) of `points` (n, 3) under unit translations, then unit rotations."""
    motions = np.zeros((len(points), 3, 6))
    motions[:, :, :3] = np.eye(3)
    motions[:, [1, 2, 0], [5, 3, 4]] = points
    motions[:, [2, 0, 1], [4, 5, 3]] = -points
    return motions


def rescale(matrix: Array, factor: float | Array) -> Array:
    """R, or the (11, 11) matrix with strain, of the body magnified by `factor` (...)."""
    stretch = np.asarray(factor)[..., None] ** np.repeat([0.5, 1.5], [3, matrix.shape[-1] - 3])
    return matrix * stretch[..., :, None] * stretch[..., None, :]


def rotate(matrix: Array, rotation: Array) -> Array:
    """R of the body mapped by the orthogonal `rotation` (..., 3, 3), which may mirror it."""
    both = np.zeros((*rotation.shape[:-2], 6, 6))
    both[..., :3, :3] = rotation
    both[..., 3:, 3:] = rotation * np.sign(np.linalg.det(rotation))[..., None, None]
    return both @ matrix @ both.mT


def move_origin(matrix: Array, offset: Array) -> Array:
    """R about the point `offset` (3,) from its present origin."""
    motion = np.eye(6)
    motion[:3] = rigid_motions(-offset[None])[0]
    return motion.T @ matrix @ motion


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
