"""Everything that is reported for a particle; `catalogue.py` defines each key."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from shear_pl._display import Drawn
from shear_pl._interface import public
from shear_pl.errors import ShearError, require_type
from shear_pl.geometry.contents import contents_record
from shear_pl.geometry.descriptors import Descriptors, describe_surface, zingg_class
from shear_pl.geometry.particle import Particle, require_particle
from shear_pl.physics import observables
from shear_pl.physics.observables import CentralMobility
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.strain import intrinsic_viscosities
from shear_pl.transport.conditions import Conditions, conditions
from shear_pl.transport.correlations import CORRELATIONS
from shear_pl.transport.immersed import immerse
from shear_pl.transport.in_fluid import in_fluid
from shear_pl.transport.macromolecules import molecular_quantities
from shear_pl.transport.mass import is_molecule, weigh
from shear_pl.transport.near_wall import in_fluid_near_wall, wall_quantities

FORMAT_VERSION = 1


class Quantities(dict[str, Any], Drawn):
    """A dict that a notebook shows as a table."""


@public
def quantities(
    particle: Particle,
    result: Resistance,
    *,
    fluid: str | None = None,
    temperature: str | None = None,
    density: float | str | None = None,
    viscosity: float | str | None = None,
    fluid_density: float | str | None = None,
    pressure: float | str | None = None,
    accommodation: float | str | None = None,
    salinity: float | str | None = None,
    acceleration: float | str | None = None,
    partial_specific_volume: float | str | None = None,
    gravity: Sequence[float] | None = None,
) -> dict[str, Any]:
    """What `shear predict --json` prints for `particle` and its `result`, with arrays for lists.

    A value is a number in the unit given below, or text with its own, such as "2.65 g/cm3".

    Args:
        fluid: "water", "seawater", "air", "nitrogen", "helium", "argon" or "carbon-dioxide". The
            particle then needs a unit.
        temperature: with its scale, such as "20C" (the default) or "293K".
        density: the particle's, in kg/m^3, for settling.
        viscosity, fluid_density: in Pa s and kg/m^3, in place of `fluid`.
        pressure: of a gas, in Pa; by default one atmosphere.
        accommodation: the share of a gas's molecules that leave diffusely; by default 0.911.
        salinity: in g/kg; seawater's is 35 by default.
        acceleration: of gravity, in m/s^2; by default the Earth's.
        partial_specific_volume: a molecule's, in mL/g; by default from its sequence.
        gravity: the direction of gravity in the particle's frame; by default -z, or towards the
            result's wall.
    """
    given = conditions(
        fluid,
        temperature,
        gravity=gravity,
        density=density,
        viscosity=viscosity,
        fluid_density=fluid_density,
        pressure=pressure,
        accommodation=accommodation,
        salinity=salinity,
        acceleration=acceleration,
        partial_specific_volume=partial_specific_volume,
    )
    require_size(particle, given)
    return Quantities(describe(particle, result, given))


def require_size(particle: Particle, given: Conditions | None) -> None:
    require_particle(particle)
    if given is not None and particle.unit is None:
        raise ShearError(
            f"{particle.name}: it states no unit, and a size is never assumed. Pass --unit, such "
            "as --unit um, for quantities in a fluid."
        )


def require_own(particle: Particle, result: Resistance) -> None:
    require_type("result", result, Resistance, "what resistance(particle) returns")
    if particle.area != result.area:
        raise ShearError(f"{particle.name}: the result is another particle's; pass its own.")


def describe(particle: Particle, result: Resistance, given: Conditions | None) -> dict[str, Any]:
    """The record of `quantities`, for conditions that are already checked."""
    require_own(particle, result)
    shape, mass = describe_surface(particle.surface), weigh(particle, given)
    continuum = observables.about_centre_of_diffusion(observables.mobility(result.matrix))
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "method": result.method,
        "unit": result.unit,
        "volume": result.volume,
        "area": result.area,
        "origin": result.origin,
        "A": result.A,
        "B": result.B,
        "C": result.C,
        "error_estimate": result.error_estimate,
        "warnings": [*result.warnings, *mass.warnings],
        "contents": contents_record(particle.contents),
        **_of_tensor(result, continuum, shape),
        **_of_shape(particle, shape),
        **_of_strain(result),
    }
    if result.wall is not None:
        record |= {"dynamic_shape_factor": None} | wall_quantities(result)
        if given is None:
            return record
        found, warnings = in_fluid_near_wall(particle, result, continuum, mass, given)
        return record | found | {"warnings": [*record["warnings"], *warnings]}
    if given is not None:
        found, warnings = in_fluid(immerse(particle, result, continuum, mass, given, shape=shape))
        record |= found | {"warnings": [*record["warnings"], *warnings]}
    if is_molecule(particle, given):
        record |= molecular_quantities(mass, record)
    return record


def _of_tensor(
    result: Resistance, continuum: CentralMobility, shape: Descriptors | None
) -> dict[str, Any]:
    radius = continuum.hydrodynamic_radius
    blocks = np.array([result.A, result.C, continuum.matrix[:3, :3]])
    of_a, of_c, of_mobility = observables.anisotropy(blocks).tolist()
    drift = math.atan((of_mobility - 1) / (2 * math.sqrt(of_mobility)))
    return {
        "hydrodynamic_radius": radius,
        "dynamic_shape_factor": shape and 2 * radius / float(shape.diameter),
        "centre_of_resistance": result.origin + observables.centre_of_resistance(result.matrix),
        "centre_of_diffusion": result.origin + continuum.centre,
        "anisotropy": of_a,
        "rotational_anisotropy": of_c,
        "largest_drift_angle_deg": math.degrees(drift),
    }


def _of_shape(particle: Particle, shape: Descriptors | None) -> dict[str, Any]:
    axes, lengths = particle.surface.principal_axes
    factors = {name: shape and float(law.stokes(shape)) for name, law in CORRELATIONS.items()}
    return {
        "equivalent_diameter": shape and float(shape.diameter),
        "sphericity": shape and float(shape.sphericity),
        "axes": axes,
        "axis_lengths": lengths,
        **{f"shape_factor_{name}": factor for name, factor in factors.items()},
        "corey_shape_factor": shape and float(shape.corey_factor),
        "zingg_class": zingg_class(lengths),
    }


def _of_strain(result: Resistance) -> dict[str, Any]:
    if (grand := result.strain_matrix) is None:
        return {}
    low = high = None
    if result.volume and result.wall is None:
        low, high = intrinsic_viscosities(grand, result.volume)
    return {
        "H": grand[:6, 6:],
        "Y": grand[6:, 6:],
        "intrinsic_viscosity": low,
        "intrinsic_viscosity_high_frequency": high,
    }
