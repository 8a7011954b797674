"""The result of a prediction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from shear_pl._arrays import Array
from shear_pl._display import Drawn, counted, per_cent
from shear_pl._interface import public
from shear_pl._notation import given, in_ascii, measure
from shear_pl.errors import ShearError
from shear_pl.physics import observables, strain
from shear_pl.physics.wall import Wall, require_wall_shear


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Resistance(Drawn):
    """(F, T) = -mu R (U, Omega) with R = [[A, B^T], [B, C]], in the particle's frame and unit.

    Attributes:
        matrix: R, (6, 6).
        strain_matrix: [[R, H], [H^T, Y]], (11, 11), if it was asked for; see `docs/motion.md`.
        origin: the point (3,) that U and T refer to, the area-weighted surface centroid.
        method: the one that gave R.
        error_estimate: a fraction that bounds the relative errors of A, B and C. Near a wall, it
            bounds each |dR_ij| / sqrt(R_ii R_jj).
        warnings: the particle's own, and the method's.
        name: the particle's, as are `unit`, `volume` and `area`.
        wall: the one that R allows for, or None in unbounded fluid.
        wall_height: the distance from that wall to `origin`.
    """

    matrix: Array
    strain_matrix: Array | None
    origin: Array
    method: str
    error_estimate: float
    warnings: tuple[str, ...]
    name: str
    unit: str | None
    volume: float | None
    area: float
    wall: Wall | None = None
    wall_height: float | None = None

    def __repr__(self) -> str:
        radius = self.hydrodynamic_radius
        size = measure(radius, "{}", self.unit, error=self.error_estimate * radius)
        facts = [f"hydrodynamic radius {size}"]
        if self.wall is not None:
            facts.append(f"wall at a gap of {given(self.wall.gap, '{}', self.unit)}")
        facts.append(f"error estimate {per_cent(self.error_estimate)}")
        if self.warnings:
            facts.append(counted(len(self.warnings), "warning"))
        return f"<Resistance of {self.name!r} by {self.method}: {in_ascii(', '.join(facts))}>"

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

    @cached_property
    def hydrodynamic_radius(self) -> float:
        """That of the sphere which diffuses as fast in unbounded fluid, coupling included."""
        return observables.hydrodynamic_radius(self.matrix)

    @property
    def dynamic_shape_factor(self) -> float | None:
        """The hydrodynamic radius over that of the sphere of equal volume.

        None for a sheet, and near a wall.
        """
        if self.volume is None or self.wall is not None:
            return None
        return self.hydrodynamic_radius / float(np.cbrt(3 * self.volume / (4 * np.pi)))

    @public
    def in_flow(self, gradient: ArrayLike) -> tuple[Array, Array, Array]:
        """A free particle in the flow with du_i/dx_j = `gradient` (3, 3), in the particle's frame.

        Near a wall, the flow must be a shear along it, and the fluid is at rest on it.

        Returns:
            Its velocity relative to the fluid at `origin` (3,), its spin (3,), and its stresslet
            over the viscosity (3, 3).
        """
        grand, _, fluid_spin, rates = self._ambient(gradient)
        velocity, spin = np.split(strain.free_motion(grand) @ rates, 2)
        stresslet = np.tensordot(strain.free_stresslet(grand) @ rates, strain.BASIS, 1)
        return velocity, spin + fluid_spin, stresslet

    @public
    def load_in_flow(self, gradient: ArrayLike) -> tuple[Array, Array]:
        """The force (3,) and the torque (3,) over the viscosity, on a particle that is held still.

        The flow is as for `in_flow`. With no wall, the fluid is at rest at `origin`.
        """
        grand, *ambient = self._ambient(gradient)
        load = grand[:6] @ np.concatenate(ambient)
        return load[:3], load[3:]

    def _ambient(self, gradient: ArrayLike) -> tuple[Array, Array, Array, Array]:
        """The matrix with strain, and the flow's velocity, spin and strains at `origin`."""
        if self.strain_matrix is None:
            raise ShearError("motion in a flow needs resistance(..., strain=True).")
        shear, velocity = strain.checked_gradient(gradient), np.zeros(3)
        if self.wall is not None:
            assert self.wall_height is not None
            require_wall_shear(shear, self.wall.normal)
            velocity = shear @ self.wall.normal * self.wall_height
        spin = (shear - shear.T)[[2, 0, 1], [1, 2, 0]] / 2
        return self.strain_matrix, velocity, spin, np.tensordot(strain.BASIS, shear, 2)
