"""A record's quantities and conditions as pages and notebooks print them.

In a symbol, what follows an underscore is a subscript.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shear_pl import _notation as notation
from shear_pl._arrays import Array
from shear_pl._notation import given, measure
from shear_pl.report import wording
from shear_pl.report.records import Record, printable
from shear_pl.transport import regimes
from shear_pl.transport.catalogue import GROUPS, QUANTITIES, Kind

APPARENT_RADIUS = "apparent hydrodynamic radius"  # near a wall, whose hindrance it includes
_CELSIUS = 273.15
_LEAST_ERROR = 1e-6  # so that a tensor never has more than seven figures
_CHI, _TAU, _RHO, _ETA = "χ", "τ", "\N{GREEK SMALL LETTER RHO}", "η"
# By key, a symbol and, where the terminal's label is itself a symbol, words in its place.
_NAMES = {
    "terminal_speed_m_s": ("v_t", None),
    "terminal_reynolds_number": ("Re", None),
    "mass_kg": ("m", None),
    "settling_speed_m_s": ("v_S", None),
    "molar_mass_kDa": ("M", None),
    "partial_specific_volume_mL_g": ("v̄", None),
    "s20w_svedberg": ("s_20,w", "sedimentation coefficient"),
    "s_svedberg": ("s", "sedimentation in this fluid"),
    "frictional_ratio": ("f/f_0", "frictional ratio"),
    "correlation_time_s": (f"{_TAU}_c", None),
    "mobility_diameter_m": ("d_m", None),
    "aerodynamic_diameter_m": ("d_a", None),
    "effective_density_kg_m3": (f"{_RHO}_eff", None),
    "momentum_relaxation_time_s": (_TAU, None),
    "radius_of_gyration_m": ("R_g", None),
    "knudsen_number": ("Kn", None),
    "slip_correction": ("C_c", None),
    "D_t_m2_s": ("D_t", "translational diffusion"),
    "D_parallel_m2_s": ("D_∥", "diffusion along the wall"),
    "D_perpendicular_m2_s": ("D_⊥", "diffusion towards the wall"),
    "wall_height": ("h", None),
    "D_r_1_s": ("D_r", "rotational diffusion"),
    "volume": ("V", None),
    "equivalent_diameter": ("d_eq", None),
    "axis_lengths": ("L, I, S", None),
    "sphericity": ("ψ", None),
    "hydrodynamic_radius": ("R_h", None),
    "dynamic_shape_factor": (_CHI, None),
    "intrinsic_viscosity": (f"[{_ETA}]", None),
}
# Those that do not depend on the tensor, so that its error does not limit their digits.
_OF_THE_BODY = {
    *("volume", "area", "equivalent_diameter", "axis_lengths", "sphericity", "corey_shape_factor"),
    *("mass_kg", "molar_mass_kDa", "partial_specific_volume_mL_g", "radius_of_gyration_m"),
    "wall_height",
}
# Quantities that a reader sets side by side, so that each group has one unit.
_COMPARED = (
    ("D_t_m2_s", "D_parallel_m2_s", "D_perpendicular_m2_s"),
    ("terminal_speed_m_s", *(f"settling_speed{one}_m_s" for one in ("", "_min", "_max"))),
    ("mobility_diameter_m", "aerodynamic_diameter_m", "radius_of_gyration_m"),
    ("equivalent_diameter", "hydrodynamic_radius", "wall_height"),
)
_WITHOUT_SLIP = {quantity.key for quantity in GROUPS["Always"]}
_OF_ROTATION = ("relaxation_times_s", "correlation_time_s")
# What a page shows first for a particle that is of no kind, and adds for the others.
_ALWAYS_FIRST = ("D_t_m2_s", "hydrodynamic_radius", "dynamic_shape_factor")
_FIRST_NEAR_A_WALL = (
    "settling_speed_m_s",
    "D_parallel_m2_s",
    "D_perpendicular_m2_s",
    "wall_height",
)
_FIRST_WITH_NO_KIND = ("D_r_1_s", "anisotropy", "equivalent_diameter")


class Line(NamedTuple):
    words: str
    symbol: str
    value: str
    key: str = ""  # in the record


def name_of(key: str) -> tuple[str, str]:
    """A quantity's words and its symbol, which may be empty."""
    symbol, words = _NAMES.get(key, ("", None))
    return words or QUANTITIES[key].label or key, symbol


