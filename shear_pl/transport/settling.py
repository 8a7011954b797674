"""How fast a particle sinks or rises, in SI units."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shear_pl._display import beyond
from shear_pl.transport import inertia
from shear_pl.transport.correlations import CORRELATIONS
from shear_pl.transport.immersed import Immersed
from shear_pl.transport.regimes import MOST_STOKES_REYNOLDS, crossover, regime
from shear_pl.transport.roots import solve_rising

# Inertia turns a body broadside within a fall of about 10 / Re lengths. Between these Reynolds
# numbers on the longest axis, the orientation goes from random to broadside.
_TURNING_REYNOLDS = (0.03, 0.3)
# The factors within which the inertial part of the drag is taken to be known. A sphere's is for its
# wake. Any other body may rock or tumble, and a disc's plateau is 1.6 times a short cylinder's.
_DRAG_FACTORS = (1.15, 1.6)
_LEAST_ROUND_SPHERICITY = 0.95  # below it, the second factor applies in full
_MOST_REYNOLDS = 5_000
_MOST_MACH = 0.3
_SOUND_OVER_MOLECULAR_SPEED = 0.74  # in a diatomic gas
_ZIGZAG = (0.4, 200)  # a body that is lighter than this density ratio zigzags above this Re


class TerminalSpeed(NamedTuple):
    speed: float  # m/s, not signed
    uncertainty: float


def settling(body: Immersed) -> tuple[dict[str, Any], list[str]]:
    """The quantities that need a weight, and warnings."""
    given, fluid, mobility = body.conditions, body.conditions.fluid, body.mobility[:3, :3]
    weight, density = body.weight, body.mass.density
    assert weight is not None and density and fluid.density and body.shape
    speeds = [weight * value for value in body.principal_mobilities[0].tolist()]
    stokes_speed, diameter = sum(speeds) / 3, float(body.shape.diameter) * body.metre
    per_speed = diameter * fluid.density / fluid.viscosity  # the Reynolds number at 1 m/s
    terminal = _terminal_speed(body, abs(weight))
    record: dict[str, Any] = {
        "mass_kg": body.mass.kilograms,
        "terminal_speed_m_s": math.copysign(terminal.speed, weight),
        "terminal_speed_uncertainty": terminal.uncertainty,
        "terminal_reynolds_number": terminal.speed * per_speed,
        "settling_speed_m_s": stokes_speed,
        "settling_speed_min_m_s": min(speeds),
        "settling_speed_max_m_s": max(speeds),
        "settling_velocity_m_s": weight * mobility @ given.down,
        "sedimentation_coefficient_s": stokes_speed / given.acceleration,
        "reynolds_number": abs(stokes_speed) * per_speed,
    }
    sphere_speed = weight * body.slip_correction / (3 * math.pi * fluid.viscosity * diameter)
    product = abs(sphere_speed) * per_speed
    for name, correlation in CORRELATIONS.items():
        factor = correlation.curve(body.shape, density / fluid.density)
        reynolds = solve_rising(factor, product, record["terminal_reynolds_number"])
        record[f"settling_speed_{name}_m_s"] = math.copysign(reynolds / per_speed, weight)

    longest_reynolds = terminal.speed * body.length * fluid.density / fluid.viscosity
    record["regime"] = regime(body.knudsen, longest_reynolds)
    if record["regime"] != "inertial":
        return record, _speed_warnings(body, record)
    stokesian = "The tensor and the Stokes speeds"
    if fluid.is_gas:
        stokesian = "The tensor, Stokes speeds, aerodynamic diameter and relaxation time"
    warning = (
        f"The Reynolds number on its longest axis is "
        f"{beyond(longest_reynolds, MOST_STOKES_REYNOLDS)}, above {MOST_STOKES_REYNOLDS}: the "
        f"terminal speed allows for inertia, by a drag curve. {stokesian} do not."
    )
    return record, [warning, *_speed_warnings(body, record)]


@dataclass(frozen=True)
class _Fall:
    """The balance of weight and drag, with the speed as U / nu in the particle's own unit."""

    stokes: float  # without inertia
    resistance: float  # without slip, over the viscosity
    slip_correction: float
    turned: float  # from 0 for a random orientation to 1 for broadside
    broadside: inertia.Broadside | None

    def speed(self, plateau: float, inertia_factor: float = 1.0) -> float:
        def drag_over_stokes(speed: float) -> float:
            excess = inertia.oseen_excess(self.resistance, speed)
            if self.broadside is not None:
                excess -= self.turned * max(0, excess - self.broadside.excess_drag(speed, plateau))
            # The inertial term is in proportion to the Stokes drag, which slip lessens.
            return 1 + inertia_factor * excess / self.slip_correction

        return solve_rising(drag_over_stokes, self.stokes, self.stokes)


