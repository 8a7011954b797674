"""The options that `shear predict` and `shear simulate` share."""

import dataclasses
from collections.abc import Mapping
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


def output(text: str) -> Any:
    return typer.Option("-o", "--output", help=text)


Method = Annotated[str, typer.Option(help="auto, beads, shear, bem or rss.")]
Tolerance = Annotated[float, typer.Option(help="The relative error wanted.")]
Weights = Annotated[str | None, typer.Option(help="A run's weights, for beads or shear.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]

Fluid = Annotated[str | None, fluid("water or air.")]
Temperature = Annotated[str | None, fluid("Such as 20C, the default, or 293K.")]
Density = Annotated[float | None, fluid("The particle's, in kg/m3.")]
Viscosity = Annotated[float | None, fluid("In Pa s, in place of --fluid.")]
FluidDensity = Annotated[float | None, fluid("In kg/m3, with --viscosity.")]

Unit = Annotated[str | None, reading("Of the file's lengths: m, mm, um, nm, ...")]
KeepHoles = Annotated[bool, reading("A mesh's holes are real.", "--keep-holes")]
Convention = Annotated[str | None, reading("Of radial harmonics: anm, shtools, ...")]
Degree = Annotated[int | None, reading("Cut harmonics at this degree.")]
ReferenceRadius = Annotated[float | None, reading("Added to harmonics of height.")]
Spacing = Annotated[str | None, reading("Of voxels: one length, or DZ,DY,DX.")]
Threshold = Annotated[str | None, reading("Of a grey stack: a level, or otsu.")]
Dark = Annotated[bool, reading("The particle is the dark part.", "--dark")]
Labels = Annotated[bool, reading("Each voxel value is a particle.", "--labels")]
Frame = Annotated[int | None, reading("Of a stack with four axes, from 0.")]
SphereSize = Annotated[str | None, reading("A table holds: radius or diameter.")]
Model = Annotated[int | None, reading("Of a molecule's models, from 1.")]
Hydration = Annotated[float, reading("A molecule's water layer, in angstrom.")]


def numbers(given: Mapping[str, Any], key: str) -> Any:
    """The list that an option such as 1,0,0 gives, or None."""
    try:
        return None if given[key] is None else [float(word) for word in given[key].split(",")]
    except ValueError:
        flag = "--" + key.replace("_", "-")
        raise ShearError(f"{flag} is {given[key]!r}; give numbers with commas between.") from None


def reading_options(given: Mapping[str, Any]) -> "Options":
    from shear_pl.readers.options import Options

    chosen = {
        field.name: given[field.name]
        for field in dataclasses.fields(Options)
        if field.name in given
    }
    return Options(**chosen | {"spacing": numbers(given, "spacing")})


def fluid_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    keys = ("fluid", "temperature", "density", "viscosity", "fluid_density")
    return {key: given[key] for key in keys} | {"gravity": numbers(given, "gravity")}