def is_apparent(record: Record, key: str) -> bool:
    return key == "hydrodynamic_radius" and "wall_gap" in record


def answers(record: Record) -> tuple[list[Line], list[Line]]:
    """The quantities that its kind of particle shows first, and the rest."""
    kind, first, rest = wording.kind_of(record), list[Line](), list[Line]()
    chosen = {*_ALWAYS_FIRST}
    if "wall_gap" in record:
        chosen.update(_FIRST_NEAR_A_WALL)
    elif kind is Kind.OTHER:
        chosen.update(_FIRST_WITH_NO_KIND)
    for key, quantity in QUANTITIES.items():
        if quantity.label is not None and record.get(key) is not None:
            lines = first if kind & quantity.leads or key in chosen else rest
            words, symbol = name_of(key)
            if is_apparent(record, key):
                words = APPARENT_RADIUS
            lines.append(Line(words, symbol, value_of(record, key), key))
    return first, in_a_shear(record) + rest


def in_a_shear(record: Record) -> list[Line]:
    """The load and the motion in a shear along the first of the wall's directions."""
    if "wall_directions" not in record:
        return []
    lines = []
    for key, words in wording.WALL_SHEAR_LABELS.items():
        vector = record[key][0]
        error = record["error_estimate"] * abs(vector).max()
        value = measure(vector, QUANTITIES[key].unit, record["unit"], error=error)
        lines.append(Line(words, "", direction(vector) if key == "wall_directions" else value, key))
    return lines


def value_of(record: Record, key: str, shows_error: bool = True, like: float = 0.0) -> str:
    """It takes the unit of `like`, or else that of the quantities to which it is compared."""
    quantity, value = QUANTITIES[key], record[key]
    if quantity.is_text or isinstance(value, int):
        return str(value)
    unit, own, of_tensor = quantity.unit, record["unit"], record["error_estimate"]
    if key == "origin" or key.startswith("centre"):
        radius = record["hydrodynamic_radius"]
        return measure(value, unit, own, error=of_tensor * radius, scale=radius)
    if unit == "deg":
        return measure(value, unit, error=math.degrees(of_tensor))
    fraction = relative_error(record, key)
    like = like or _shared_magnitude(record, key)
    if shows_error and quantity.uncertainty is not None:
        return measure(value, unit, own, error=fraction * abs(value), shows_error=True, like=like)
    if isinstance(value, float):  # as in each cell of a batch's table
        return measure(value, unit, own, error=fraction * abs(value), like=like or abs(value))
    return listed(value, unit, own, fraction, like)


def listed(
    values: ArrayLike, unit: str, own: str | None, fraction: float = 0.0, like: float = 0.0
) -> str:
    """Each value with its own digits and unit, which they share unless they lie far apart."""
    like = like or notation.middle(values)
    return ", ".join(
        measure(value, unit, own, error=fraction * abs(value), like=like)
        for value in np.ravel(values).tolist()
    )


def _shared_magnitude(record: Record, key: str) -> float:
    for group in _COMPARED:
        if key in group:
            return notation.middle([record.get(one) or 0 for one in group])
    return 0.0


def relative_error(record: Record, key: str) -> float:
    """That which limits a quantity's digits; 0 where nothing estimates it."""
    if key in _OF_THE_BODY:
        return 0.0
    if key == "terminal_reynolds_number":
        source = "terminal_speed_uncertainty"
    elif key in _OF_ROTATION:
        source = "D_r_uncertainty"
    else:
        source = "error_estimate" if key in _WITHOUT_SLIP else "D_t_uncertainty"
    error = float(record.get(QUANTITIES[key].uncertainty or source) or record["error_estimate"])
    return 3 * error if key == "effective_density_kg_m3" else error  # it has a diameter cubed


