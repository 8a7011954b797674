"""What is reported of a particle near a wall, in place of what holds only in unbounded fluid."""

from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._display import beyond
from shear_pl._notation import plain
from shear_pl.geometry.particle import Particle
from shear_pl.physics.observables import CentralMobility
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.tensor import move_mobility
from shear_pl.physics.wall import wall_axes
from shear_pl.transport.conditions import Conditions
from shear_pl.transport.fluids import Fluid
from shear_pl.transport.immersed import Immersed, immerse
from shear_pl.transport.in_fluid import conditions_record, diffusion, slip_warnings
from shear_pl.transport.mass import Mass
from shear_pl.transport.regimes import MOST_CONTINUUM_KNUDSEN, MOST_STOKES_REYNOLDS

# Slip of length b on both sides raises the flux of a flat film by 6 b / h, and b is about the mean
# free path.
_FILM_SLIP = 6.0


def wall_quantities(result: Resistance) -> dict[str, Any]:
    """Those that need no fluid."""
    assert result.wall is not None
    normal = np.array(result.wall.normal)
    record = {"wall_gap": result.wall.gap, "wall_normal": normal, "wall_height": result.wall_height}
    if result.strain_matrix is None:
        return record
    directions, rows = wall_axes(normal)[:2], []
    for direction in directions:
        gradient = np.outer(direction, normal)
        slip, spin, _ = result.in_flow(gradient)
        rows.append([*result.load_in_flow(gradient), slip + direction * result.wall_height, spin])
    keys = "wall_shear_force", "wall_shear_torque", "wall_shear_velocity", "wall_shear_spin"
    columns = np.array(rows).swapaxes(0, 1)
    return record | {"wall_directions": directions} | dict(zip(keys, columns, strict=True))


def in_fluid_near_wall(
    particle: Particle,
    result: Resistance,
    continuum: CentralMobility,
    mass: Mass,
    given: Conditions,
) -> tuple[dict[str, Any], list[str]]:
    """The quantities that need a fluid, and warnings."""
    assert result.wall is not None
    normal, length = np.array(result.wall.normal), particle.surface.principal_axes[1][0]
    # The particle's own slip adds to its mobility only while the wall is a distant perturbation.
    body = immerse(particle, result, continuum, mass, given, slip=result.wall.gap > length)
    about_origin = move_mobility(body.mobility, (result.origin - body.centre) * body.metre)
    mobility = about_origin[:3, :3]
    across = float(normal @ mobility @ normal)
    record = conditions_record(body) | diffusion(body)
    del record["relaxation_times_s"]  # the mobility changes as the body turns
    record["D_parallel_m2_s"] = body.thermal_energy * (float(mobility.trace()) - across) / 2
    record["D_perpendicular_m2_s"] = body.thermal_energy * across
    warnings = [*given.warnings, *slip_warnings(body)]
    if given.fluid.is_gas:
        gap = result.wall.gap * body.metre
        neglected = _FILM_SLIP * given.fluid.mean_free_path / gap * min(body.length / gap, 1)
        record["D_t_uncertainty"] += neglected
        record["D_r_uncertainty"] += neglected
        warnings += [f"{fault}: {detail}" for fault, detail in rarefied_gap(given.fluid, gap)]
    if body.weight is not None:
        down = given.down.copy() if "gravity" in given.stated else 0.0 - normal
        speeds, remarks = _settling(body, about_origin, down)
        record, warnings = record | speeds, warnings + remarks
    return record, warnings


def rarefied_gap(fluid: Fluid, gap: float) -> list[tuple[str, str]]:
    """The fault and its detail, if the `gap` in m is too narrow for the fluid to be a continuum."""
    if not fluid.is_gas or fluid.mean_free_path <= MOST_CONTINUUM_KNUDSEN * gap:
        return []
    detail = (
        f"{plain(fluid.mean_free_path, 'm')} beside {plain(gap, 'm')}. Slip in the gap is left "
        "out, so the wall's hindrance is overstated."
    )
    return [("The gas's mean free path is not small against the gap", detail)]


def _settling(body: Immersed, mobility: Array, down: Array) -> tuple[dict[str, Any], list[str]]:
    """Of the origin, whose `mobility` is (6, 6), with the weight at the centre of the volume."""
    fluid, result, weight = body.conditions.fluid, body.result, body.weight
    assert weight is not None and fluid.density is not None
    arm = (body.particle.surface.volume_centre - result.origin) * body.metre
    velocity = weight * mobility[:3] @ np.concatenate([down, np.cross(arm, down)])
    record = {
        "mass_kg": body.mass.kilograms,
        "gravity_direction": down,
        "settling_velocity_m_s": velocity,
        "settling_speed_m_s": float(velocity @ down),
    }
    reynolds = np.linalg.norm(velocity) * body.length * fluid.density / fluid.viscosity
    if reynolds <= MOST_STOKES_REYNOLDS:
        return record, []
    return record, [
        f"The Reynolds number on its longest axis is {beyond(reynolds, MOST_STOKES_REYNOLDS)}, "
        f"above {MOST_STOKES_REYNOLDS}. "
        "Near a wall inertia is left out, so the settling speed is too high."
    ]
