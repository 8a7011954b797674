"""The `shear` command. Nothing heavy is imported until a command runs."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from shear_pl._version import __version__
from shear_pl.errors import ShearError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_HYDRA_COMMANDS = {
    "train": "Train a model.",
    "evaluate": "Score weights on the sealed test set.",
    "generate": "Build a labelled dataset.",
    "study": "Run a study or a benchmark.",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"shear-pl {__version__}")
        raise typer.Exit


@app.callback()
def shear(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    """The Stokes resistance tensor of any particle."""


def _fluid(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Fluid")


def _reading(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Reading")


@app.command()
def predict(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...", readable=False)],
    method: Annotated[str, typer.Option(help="auto, shear, bem or rss.")] = "auto",
    tolerance: Annotated[float, typer.Option(help="The relative error wanted.")] = 0.01,
    weights: Annotated[
        str | None, typer.Option(help="A run's weights, for --method shear.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write a .csv, .json, .npz or .html.")
    ] = None,
    fluid: Annotated[str | None, _fluid("water or air.")] = None,
    temperature: Annotated[str | None, _fluid("Such as 20C, the default, or 293K.")] = None,
    density: Annotated[float | None, _fluid("The particle's, in kg/m3.")] = None,
    viscosity: Annotated[float | None, _fluid("In Pa s, in place of --fluid.")] = None,
    fluid_density: Annotated[float | None, _fluid("In kg/m3, with --viscosity.")] = None,
    gravity: Annotated[str | None, _fluid("Down in the file's frame, X,Y,Z; 0,0,-1.")] = None,
    unit: Annotated[str | None, _reading("Of the file's lengths: m, mm, um, nm, ...")] = None,
    split: Annotated[bool, _reading("One result for each separate body.", "--split")] = False,
    keep_holes: Annotated[bool, _reading("A mesh's holes are real.", "--keep-holes")] = False,
    convention: Annotated[str | None, _reading("Of radial harmonics: anm, shtools, ...")] = None,
    degree: Annotated[int | None, _reading("Cut harmonics at this degree.")] = None,
    reference_radius: Annotated[float | None, _reading("Added to harmonics of height.")] = None,
    spacing: Annotated[str | None, _reading("Of voxels: one length, or DZ,DY,DX.")] = None,
    threshold: Annotated[str | None, _reading("Of a grey stack: a level, or otsu.")] = None,
    dark: Annotated[bool, _reading("The particle is the dark part.", "--dark")] = False,
    labels: Annotated[bool, _reading("Each voxel value is a particle.", "--labels")] = False,
    frame: Annotated[int | None, _reading("Of a stack with four axes, from 0.")] = None,
    sphere_size: Annotated[str | None, _reading("A table holds: radius or diameter.")] = None,
    model: Annotated[int | None, _reading("Of a molecule's models, from 1.")] = None,
    hydration: Annotated[float, _reading("A molecule's water layer, in angstrom.")] = 1.1,
) -> None:
    """Give the resistance tensor of each particle, and what follows from it."""
    from shear_pl.cli.predict import run, say
    from shear_pl.physics.conditions import conditions
    from shear_pl.predict import predictor
    from shear_pl.readers.options import Options

    try:
        options = Options(
            unit=unit,
            split=split,
            keep_holes=keep_holes,
            convention=convention,
            degree=degree,
            reference_radius=reference_radius,
            spacing=_numbers("--spacing", spacing),
            threshold=threshold,
            dark=dark,
            labels=labels,
            frame=frame,
            sphere_size=sphere_size,
            model=model,
            hydration=hydration,
        )
        down = _numbers("--gravity", gravity)
        given = conditions(fluid, temperature, density, viscosity, fluid_density, down)
        status = run(paths, options, predictor(method, tolerance, weights), given, output, as_json)
    except ShearError as error:
        say(f"Error: {error}")
        status = 2
    raise typer.Exit(status)


def _numbers(flag: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise ShearError(f"{flag} is {text!r}; give numbers with commas between them.") from None


def _add_hydra_command(name: str, summary: str) -> None:
    passing = {"allow_extra_args": True, "ignore_unknown_options": True}

    @app.command(
        name, help=f"{summary} Takes key=value.", context_settings=passing, add_help_option=False
    )
    def command(context: typer.Context) -> None:
        from shear_pl.cli.hydra_apps import run

        sys.argv[1:] = context.args
        run(name)


for _name, _summary in _HYDRA_COMMANDS.items():
    _add_hydra_command(_name, _summary)


def main() -> None:
    if isinstance(
        sys.stdout, io.TextIOWrapper
    ):  # a file's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="shear")
