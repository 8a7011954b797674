"""The one table of quantities, which the terminal, pages, result files and docs all read.

A new quantity needs its formula and one row here. `python -m shear_pl.report.glossary` then brings
`docs/quantities.md` up to date.
"""

from dataclasses import dataclass
from enum import Flag, auto
from functools import cache
from itertools import product

from shear_pl.transport.correlations import CORRELATIONS


class Kind(Flag):
    """Kinds of particle, whose users look for different quantities first."""

    OTHER = 0
    SEDIMENT = auto()
    AEROSOL = auto()
    MOLECULE = auto()


@dataclass(frozen=True)
class Quantity:
    """One key of a record.

    Attributes:
        label: in the list of one particle's quantities; None if it is not in that list.
        unit: in which {} stands for the particle's own unit of length.
        column: its title in the table of a batch, if it has one.
        leads: the kinds of particle for which it is shown first.
        uncertainty: the key of its relative uncertainty.
        indices: the names of the components along each axis of an array.
    """

    key: str
    label: str | None
    unit: str
    meaning: str
    column: str | None = None
    leads: Kind = Kind.OTHER
    uncertainty: str | None = None
    indices: tuple[str, ...] = ("xyz", "xyz")
    is_text: bool = False


def _text(key: str, meaning: str) -> Quantity:
    return Quantity(key, None, "", meaning, is_text=True)


_ALWAYS = (
    Quantity("format_version", None, "", "of the record"),
    _text("name", "of the particle"),
    _text("method", "the one that gave the tensor"),
    _text("unit", "of length; null if the file states none"),
    _text("contents", "what the file held, what was used, and what was left out and why"),
    _text("warnings", "a list of sentences"),
    Quantity("A", None, "{}", "the tensor's block for translation"),
    Quantity("B", None, "{}^2", "for coupling"),
    Quantity("C", None, "{}^3", "for rotation"),
    Quantity("error_estimate", None, "", "a fraction, meant to bound the errors of A, B and C"),
    Quantity("volume", "volume", "{}^3", "inside the wetted surface", column="volume"),
    Quantity("area", "area", "{}^2", "wetted; a sheet counts one side"),
    Quantity(
        "equivalent_diameter",
        "equivalent diameter",
        "{}",
        "that of the sphere of equal volume",
        leads=Kind.SEDIMENT,
    ),
    Quantity(
        "axes",
        None,
        "",
        "the surface's principal axes, as rows; those that tie follow its smallest box",
        indices=("123", "xyz"),
    ),
    Quantity(
        "axis_lengths", "axis lengths", "{}", "the extents L ≥ I ≥ S along them", indices=("123",)
    ),
    Quantity("sphericity", "sphericity", "", "the area of the sphere of equal volume over its own"),
    Quantity("corey_shape_factor", "Corey shape factor", "", "S / √(L I)", leads=Kind.SEDIMENT),
    Quantity(
        "zingg_class",
        "Zingg class",
        "",
        "`equant`, `disc`, `rod` or `blade`, as I / L and S / I lie above or below 2/3",
        leads=Kind.SEDIMENT,
        is_text=True,
    ),
    Quantity("origin", "origin", "{}", "of the tensor: the area-weighted centroid of the surface"),
    Quantity("centre_of_resistance", "centre of resistance", "{}", "where B is symmetric"),
    Quantity("centre_of_diffusion", "centre of diffusion", "{}", "the point that diffuses least"),
    Quantity(
        "hydrodynamic_radius",
        "hydrodynamic radius",
        "{}",
        "that of the sphere with the same D_t without slip, coupling included",
        column="R_h",
        leads=Kind.MOLECULE,
    ),
    Quantity(
        "dynamic_shape_factor",
        "dynamic shape factor",
        "",
        "that radius over the radius of the sphere of equal volume",
        column="shape factor",
    ),
    Quantity(
        "anisotropy",
        "anisotropy of A",
        "",
        "the largest eigenvalue of A over the smallest",
        column="anisotropy",
    ),
    Quantity("rotational_anisotropy", None, "", "the same for C"),
    Quantity(
        "largest_drift_angle_deg",
        "largest drift angle",
        "deg",
        "between a force and the velocity that it drives, without slip",
    ),
    *(
        Quantity(f"shape_factor_{name}", None, "", f"the Stokes limit of {law.authors}")
        for name, law in CORRELATIONS.items()
    ),
)

_ON_REQUEST = (
    Quantity(
        "required_degree",
        "required degree",
        "",
        "[how many harmonics](spectral.md#the-lookup) the particle needs",
        column="degree",
    ),
    Quantity(
        "H", None, "", "6 by 5, [load from strain](motion.md#strain)", indices=("123456", "12345")
    ),
    Quantity("Y", None, "{}^3", "5 by 5, stresslet from strain", indices=("12345", "12345")),
    Quantity(
        "intrinsic_viscosity",
        "intrinsic viscosity",
        "",
        "per volume fraction, with the Brownian stress: Simha's, and 2.5 for a sphere",
        column="[eta]",
    ),
    Quantity(
        "intrinsic_viscosity_high_frequency",
        "the same at high frequency",
        "",
        "the hydrodynamic stress alone",
    ),
)

