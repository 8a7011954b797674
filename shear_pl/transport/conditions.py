"""The conditions: the fluid around a particle, the particle's density, and gravity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, require_choice
from shear_pl.geometry.checks import finite_numbers
from shear_pl.physics.wall import Wall
from shear_pl.transport import fluids, plausibility, values
from shear_pl.transport.fluids import Fluid
from shear_pl.transport.values import Value

# With this share of molecules leaving diffusely, Epstein's drag is the limit of Davies's law.
DEFAULT_ACCOMMODATION = 0.911
NO_FLUID = "no fluid is given. Pass --fluid, such as water or air, or --viscosity."

_UNITS: dict[str, Mapping[str, float]] = {
    "density": values.DENSITY_UNITS,
    "viscosity": values.VISCOSITY_UNITS,
    "fluid_density": values.DENSITY_UNITS,
    "pressure": values.PRESSURE_UNITS,
    "accommodation": values.FRACTION_UNITS,
    "salinity": values.SALINITY_UNITS,
    "acceleration": values.ACCELERATION_UNITS,
    "partial_specific_volume": values.SPECIFIC_VOLUME_UNITS,
}
KEYWORDS = ("fluid", "temperature", "gravity", *_UNITS)  # of `conditions`
_FLUID_SPELLINGS = {name.replace("-", ""): name for name in fluids.FLUID_NAMES} | {
    "h2o": "water",
    "freshwater": "water",
    "n2": "nitrogen",
    "he": "helium",
    "ar": "argon",
    "co2": "carbon-dioxide",
}
_SPECIFIC_VOLUMES = (0.1e-3, 2e-3)  # m^3/kg, from metal clusters to beyond lipids
_LEAST_ACCOMMODATION = 0.01  # at 0 nothing would slow the spin of a sphere
_LEAST_USUAL_ACCOMMODATION = 0.75  # Maxwell's slip length is then 1.4 times the default's


@dataclass(frozen=True, eq=False)
class Conditions:
    """Checked, and in SI units. Make one with `conditions`."""

    fluid: Fluid
    density: float | None  # the particle's, kg/m^3; or one over its partial specific volume
    down: Array  # (3,), a unit vector
    acceleration: float  # of gravity, m/s^2
    accommodation: float  # the share of a gas's molecules that leave the surface diffusely
    stated: frozenset[str]  # the keywords that the user gave
    warnings: tuple[str, ...]  # on those; every particle's record repeats them


def conditions(
    fluid: str | None = None,
    temperature: str | None = None,
    *,
    gravity: Sequence[float] | None = None,
    **numbers: float | str | None,
) -> Conditions | None:
    """Check the `KEYWORDS` that `quantities` documents. None means that no fluid was named."""
    given = (fluid, temperature, gravity, *numbers.values())
    is_plain = all(value is None or type(value) in (str, float, int) for value in given)
    return (_checked_once if is_plain else _checked)(fluid, temperature, gravity, **numbers)


def _checked(
    fluid: str | None, temperature: str | None, gravity: Any, **numbers: float | str | None
) -> Conditions | None:
    settings = {"fluid": fluid, "temperature": temperature, "gravity": gravity} | numbers
    stated = frozenset(key for key, value in settings.items() if value is not None)
    if not stated:
        return None
    if not stated & {"fluid", "viscosity"}:
        raise ShearError(NO_FLUID)
    read = {
        key: values.read_value(flag(key), value, _UNITS[key], or_zero=key == "salinity")
        for key, value in numbers.items()
        if value is not None
    }
    kelvin = values.kelvin("20C" if temperature is None else temperature)
    if fluid is None:
        medium, warnings = _custom_fluid(kelvin, read)
    else:
        medium, warnings = _named_fluid(fluid, kelvin, read)
    specific_volume, remarks = _partial_specific_volume(read)
    warnings += remarks + _unused_options(medium, read)
    warnings += plausibility.density_warnings(read.get("density"))
    warnings += plausibility.acceleration_warnings(read.get("acceleration"))
    down, accommodation = _direction(gravity), _accommodation(read)
    if gravity is not None and "acceleration" not in read:
        warnings += plausibility.gravity_warnings(np.array(gravity, dtype=float).tolist())
    if medium.is_gas and accommodation < _LEAST_USUAL_ACCOMMODATION:
        warnings.append(
            f"Short of the free-molecular regime, an accommodation of {accommodation:g} adds the "
            "slip that it would on a sphere. Other shapes may lie beyond their uncertainty, above "
            "all in rotation."
        )
    return Conditions(
        fluid=medium,
        density=1 / specific_volume if specific_volume else _number(read, "density", None),
        down=down,
        acceleration=_number(read, "acceleration", values.STANDARD_GRAVITY),
        accommodation=accommodation,
        stated=stated,
        warnings=tuple(warnings),
    )


_checked_once = lru_cache(maxsize=16, typed=True)(_checked)  # a loop over files repeats them


def surroundings(wall_gap: float | None, **settings: Any) -> tuple[Conditions | None, Wall | None]:
    """The `conditions` of the `settings`, and the floor that their gravity points to.

    Gravity that only places the floor needs no fluid.
    """
    if wall_gap is None:
        return conditions(**settings), None
    wall = Wall(wall_gap, tuple(-_direction(settings.get("gravity"))))
    has_fluid = any(value is not None for key, value in settings.items() if key != "gravity")
    return conditions(**settings) if has_fluid else None, wall


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _number(read: Mapping[str, Value], key: str, default: float | None) -> Any:
    return read[key].number if key in read else default


def _named_fluid(text: str, kelvin: float, read: Mapping[str, Value]) -> tuple[Fluid, list[str]]:
    name = _FLUID_SPELLINGS.get(re.sub(r"[\s_-]", "", str(text).lower()), text)
    require_choice("--fluid", name, fluids.FLUID_NAMES)
    if "viscosity" in read or "fluid_density" in read:
        raise ShearError("--fluid sets the viscosity and the fluid's density; give it or them.")
    if name in fluids.GASES:
        pressure = _number(read, "pressure", values.ATMOSPHERE)
        gas = fluids.gas(name, kelvin, pressure)
        warnings = plausibility.pressure_warnings(read.get("pressure"))
        if (gas.density or 0) > fluids.GASES[name].most_ideal_density:
            warnings.append(
                f"At {gas.pressure:g} Pa, {name} is taken as an ideal gas, so its density and "
                "viscosity may be over 2 % off. Give --viscosity and --fluid-density for better."
            )
        elif name == "carbon-dioxide" and pressure > fluids.dry_ice_vapour_pressure(kelvin):
            warnings.append(
                f"At {kelvin:g} K and {pressure:g} Pa, carbon-dioxide freezes. It is taken as a "
                "supersaturated ideal gas."
            )
        return gas, warnings
    if name == "water" and not _number(read, "salinity", 0):
        return fluids.water(kelvin), []
    sea = fluids.seawater(kelvin, _number(read, "salinity", fluids.OCEAN_SALINITY))
    return sea, plausibility.salinity_warnings(read.get("salinity"))


def _custom_fluid(kelvin: float, read: Mapping[str, Value]) -> tuple[Fluid, list[str]]:
    """A liquid; or, with a gas's viscosity, a density and a pressure, an ideal gas."""
    viscosity, density = read["viscosity"].number, _number(read, "fluid_density", None)
    if density is None and read.keys() & {"density", "partial_specific_volume"}:
        raise ShearError("settling needs the fluid's density too. Pass --fluid-density in kg/m3.")
    warnings = plausibility.custom_fluid_warnings(read["viscosity"], read.get("fluid_density"))
    is_thin = viscosity < plausibility.THINNEST_LIQUID
    if is_thin and density is not None and "pressure" in read:
        gas = Fluid("custom", kelvin, viscosity, density, read["pressure"].number)
        warnings += plausibility.pressure_warnings(read["pressure"])
        return gas, warnings or plausibility.custom_gas_warnings(gas)
    if is_thin and not warnings:
        warnings.append(
            "The viscosity is a gas's, but slip is left out. Name the gas with --fluid, or give "
            "both its --fluid-density and its --pressure."
        )
    return Fluid("custom", kelvin, viscosity, density), warnings


