"""Everything that is reported of a particle in a fluid, in SI units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._display import beyond
from shear_pl.transport import regimes
from shear_pl.transport.conditions import Conditions
from shear_pl.transport.fluids import Fluid
from shear_pl.transport.immersed import Immersed
from shear_pl.transport.settling import settling

# Orientation diffuses only if the gas stops a spin within a small turn: D_r tau is far under 1.
_MOST_TURN_PER_RELAXATION = 0.1


def in_fluid(body: Immersed) -> tuple[dict[str, Any], list[str]]:
    """The quantities that need a fluid, and warnings."""
    record = conditions_record(body) | diffusion(body)
    warnings = [*body.conditions.warnings, *slip_warnings(body)]
    if body.weight is not None:
        speeds, remarks = settling(body)
        record |= speeds
        warnings += remarks
    if body.conditions.fluid.is_gas:
        from shear_pl.transport.aerosols import aerosol_quantities

        record |= aerosol_quantities(body)
        if body.likely_relaxation_time * record["D_r_1_s"] > _MOST_TURN_PER_RELAXATION:
            warnings.append(
                "It spins too freely in this gas for its orientation to diffuse. D_r is kT over "
                "its rotational friction, but the true relaxation times are longer."
            )
    return record, warnings


def slip_warnings(body: Immersed) -> list[str]:
    if body.knudsen <= regimes.MOST_CONTINUUM_KNUDSEN:
        return []
    return [
        f"The Knudsen number is {beyond(body.knudsen, regimes.MOST_CONTINUUM_KNUDSEN)}, above "
        f"{regimes.MOST_CONTINUUM_KNUDSEN}: diffusion and settling allow for slip. A, B, C and the "
        "hydrodynamic radius are for no slip."
    ]


def relaxation_times(rates: Sequence[float]) -> Array:
    """Favro's five times of second-rank orientation, longest first, from D_rr's eigenvalues."""
    a, b, c = rates
    mean, spread = (a + b + c) / 3, math.sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 2)
    decays = [6 * mean - 2 * spread, *(3 * (mean + rate) for rate in rates), 6 * mean + 2 * spread]
    return 1 / np.array(sorted(decays))


def fluid_record(fluid: Fluid) -> dict[str, Any]:
    record = {
        "fluid": fluid.name,
        "temperature_K": fluid.temperature,
        "viscosity_Pa_s": fluid.viscosity,
        "fluid_density_kg_m3": fluid.density,
    }
    if fluid.salinity is not None:
        record["salinity_g_kg"] = fluid.salinity
    if fluid.is_gas:
        record["pressure_Pa"] = fluid.pressure
        record["mean_free_path_m"] = fluid.mean_free_path
    return record


def weight_record(density: float | None, given: Conditions) -> dict[str, Any]:
    return {
        "density_kg_m3": density,
        "acceleration_m_s2": given.acceleration,
        "gravity_direction": given.down.copy(),
    }


def conditions_record(body: Immersed) -> dict[str, Any]:
    """What every output states. Settling may yet change the regime."""
    given, fluid = body.conditions, body.conditions.fluid
    record = fluid_record(fluid)
    if fluid.is_gas:
        record["accommodation"] = given.accommodation
    if body.weight is not None:
        record |= weight_record(body.mass.density, given)
    return record | {"regime": regimes.regime(body.knudsen, 0)}


def diffusion(body: Immersed) -> dict[str, Any]:
    tensor = body.thermal_energy * body.mobility
    translation, rotation = (body.thermal_energy * body.principal_mobilities).tolist()
    return {
        "hydrodynamic_radius_m": body.continuum.hydrodynamic_radius * body.metre,
        "D_t_m2_s": sum(translation) / 3,
        "D_r_1_s": sum(rotation) / 3,
        "D_t_uncertainty": body.uncertainties[0],
        "D_r_uncertainty": body.uncertainties[1],
        "D_tt_m2_s": tensor[:3, :3],
        "D_tr_m_s": tensor[:3, 3:],
        "D_rr_1_s": tensor[3:, 3:],
        "relaxation_times_s": relaxation_times(rotation),
    }