def _terminal_speed(body: Immersed, weight: float) -> TerminalSpeed:
    fluid = body.conditions.fluid
    assert fluid.density is not None and body.shape is not None
    unit_speed = fluid.viscosity / (fluid.density * body.metre)
    (least, middle, most), turning = body.principal_mobilities.tolist()
    mean = mobility = (least + middle + most) / 3
    resistance = 6 * math.pi * body.continuum.hydrodynamic_radius
    longest_reynolds = weight * mean * body.length * fluid.density / fluid.viscosity
    turned = crossover(longest_reynolds, *_TURNING_REYNOLDS)
    broadside, plateaus = None, (0.0, 0.0)
    if turned:
        broadside = inertia.broadside(body.particle.surface, body.result.A)
        down, plateaus = broadside.direction, broadside.plateaus
        mobility += turned * (float(down @ body.mobility[:3, :3] @ down) - mean)
        resistance += turned * (broadside.resistance - resistance)
    stokes = weight * mobility / unit_speed
    fall = _Fall(stokes, resistance, body.slip_correction, turned, broadside)
    plateau = sum(plateaus) / 2
    speed = fall.speed(plateau)

    # A particle may hold any orientation, unless it tumbles by diffusion as it falls its length.
    # Inertia narrows the choice, but one that is bent or unevenly heavy still glides at a tilt.
    advection = speed * unit_speed / body.length
    held = advection / (advection + body.thermal_energy * turning[0])
    tilt = (1 - turned) * held * max(most / mean - 1, 1 - least / mean)
    errors = [body.uncertainties[0], tilt + turned * (mean / mobility - 1)]
    if turned:
        angularity = min(1, (1 - float(body.shape.sphericity)) / (1 - _LEAST_ROUND_SPHERICITY))
        factor = float(np.interp(angularity, (0, 1), _DRAG_FACTORS))
        errors.append(turned * (fall.speed(plateau, 1 / factor) / speed - 1))
        errors.append(fall.speed(min(plateaus)) / speed - 1)  # either side may face down
    return TerminalSpeed(speed * unit_speed, math.hypot(*errors))


def _speed_warnings(body: Immersed, record: dict[str, Any]) -> list[str]:
    """Of what the drag curve and its uncertainty leave out."""
    fluid, reynolds, warnings = body.conditions.fluid, record["terminal_reynolds_number"], []
    if reynolds > _MOST_REYNOLDS:
        warnings.append(
            f"The terminal speed is extrapolated: its Reynolds number is {reynolds:.3g}, and its "
            f"uncertainty holds up to {_MOST_REYNOLDS:,}."
        )
    if fluid.is_gas:
        sound_speed = _SOUND_OVER_MOLECULAR_SPEED * fluid.molecular_speed
        if (mach := abs(record["terminal_speed_m_s"]) / sound_speed) > _MOST_MACH:
            warnings.append(
                f"It falls at Mach {beyond(mach, _MOST_MACH, 2)}, above {_MOST_MACH}: the gas's "
                "compression is left out, so the speeds are too high."
            )
    assert body.mass.density is not None and fluid.density is not None
    if body.mass.density / fluid.density < _ZIGZAG[0] and reynolds > _ZIGZAG[1]:
        warnings.append("So light a body zigzags as it rises, and may be up to a third slower.")
    return warnings
