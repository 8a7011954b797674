"""A record in words and rounded figures, as both the terminal and the page show it."""

from collections.abc import Mapping
from numbers import Real

from shear_pl._display import per_cent
from shear_pl._notation import given, length_symbol
from shear_pl.geometry.units import known_unit
from shear_pl.report.records import Record
from shear_pl.transport.catalogue import QUANTITIES, Kind
from shear_pl.transport.correlations import CORRELATIONS

Row = tuple[str, str]  # a label, and a value with its unit
WALL_SHEAR_LABELS = {
    "wall_directions": "in a unit shear along",
    "wall_shear_force": "force if held, over viscosity",
    "wall_shear_torque": "torque if held, over viscosity",
    "wall_shear_velocity": "velocity if free",
    "wall_shear_spin": "spin if free",
}
_VECTORS = ("orientation", "force", "torque", "flow", "centre_of_mass")
_SETTING_NAMES = {
    "thermal": "Brownian motion",
    "orientation": "first orientation",
    "stick": "sticking on contact",
    "time_step": "time step (s)",
    "force": "force (N)",
    "torque": "torque (N m)",
    "flow": "velocity gradient, by rows (s⁻¹)",
    "hydration": "hydration (Å)",
    "wall_gap": "first gap to the wall",
}


def summary(record: Record) -> str:
    estimate = per_cent(record["error_estimate"])
    return f"method {record['method']}, error estimate {estimate} for the tensor"


def condition(record: Record, key: str) -> str:
    """With its unit. No property of a fluid or a solid is known to more than four figures."""
    figures = 6 if key in ("temperature_K", "pressure_Pa", "acceleration_m_s2") else 4
    return given(float(f"{record[key]:.{figures}g}"), QUANTITIES[key].unit)


def setting_rows(options: Mapping[str, object]) -> list[Row]:
    """Options, by their keywords, in words. Those that are None are left out."""
    rows = []
    for key, value in options.items():
        if value is None:
            continue
        if isinstance(value, bool):
            text = "yes" if value else "no"
        elif isinstance(value, tuple | list):
            text = ", ".join(map(str, value))
        elif key in _VECTORS and isinstance(value, str):
            text = ", ".join(part.strip() for part in value.split(","))
        elif key == "tolerance" and isinstance(value, Real):
            text = f"{100 * float(value):g} %"
        else:
            text = length_symbol(known_unit(str(value)) or "") if key == "unit" else str(value)
        rows.append((_SETTING_NAMES.get(key, key.replace("_", " ")), text))
    return rows


def kind_of(record: Record) -> Kind:
    if "pressure_Pa" in record:
        return Kind.AEROSOL
    if "molar_mass_kDa" in record or "correlation_time_s" in record:
        return Kind.MOLECULE
    return Kind.SEDIMENT if "terminal_speed_m_s" in record else Kind.OTHER


def correlation_rows(record: Record) -> list[tuple[str, float | None, float | None]]:
    """Each correlation's authors, Stokes shape factor and terminal speed."""
    return [
        (law.authors, record[f"shape_factor_{name}"], record.get(f"settling_speed_{name}_m_s"))
        for name, law in CORRELATIONS.items()
    ]