_IN_A_FLUID = (
    _text("fluid", "its name, or `custom`"),
    Quantity("temperature_K", None, "K", "of the fluid"),
    Quantity("viscosity_Pa_s", None, "Pa s", "dynamic"),
    Quantity("fluid_density_kg_m3", None, "kg/m^3", "null if only a viscosity was given"),
    Quantity("salinity_g_kg", None, "g/kg", "in seawater"),
    _text("regime", "[which physics](#regimes) gave the answer"),
    Quantity("hydrodynamic_radius_m", None, "m", "`hydrodynamic_radius` in metres"),
    Quantity("D_tt_m2_s", None, "m^2/s", "kT times the mobility about the centre of diffusion"),
    Quantity("D_tr_m_s", None, "m/s", "its block for coupling"),
    Quantity("D_rr_1_s", None, "1/s", "its block for rotation"),
    Quantity(
        "D_t_m2_s",
        "D_t",
        "m^2/s",
        "a third of the trace of D_tt",
        column="D_t",
        leads=Kind.AEROSOL | Kind.MOLECULE,
        uncertainty="D_t_uncertainty",
    ),
    Quantity(
        "D_r_1_s",
        "D_r",
        "1/s",
        "a third of the trace of D_rr",
        column="D_r",
        uncertainty="D_r_uncertainty",
    ),
    Quantity("D_t_uncertainty", None, "", "a fraction: the tensor's error, and that of slip"),
    Quantity(
        "D_r_uncertainty",
        None,
        "",
        "the same for rotation; up to three times the tensor's, if slender",
    ),
    Quantity(
        "relaxation_times_s",
        "relaxation times",
        "s",
        "Favro's five, of orientation, longest first",
        indices=("12345",),
    ),
)

_WITH_A_DENSITY = (
    Quantity("density_kg_m3", None, "kg/m^3", "the particle's"),
    Quantity("acceleration_m_s2", None, "m/s^2", "of gravity"),
    Quantity("gravity_direction", None, "", "a unit vector in the file's frame"),
    Quantity(
        "terminal_speed_m_s",
        "terminal speed",
        "m/s",
        "[with slip and inertia](#the-terminal-speed); negative if it rises",
        column="terminal speed",
        leads=Kind.SEDIMENT | Kind.AEROSOL,
        uncertainty="terminal_speed_uncertainty",
    ),
    Quantity("terminal_speed_uncertainty", None, "", "a fraction of that speed"),
    Quantity(
        "terminal_reynolds_number",
        "Reynolds number",
        "",
        "from the terminal speed and the equivalent diameter",
        leads=Kind.SEDIMENT,
    ),
    Quantity("mass_kg", "mass", "kg", "a molecule's is dry"),
    Quantity(
        "settling_speed_m_s",
        "Stokes settling speed",
        "m/s",
        "with slip but no inertia, averaged over all orientations",
    ),
    Quantity("settling_speed_min_m_s", "slowest Stokes speed", "m/s", "the least of those"),
    Quantity("settling_speed_max_m_s", "fastest Stokes speed", "m/s", "the greatest"),
    Quantity("settling_velocity_m_s", None, "m/s", "Stokes's, with gravity along `--gravity`"),
    Quantity(
        "sedimentation_coefficient_s",
        "sedimentation coefficient",
        "s",
        "the mean Stokes speed over the acceleration",
    ),
    Quantity("reynolds_number", None, "", "from the mean Stokes speed and the equivalent diameter"),
    *(
        Quantity(f"settling_speed_{name}_m_s", None, "m/s", f"the terminal speed by {law.authors}")
        for name, law in CORRELATIONS.items()
    ),
)

