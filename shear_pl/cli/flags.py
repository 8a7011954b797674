"""The options that `shear predict` and `shear simulate` share."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shear_pl.errors import ShearError

if TYPE_CHECKING:
    from shear_pl.readers.options import Options


def fluid(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Fluid")


def reading(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Reading")


def motion(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Motion")


def interaction(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Particles that interact")


def output(text: str) -> Any:
    return typer.Option("-o", "--output", help=text)


Method = Annotated[str, typer.Option(help="auto, beads, shear, bem or rss.")]
Tolerance = Annotated[str, typer.Option(help="The relative error wanted: 0.01, or 1%.")]
Weights = Annotated[str | None, typer.Option(help="A run's weights, for beads or shear.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]

Fluid = Annotated[
    str | None, fluid("water, seawater, air, nitrogen, helium, argon or carbon-dioxide.")
]
Temperature = Annotated[str | None, fluid("Such as 20C, the default, or 293K.")]
Density = Annotated[str | None, fluid("The particle's, in kg/m3; or such as 2.65g/cm3.")]
Viscosity = Annotated[str | None, fluid("In place of --fluid: in Pa s, or such as 1.2cP.")]
FluidDensity = Annotated[str | None, fluid("With --viscosity, in kg/m3.")]
Pressure = Annotated[str | None, fluid("Of a gas, in Pa; or such as 1atm, the default.")]
Accommodation = Annotated[str | None, fluid("The share of a gas that rebounds diffusely.")]
Salinity = Annotated[str | None, fluid("Of water or seawater, in g/kg.")]
Acceleration = Annotated[str | None, fluid("Of gravity, in m/s2; or such as 1000g.")]
PartialSpecificVolume = Annotated[str | None, fluid("A molecule's, in mL/g.")]

Interact = Annotated[bool, interaction("The particles move each other.", "--interact")]
Stick = Annotated[bool, interaction("They also join where they touch.", "--stick")]
VolumeFraction = Annotated[float | None, interaction("Of a random cloud; 0.05.")]
Positions = Annotated[Path | None, interaction("A table of x, y, z, in place of a cloud.")]

Unit = Annotated[str | None, reading("Of the file's lengths: m, mm, um, nm, ...")]
KeepHoles = Annotated[bool, reading("A mesh's holes are real.", "--keep-holes")]
Convention = Annotated[str | None, reading("Of radial harmonics: anm, shtools, ...")]
Degree = Annotated[int | None, reading("Cut harmonics at this degree.")]
ReferenceRadius = Annotated[float | None, reading("Added to harmonics of height.")]
Spacing = Annotated[str | None, reading("Of voxels: such as 0.5um, or DZ,DY,DX.")]
Threshold = Annotated[str | None, reading("Of a grey stack: a level, or otsu.")]
Dark = Annotated[bool, reading("The particle is the dark part.", "--dark")]
Labels = Annotated[bool, reading("Each voxel value is a particle.", "--labels")]
Frame = Annotated[int | None, reading("Of a stack with four axes, from 0.")]
SphereSize = Annotated[str | None, reading("A table holds: radius or diameter.")]
Largest = Annotated[bool, reading("Keep only a scan's largest body.", "--largest")]
MinVolume = Annotated[float | None, reading("Drop a scan's bodies of less volume.")]
DropBorder = Annotated[bool, reading("Drop bodies that a scan's edge cuts.", "--drop-border")]
Separate = Annotated[bool, reading("Part a scan's grains where they touch.", "--separate")]
Model = Annotated[str | None, reading("Which model or frame, from 1; or all.")]
Hydration = Annotated[float | None, reading("A molecule's water layer, in angstrom.")]
Assembly = Annotated[str | None, reading("Build this biological assembly, such as 1.")]
Chains = Annotated[str | None, reading("Use only these chains, such as A,B.")]
Keep = Annotated[str | None, reading("Residues to keep, such as HOH,NA.")]
Topology = Annotated[str | None, reading("The file that names a trajectory's atoms.")]


def tolerance(text: str) -> float:
    """The fraction that 0.01 or 1% stands for."""
    number = text.strip()
    try:
        # Through the exponent, so that 0.7% is the very same number as 0.007.
        return float(Decimal(number[:-1]).scaleb(-2) if number.endswith("%") else number)
    except (ValueError, ArithmeticError):
        raise ShearError(f"--tolerance is {text!r}; give a fraction such as 0.01, or 1%.") from None


def numbers(params: Mapping[str, Any], key: str) -> Any:
    """The list that an option such as 1,0,0 gives, or None."""
    try:
        return None if params[key] is None else [float(word) for word in params[key].split(",")]
    except ValueError:
        flag = "--" + key.replace("_", "-")
        raise ShearError(f"{flag} is {params[key]!r}; give numbers with commas between.") from None


_ON_EVERY_PAGE = ("paths", "output", "as_json", "resume", "duration", "count", "wall", "interact")


def stated(context: typer.Context) -> set[str]:
    """The options that the user gave, even if at their defaults."""
    sources = {key: context.get_parameter_source(key) for key in context.params}
    return {key for key, source in sources.items() if source and source.name != "DEFAULT"}


def in_words(
    params: Mapping[str, Any], keys: Collection[str], unit: str | None
) -> list[tuple[str, str]]:
    """A simulation's options for its page: those of `keys` that the page does not state anyway."""
    from shear_pl._notation import given
    from shear_pl.report.wording import setting_rows
    from shear_pl.transport.conditions import KEYWORDS

    known = {*KEYWORDS, *_ON_EVERY_PAGE}
    chosen = {key: value for key, value in params.items() if key in keys and key not in known}
    chosen |= {"tolerance": tolerance(params["tolerance"]), "thermal": params["thermal"]}
    if params["thermal"] or params["orientation"] == "random":
        chosen["seed"] = params["seed"]
    if params["wall_gap"] is not None:
        chosen["wall_gap"] = given(params["wall_gap"], "{}", unit)
    return setting_rows(chosen)


def refuse_interaction(params: Mapping[str, Any]) -> None:
    """Refuse what only `--interact` can use."""
    given = {
        "more than one file": len(params["paths"]) > 1,
        "--volume-fraction": params["volume_fraction"] is not None,
        "--positions": params["positions"] is not None,
        "--resume": params["resume"],
    }
    for what, is_given in given.items():
        if is_given:
            raise ShearError(f"{what} is for particles that move each other. Add --interact.")


def reading_options(params: Mapping[str, Any]) -> "Options":
    from shear_pl.readers.options import OPTION_NAMES, Options

    chosen = {name: params[name] for name in OPTION_NAMES if name in params}
    if chosen["assembly"] is not None and chosen["assembly"].strip().isdecimal():
        chosen["assembly"] = int(chosen["assembly"])
    return Options(**chosen)


def fluid_settings(params: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `conditions`, which reads their units."""
    from shear_pl.transport.conditions import KEYWORDS

    return {key: params[key] for key in KEYWORDS} | {"gravity": numbers(params, "gravity")}
