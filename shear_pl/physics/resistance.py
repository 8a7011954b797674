"""The result of a prediction."""

from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.physics import observables


@dataclass(frozen=True, eq=False, kw_only=True)
class Resistance:
    """(F, T) = -mu R (U, Omega) with R = [[A, B^T], [B, C]], in the particle's frame and unit.

    Attributes:
        matrix: R, (6, 6).
        origin: the point (3,) that U and T refer to, the area-weighted surface centroid.
        method: the one that gave R.
        error_estimate: a fraction that bounds the relative errors of A, B and C.
        warnings: the particle's own, and the method's.
        name, unit, volume, area: the particle's.
    """

    matrix: Array
    origin: Array
    method: str
    error_estimate: float
    warnings: tuple[str, ...]
    name: str
    unit: str | None
    volume: float | None
    area: float

    @property
    def A(self) -> Array:
        """Translation, (3, 3), length."""
        return self.matrix[:3, :3]

    @property
    def B(self) -> Array:
        """Coupling, (3, 3), length^2: the torque is -mu B U."""
        return self.matrix[3:, :3]

    @property
    def C(self) -> Array:
        """Rotation, (3, 3), length^3."""
        return self.matrix[3:, 3:]

    @property
    def hydrodynamic_radius(self) -> float:
        """That of the sphere which diffuses as fast, coupling included."""
        return observables.hydrodynamic_radius(self.matrix)

    @property
    def dynamic_shape_factor(self) -> float | None:
        """The hydrodynamic radius over that of the sphere of equal volume; None for a sheet."""
        if self.volume is None:
            return None
        return self.hydrodynamic_radius / float(np.cbrt(3 * self.volume / (4 * np.pi)))