_IN_A_GAS = (
    Quantity("pressure_Pa", None, "Pa", "of the gas"),
    Quantity("accommodation", None, "", "the share of molecules that leave the surface diffusely"),
    Quantity("mean_free_path_m", None, "m", "twice the kinematic viscosity over the mean speed"),
    Quantity(
        "mobility_diameter_m",
        "mobility diameter",
        "m",
        "that of the sphere with the same D_t, by Davies's law",
        column="d_m",
        leads=Kind.AEROSOL,
        uncertainty="D_t_uncertainty",
    ),
    Quantity(
        "aerodynamic_diameter_m",
        "aerodynamic diameter",
        "m",
        "with a density: that of the 1000 kg/m³ sphere with the same relaxation time",
        leads=Kind.AEROSOL,
    ),
    Quantity(
        "effective_density_kg_m3",
        "effective density",
        "kg/m^3",
        "with a density: the mass over the volume of the mobility sphere",
        leads=Kind.AEROSOL,
    ),
    Quantity(
        "momentum_relaxation_time_s",
        "momentum relaxation time",
        "s",
        "with a density: the mass times the mean mobility",
        leads=Kind.AEROSOL,
    ),
    Quantity(
        "radius_of_gyration_m",
        "radius of gyration",
        "m",
        "of the solid at uniform density; null for meshes that overlap",
        leads=Kind.AEROSOL,
    ),
    Quantity(
        "knudsen_number",
        "Knudsen number",
        "",
        "the mean free path times π R_h over the mean area of the shadow",
        leads=Kind.AEROSOL,
    ),
    Quantity(
        "slip_correction",
        "slip correction",
        "",
        "the factor by which slip raises D_t",
        leads=Kind.AEROSOL,
    ),
    Quantity("centre_of_diffusion_with_slip", None, "{}", "about which D_tt is given in a gas"),
)

_OF_A_MOLECULE = (
    Quantity("molar_mass_kDa", "molar mass", "kDa", "of the atoms used", leads=Kind.MOLECULE),
    Quantity(
        "partial_specific_volume_mL_g",
        "partial specific volume",
        "mL/g",
        "as given, or from the sequence",
        leads=Kind.MOLECULE,
    ),
    Quantity(
        "s20w_svedberg",
        "s20,w",
        "S",
        "the sedimentation coefficient in water at 20 °C",
        column="s20,w",
        leads=Kind.MOLECULE,
    ),
    Quantity("s_svedberg", "s", "S", "in a fluid: the same in that fluid", leads=Kind.MOLECULE),
    Quantity(
        "frictional_ratio",
        "f/f0",
        "",
        "R_h over the radius of the dry sphere of that mass and specific volume",
        leads=Kind.MOLECULE,
    ),
    Quantity(
        "correlation_time_s",
        "correlation time",
        "s",
        "in a fluid: 1 / (6 D_r), the harmonic mean of the relaxation times",
        leads=Kind.MOLECULE,
    ),
    Quantity(
        "intrinsic_viscosity_mL_g",
        "intrinsic viscosity by mass",
        "mL/g",
        "with `--strain`: per dry mass",
        leads=Kind.MOLECULE,
    ),
)

_ALONG_THE_WALL = ("12", "xyz")
_NEAR_A_WALL = (
    Quantity("wall_gap", None, "{}", "the least distance from [the wall](wall.md) to the surface"),
    Quantity("wall_normal", None, "", "a unit vector from the wall into the fluid"),
    Quantity("wall_height", "height above the wall", "{}", "of `origin`"),
    Quantity(
        "D_parallel_m2_s",
        "D along the wall",
        "m^2/s",
        "in a fluid: of `origin`, as the mean of the two directions",
        column="D along",
        leads=Kind.AEROSOL | Kind.MOLECULE,
        uncertainty="D_t_uncertainty",
    ),
    Quantity(
        "D_perpendicular_m2_s",
        "D towards the wall",
        "m^2/s",
        "in a fluid: of `origin`, along the normal",
        column="D towards",
        leads=Kind.AEROSOL | Kind.MOLECULE,
        uncertainty="D_t_uncertainty",
    ),
    *(
        Quantity(f"wall_{key}", None, unit, f"with `--strain`: {meaning}", indices=_ALONG_THE_WALL)
        for key, unit, meaning in (
            ("directions", "", "two directions along the wall, as rows; a shear flows along each"),
            ("shear_force", "{}^2", "on the body held still, over viscosity times shear rate"),
            ("shear_torque", "{}^3", "the same, about `origin`"),
            ("shear_velocity", "{}", "of the free body's `origin`, over the shear rate"),
            ("shear_spin", "", "of the free body, over the shear rate"),
        )
    ),
)

# By when they apply, in the order in which they are shown.
GROUPS = {
    "Near a wall": _NEAR_A_WALL,
    "With a density": _WITH_A_DENSITY,
    "Of a molecule": _OF_A_MOLECULE,
    "In a gas": _IN_A_GAS,
    "In a fluid": _IN_A_FLUID,
    "Always": _ALWAYS,
    "With `--required-degree` or `--strain`": _ON_REQUEST,
    "In place of all these but the name": (_text("error", "why the particle failed"),),
}
QUANTITIES = {quantity.key: quantity for group in GROUPS.values() for quantity in group}
TEXT_KEYS = frozenset(key for key, quantity in QUANTITIES.items() if quantity.is_text)


@cache
def component_names(key: str, shape: tuple[int, ...]) -> list[str]:
    """A column's name for each entry of the array `key`, such as A_xy."""
    names = product(*QUANTITIES[key].indices[: len(shape)])
    return [f"{key}_{''.join(name)}" for name in names]
