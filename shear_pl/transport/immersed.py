"""A particle in its fluid: the mobility from which diffusion, settling and paths all follow."""

import math
from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry.descriptors import Descriptors, describe_surface
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.units import METRES
from shear_pl.physics.observables import CentralMobility
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.tensor import rescale
from shear_pl.transport.conditions import Conditions
from shear_pl.transport.fluids import BOLTZMANN
from shear_pl.transport.mass import Mass

_USUAL_DENSITY = 1000.0  # kg/m^3
_WORST_MOTION = 3.0  # the error of any one rigid motion, over the estimate


@dataclass(frozen=True, eq=False, kw_only=True)
class Immersed:
    """`result`, `shape`, `continuum` and `centre` are in the particle's unit; the rest is SI."""

    particle: Particle
    result: Resistance
    shape: Descriptors | None  # None for a sheet
    continuum: CentralMobility  # without slip, and with the viscosity factored out
    conditions: Conditions
    mass: Mass
    metre: float  # the particle's unit
    mobility: Array  # (6, 6), with slip and the viscosity, about `centre`
    centre: Array  # (3,), of diffusion
    principal_mobilities: Array  # (2, 3), of translation and of rotation, least first
    uncertainties: tuple[float, float]  # of mean translation and mean rotation, as fractions
    knudsen: float  # 0 in a liquid
    slip_correction: float  # of mean translation

    @property
    def thermal_energy(self) -> float:
        return BOLTZMANN * self.conditions.fluid.temperature

    @property
    def mean_mobility(self) -> float:
        """Speed over force, averaged over all orientations."""
        return sum(self.principal_mobilities[0].tolist()) / 3

    @property
    def momentum_relaxation_time(self) -> float | None:
        return self.mass.kilograms and self.mass.kilograms * self.mean_mobility

    @property
    def likely_relaxation_time(self) -> float:
        """Of momentum, for warnings. With no known mass, the particle is as dense as water."""
        usual_mass = _USUAL_DENSITY * (self.result.volume or 0) * self.metre**3
        return (self.mass.kilograms or usual_mass) * self.mean_mobility

    @property
    def weight(self) -> float | None:
        """Less the buoyancy, so negative if it rises. None unless both densities are known."""
        (kilograms, density, _), fluid = self.mass, self.conditions.fluid
        if kilograms is None or density is None or fluid.density is None:
            return None
        return kilograms * (1 - fluid.density / density) * self.conditions.acceleration

    @property
    def length(self) -> float:
        """Along the longest axis."""
        return float(self.particle.surface.principal_axes[1][0]) * self.metre


def immerse(
    particle: Particle,
    result: Resistance,
    continuum: CentralMobility,
    mass: Mass,
    given: Conditions,
    slip: bool = True,
    shape: Descriptors | None = None,
) -> Immersed:
    """`continuum` is the mobility of `result`. Without `slip`, a gas counts as a continuum.

    A caller that has described the particle's `shape` already may pass that.
    """
    assert particle.unit is not None
    metre, fluid = METRES[particle.unit], given.fluid
    central, knudsen, added = continuum, 0.0, [0.0, 0.0]
    if fluid.is_gas and slip:
        from shear_pl.transport.slip import with_slip

        path = fluid.mean_free_path / metre
        slipping = with_slip(particle.surface, continuum, path, given.accommodation)
        central, knudsen, added = (
            slipping.mobility,
            slipping.knudsen,
            slipping.uncertainties.tolist(),
        )
    mobility = rescale(central.matrix, 1 / metre) / fluid.viscosity
    principal = np.linalg.eigvalsh([mobility[:3, :3], mobility[3:, 3:]])
    of_rotation = result.error_estimate * _rotation_factor(principal[1].tolist())
    return Immersed(
        particle=particle,
        result=result,
        shape=shape or describe_surface(particle.surface),
        continuum=continuum,
        conditions=given,
        mass=mass,
        metre=metre,
        mobility=mobility,
        centre=result.origin + central.centre,
        principal_mobilities=principal,
        uncertainties=(result.error_estimate + added[0], of_rotation + added[1]),
        knudsen=knudsen,
        slip_correction=continuum.hydrodynamic_radius / central.hydrodynamic_radius,
    )


def _rotation_factor(mobilities: list[float]) -> float:
    """The error of the mean of the three rotational `mobilities`, over that of C as a whole.

    A slender body's spin about its own axis rules the mean, though it is a small part of C. This is
    Cauchy and Schwarz's bound, which is 1 for a sphere, up to what the estimate allows any motion.
    """
    shares = [max(one / mobilities[-1], 1e-12) for one in mobilities]
    bound = math.hypot(*(1 / x for x in shares)) * math.hypot(*(x * x for x in shares))
    return min(bound / sum(shares), _WORST_MOTION)