def tensors(
    matrices: dict[str, Array], error: float, own: str | None, near_a_wall: bool
) -> list[dict[str, Any]]:
    """The blocks A, B and C, to the digit that `error` makes uncertain.

    It is a fraction of each block's size or, `near_a_wall`, of sqrt(R_ii R_jj) for each entry.
    """
    a, c = (np.diag(matrices[key]) for key in "AC")
    if not near_a_wall:
        a, c = np.full(3, a.max()), np.full(3, c.max())
    blocks = []
    for key, role, sizes in (
        ("A", "translation", np.sqrt(np.outer(a, a))),
        ("B", "coupling", np.sqrt(np.outer(c, a))),
        ("C", "rotation", np.sqrt(np.outer(c, c))),
    ):
        size = float(sizes.max())
        name, scale = notation.fitting_unit(size, QUANTITIES[key].unit, own)
        name = name or notation.symbol(QUANTITIES[key].unit.format("length"))
        if power := notation.common_power(size / scale):
            name, scale = f"{notation.power_of_ten(power)} {name}", scale * 10.0**power
        errors = max(error, _LEAST_ERROR) * sizes / scale
        rows = [
            [notation.rounded(x, notation.power_in(dx)) for x, dx in zip(*row, strict=True)]
            for row in zip((matrices[key] / scale).tolist(), errors.tolist(), strict=True)
        ]
        blocks.append({"title": f"{key}, {role} ({name})", "rows": rows})
    return blocks


def correlations(record: Record) -> list[list[str]]:
    """A header, then this tensor's Stokes shape factor and terminal speed, and each law's."""
    laws = [law for law in wording.correlation_rows(record) if law[1] is not None]
    if not laws or "wall_gap" in record:  # they are for unbounded fluid
        return []
    has_speed = record.get("terminal_speed_m_s") is not None
    rows = [
        ["", "Stokes shape factor", "terminal speed"],
        ["This tensor", value_of(record, "dynamic_shape_factor")],
    ]
    if has_speed:
        rows[1].append(value_of(record, "terminal_speed_m_s"))
    for authors, factor, speed in laws:
        rows.append(
            [authors, measure(factor or 0), "" if speed is None else law_speed(record, speed)]
        )
    return rows if has_speed else [row[:2] for row in rows]


def law_speed(record: Record, speed: float) -> str:
    """A correlation's terminal speed, in the unit of the record's own."""
    return measure(speed, "m/s", like=_shared_magnitude(record, "terminal_speed_m_s"))


def conditions(record: Record) -> list[tuple[str, str]]:
    """Each condition in a record or in `Simulation.conditions`, and the regime that follows."""
    if "wall_gap" in record:
        around = [("wall", wall(record["wall_gap"], record["wall_normal"], record["unit"]))]
    else:
        around = [("wall", "a floor at z = 0" if record.get("wall") else "none")]
    if "fluid" not in record:
        return [("fluid", "none given, so the viscosity is factored out"), *around]
    kelvin = record["temperature_K"]
    rows = [
        ("fluid", "as given below" if record["fluid"] == "custom" else record["fluid"]),
        ("temperature", f"{given(round(kelvin - _CELSIUS, 6))} °C ({given(kelvin, 'K')})"),
    ]
    for key, words in {
        "pressure_Pa": "pressure",
        "salinity_g_kg": "salinity",
        "viscosity_Pa_s": "viscosity",
        "fluid_density_kg_m3": "fluid's density",
        "mean_free_path_m": "mean free path",
        "accommodation": "accommodation",
        "density_kg_m3": "particle's density",
    }.items():
        if record.get(key) is not None:
            rows.append((words, wording.condition(record, key)))
    if "acceleration_m_s2" in record:
        strength = wording.condition(record, "acceleration_m_s2")
        rows.append(("gravity", f"{strength} along {direction(record['gravity_direction'])}"))
    return [*rows, *around, ("regime", f"{record['regime']}: {regimes.MEANINGS[record['regime']]}")]


def wall(gap: float, normal: Any, own: str | None) -> str:
    return f"at a gap of {given(gap, '{}', own)}, facing {direction(normal)}"


def direction(vector: Any) -> str:
    return f"({', '.join(given(round(float(part), 3) + 0.0) for part in vector)})"


def contents(record: Record) -> list[tuple[str, str]]:
    """For each kind of thing in the file, how many were used, and why others were not."""
    rows = []
    for kind, tally in (record.get("contents") or {}).items():
        text = f"{tally['used']:,} of {tally['held']:,} used"
        if reasons := [f"{count:,} {reason}" for reason, count in tally["left_out"].items()]:
            text += f"; left out: {', '.join(reasons)}"
        rows.append((printable(kind), printable(text)))
    return rows