def _unused_options(fluid: Fluid, read: Mapping[str, Value]) -> list[str]:
    reasons = {}
    if not fluid.is_gas:
        reasons = dict.fromkeys(["pressure", "accommodation"], "a gas")
    if fluid.name not in ("water", "seawater"):
        reasons["salinity"] = "water and seawater"
    return [
        f"{flag(key)} is ignored: it applies only to {scope}."
        for key, scope in reasons.items()
        if key in read
    ]


def _accommodation(read: Mapping[str, Value]) -> float:
    share = _number(read, "accommodation", DEFAULT_ACCOMMODATION)
    if not _LEAST_ACCOMMODATION <= share <= 1:
        raise ShearError(
            f"--accommodation is {share:g}; give the share of molecules that leave the surface "
            f"diffusely, from {_LEAST_ACCOMMODATION} to 1."
        )
    return share


def _partial_specific_volume(read: Mapping[str, Value]) -> tuple[float | None, list[str]]:
    if (value := read.get("partial_specific_volume")) is None:
        return None, []
    if "density" in read:
        raise ShearError("--partial-specific-volume is one over --density; give only one of them.")
    low, high = _SPECIFIC_VOLUMES
    if low <= value.number <= high:
        return value.number, []
    typed = value.number / values.SPECIFIC_VOLUME_UNITS["mL/g"]
    if not value.has_unit and low <= typed <= high:
        return typed, [f"The partial specific volume, {typed:g}, is taken in m3/kg, not mL/g."]
    raise ShearError(
        f"--partial-specific-volume is {typed:g} mL/g; give one from {1000 * low:g} to "
        f"{1000 * high:g}. A protein's is about 0.73."
    )


def _direction(gravity: Sequence[float] | None) -> Array:
    if gravity is None:
        return np.array([0.0, 0.0, -1.0])
    down = finite_numbers("components of --gravity", gravity)
    if down.shape != (3,) or not down.any():
        raise ShearError(
            "--gravity is a direction, such as 0,0,-1; --acceleration gives its strength."
        )
    down = down / abs(down).max()
    return down / np.linalg.norm(down)
