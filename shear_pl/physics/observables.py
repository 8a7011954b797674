"""What follows from a resistance matrix (6, 6) alone. The viscosity is factored out."""

from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.physics.tensor import move_mobility


class CentralMobility(NamedTuple):
    centre: Array  # (3,), the offset from the origin to the point that diffuses least
    matrix: Array  # (6, 6), the mobility about that point

    @property
    def hydrodynamic_radius(self) -> float:
        """That of the sphere which diffuses as fast."""
        return 1 / (2 * np.pi * sum(self.matrix.diagonal().tolist()[:3]))


def mobility(matrix: Array) -> Array:
    """R^-1. Its blocks differ by powers of the size, so it is inverted with a unit diagonal."""
    scale = matrix.diagonal() ** -0.5
    scales = scale[:, None] * scale
    return np.linalg.inv(matrix * scales) * scales


def _symmetrising_point(diagonal: Array, coupling: Array) -> Array:
    """The x (3,) for which (tr(D) I - D) x is twice the axial vector of `coupling`.

    D is the positive definite block `diagonal`, so elimination needs no pivots. On plain numbers
    it takes a fraction of NumPy's time.
    """
    (_, xy, xz), (yx, _, yz), (zx, zy, _) = coupling.tolist()
    u, v, w = zy - yz, xz - zx, yx - xy
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = diagonal.tolist()
    first = yy + zz
    second, shared = xx + zz - xy * (xy / first), yz + xy * (xz / first)
    third = xx + yy - xz * (xz / first) - shared * (shared / second)
    v += u * (xy / first)
    z = (w + u * (xz / first) + v * (shared / second)) / third
    y = (v + shared * z) / second
    return np.array([(u + xy * y + xz * z) / first, y, z])


def centre_of_resistance(matrix: Array) -> Array:
    """The offset (3,) from the origin to where B is symmetric."""
    return _symmetrising_point(matrix[:3, :3], matrix[3:, :3])


def about_centre_of_diffusion(inverse: Array) -> CentralMobility:
    """From a mobility (6, 6) about any origin."""
    centre = _symmetrising_point(inverse[3:, 3:], inverse[:3, 3:])
    return CentralMobility(centre, move_mobility(inverse, centre))


def centre_of_diffusion(matrix: Array) -> Array:
    """The offset (3,) from the origin to the point that diffuses least."""
    return about_centre_of_diffusion(mobility(matrix)).centre


def central_mobility(matrix: Array) -> Array:
    """R^-1 about the centre of diffusion."""
    return about_centre_of_diffusion(mobility(matrix)).matrix


def hydrodynamic_radius(matrix: Array) -> float:
    return about_centre_of_diffusion(mobility(matrix)).hydrodynamic_radius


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
