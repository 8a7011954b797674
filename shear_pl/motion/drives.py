"""What drives particles that interact: their fluid, weights and loads. All is in SI."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._display import beyond
from shear_pl._notation import plain
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.units import METRES
from shear_pl.motion.arrangement import one_for_each
from shear_pl.transport.conditions import KEYWORDS, NO_FLUID, conditions
from shear_pl.transport.fluids import BOLTZMANN
from shear_pl.transport.in_fluid import fluid_record, weight_record
from shear_pl.transport.mass import Mass, weigh
from shear_pl.transport.quantities import require_size
from shear_pl.transport.regimes import MOST_CONTINUUM_KNUDSEN, MOST_STOKES_REYNOLDS, regime

_WEIGHT_KEYWORDS = {"density", "partial_specific_volume", "acceleration"}
_MOST_KNUDSEN = 0.1  # slip would lower the drag by an eighth, and the films' by far more
_MOST_CLOUD_REYNOLDS = 1.0  # beyond it, inertia screens the flow between distant particles
_MOST_STOKES_NUMBER = 0.1  # a particle's relaxation time over that in which its drive changes
_USUAL_DENSITY = 1000.0  # kg/m^3, where the fluid's is not given


class Drives:
    """`force` and `torque` act on each particle, about its origin; `settings` name the fluid.

    Attributes:
        metre: the particles' unit.
        weights: less the buoyancy, (n, 3).
        centres: of mass and of volume, from each particle's origin in its own frame, (n, 3).
    """

    def __init__(
        self, particles: Sequence[Particle], force: Any, torque: Any, settings: dict[str, Any]
    ) -> None:
        if unknown := settings.keys() - set(KEYWORDS):
            raise ShearError(f"{', '.join(sorted(unknown))}: a simulation has no such setting.")
        if (given := conditions(**settings)) is None:
            raise ShearError(NO_FLUID)
        require_size(particles[0], given)
        assert particles[0].unit is not None
        self.conditions, self.metre = given, METRES[particles[0].unit]
        self.forces = one_for_each("forces", force, len(particles), 3)
        self.torques = one_for_each("torques", torque, len(particles), 3)
        self.thermal_energy = BOLTZMANN * given.fluid.temperature
        self._radii = self.metre * np.sqrt([particle.area / (4 * np.pi) for particle in particles])
        self.warnings = [*given.warnings, *self._slip_warnings()]

        masses = {particle: self._mass(particle) for particle in set(particles)}
        self._masses = np.array([masses[particle].kilograms or 0 for particle in particles])
        densities = np.array([masses[particle].density or np.nan for particle in particles])
        excess = np.nan_to_num(1 - (given.fluid.density or np.nan) / densities)
        self.weights = np.outer(self._masses * excess * given.acceleration, given.down)
        likely = [(particle.volume or 0) * self.metre**3 * _USUAL_DENSITY for particle in particles]
        self._lags = np.where(self._masses, self._masses, likely) / (
            6 * np.pi * given.fluid.viscosity * self._radii
        )
        self.centres = self.metre * np.array(
            [p.surface.volume_centre - p.origin for p in particles]
        )
        self.warnings += sorted({text for mass in masses.values() for text in mass.warnings})
        if np.isnan(densities).all() and given.stated & {"gravity", "acceleration"}:
            self.warnings.append("Gravity is ignored: without --density they have no weight.")
        if given.fluid.is_gas and "accommodation" in given.stated:
            self.warnings.append(
                "--accommodation is ignored: particles that interact have no slip."
            )

    def _mass(self, particle: Particle) -> Mass:
        if self.conditions.density is not None and particle.volume is None:
            raise ShearError(
                f"{particle.name}: a sheet has no weight. Give a --force, not a --density."
            )
        is_heavy = self.conditions.stated & _WEIGHT_KEYWORDS
        return weigh(particle, self.conditions) if is_heavy else Mass()

    def _slip_warnings(self) -> list[str]:
        fluid = self.conditions.fluid
        knudsen = fluid.mean_free_path / self._radii.min() if fluid.is_gas else 0
        if knudsen > _MOST_KNUDSEN:
            raise ShearError(
                f"the Knudsen number is {beyond(knudsen, _MOST_KNUDSEN, 2)}, but particles that "
                f"interact have no slip, so the limit is {_MOST_KNUDSEN}. Simulate each one alone, "
                "without --interact."
            )
        if knudsen > MOST_CONTINUUM_KNUDSEN:
            return [
                f"The Knudsen number is {knudsen:.2g}, but particles that interact have no slip: "
                f"they are about {126 * knudsen:.0f} % too slow, and meet too seldom."
            ]
        return []

    @property
    def record(self) -> dict[str, Any]:
        """The conditions, under the keys of `quantities`."""
        given = self.conditions
        record = fluid_record(given.fluid)
        if self.weights.any():
            record |= weight_record(given.density, given)
            record["gravity_direction"] = given.down.tolist()  # a file's attributes take no array
        return record | {"regime": regime(0, 0)}

    def gap_warnings(self, gap: float) -> Iterator[tuple[str, str]]:
        """The fault and its detail, if a gas is no continuum in the narrowest `gap`."""
        fluid = self.conditions.fluid
        if fluid.is_gas and fluid.mean_free_path > MOST_CONTINUUM_KNUDSEN * gap:
            yield (
                "The gas's mean free path is not small against a gap",
                f"{plain(fluid.mean_free_path, 'm')} beside {plain(max(gap, 0), 'm')}. Slip in "
                "gaps is left out, so they close too slowly.",
            )

    def inertia_warnings(
        self, slips: Array, turning: Array, extent: float, frame_rate: float
    ) -> Iterator[tuple[str, str]]:
        """Each fault and its detail.

        Args:
            slips: the particles' speeds (n,) through the ambient fluid.
            turning: the larger of each one's spin and the flow's shear rate, (n,).
            extent: the cloud's radius.
            frame_rate: of a thermal run, whose frames must not resolve a free flight; else 0.
        """
        fluid = self.conditions.fluid
        kinematic = fluid.viscosity / (fluid.density or _USUAL_DENSITY)
        speeds = np.maximum(slips, 2 * self._radii * turning)
        single = (2 * self._radii * speeds).max() / kinematic
        whole = extent * slips.mean() / kinematic
        if single > MOST_STOKES_REYNOLDS or whole > _MOST_CLOUD_REYNOLDS:
            yield (
                "The paths leave out the fluid's inertia",
                f"the Reynolds number reaches {single:.2g} for a particle and {whole:.2g} for the "
                "cloud, so they move each other too much.",
            )
        fault = "The paths leave out the particles' inertia"
        proviso = "" if self._masses.all() else "if they are as dense as water, "
        stokes = (self._lags * np.maximum(slips / self._radii, turning)).max()
        if stokes > _MOST_STOKES_NUMBER:
            detail = f"the Stokes number reaches {stokes:.2g}, so they would collide more often."
            yield fault, proviso + detail
        elif (lag := self._lags.max()) * frame_rate > _MOST_STOKES_NUMBER:
            detail = f"they take up to {plain(lag, 's')} to respond"
            yield fault, f"{proviso}{detail}, which is not short against a frame."
