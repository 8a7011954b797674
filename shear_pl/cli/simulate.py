"""The work of `shear simulate`."""

import shutil
import threading
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from shear_pl._progress import progress
from shear_pl._system import writing
from shear_pl.cli.console import StandardOutput, say
from shear_pl.cli.interrupts import INTERRUPTED, awaited, in_background, interruptions_deferred
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.motion.simulation import Frame, Simulation
from shear_pl.readers import loading
from shear_pl.readers.folders import UNFINISHED
from shear_pl.readers.options import Options
from shear_pl.report import animation, gsd_file, paths, terminal
from shear_pl.report.motion_words import Settings
from shear_pl.report.result_files import json_lines


def check_output(output: Path | None, source: Path) -> None:
    if output is None:
        return
    suffix = output.suffix.lower()
    if suffix not in (".csv", ".zarr", ".gsd", ".html") or (suffix != ".zarr" and output.is_dir()):
        raise ShearError(f"{output}: give a name that ends in .csv, .zarr, .gsd or .html.")
    if output.resolve() == source.resolve():
        raise ShearError(f"{output} is the input. Choose another name after -o.")
    if suffix == ".zarr":
        paths.require_replaceable(output)


def one_particle(path: Path, options: Options) -> Particle:
    entries = loading.read(path, options)
    first, second = next(entries), next(entries, None)
    if second is None:
        return first.build()
    remedy = "Choose one, as with --model 1" if second.member else "Put that one in its own file"
    raise ShearError(f"{path}: it holds several particles, and a simulation takes one. {remedy}.")


def run(
    particle: Particle,
    simulation: Simulation,
    settings: dict[str, Any],
    output: Path | None,
    as_json: bool,
    stated: Settings,
) -> int:
    """Simulate with the `settings` of `Simulation.frames`, report, and return the exit status.

    `stated` are the options in words, for a page.
    """
    summary: dict[str, Any] = {"format_version": paths.FORMAT_VERSION, "name": particle.name}
    summary |= {key: settings[key] for key in ("count", "seed")}
    summary |= {"unit": particle.unit, "centre": simulation.centre.tolist()}
    summary |= simulation.conditions
    summary |= {"warnings": simulation.warnings, "complete": False}
    count, states = settings["frames"] + 1, awaited(lambda: simulation.frames(**settings))
    with (
        interruptions_deferred() as interrupted,
        closing(_followed(simulation, states, count, summary, interrupted)) as frames,
    ):
        draft = output and _draft_of(output)
        if output is None or draft is None:
            for _ in frames:
                pass
        elif output.suffix.lower() == ".csv":
            paths.write_csv(frames, draft)
        elif output.suffix.lower() == ".zarr":
            paths.write_zarr(frames, draft, summary)
        elif output.suffix.lower() == ".gsd":
            kinds = np.zeros(settings["count"], int)
            gsd_file.write_gsd(frames, [particle], [simulation.centre], kinds, draft)
        else:  # a page is written only at the end, so what it will show waits in a table
            table = output.with_name(f"{output.name}{UNFINISHED}.csv")
            saved = paths.saved_as_csv(frames, table, animation.MOST_PATHS)
            animation.write_animation(particle, simulation, saved, count, summary, stated, draft)
            table.unlink()
        if output and draft and draft != output:
            _replace(output, draft, summary["complete"])
    for warning in simulation.warnings:
        say(f"Warning: {particle.name}: {warning}")
    summary["falling"] = simulation.falling
    error, stdout, notes = simulation.error_estimate, StandardOutput(), []
    if "density_kg_m3" in summary and not simulation.wall:
        notes = terminal.falling_lines(simulation.falling, error, particle)
    stdout.write(
        "".join(json_lines([summary])) if as_json else terminal.motion_text(summary, error, notes)
    )
    return stdout.exit_status(0, saved=output is not None) if summary["complete"] else INTERRUPTED


def _followed(
    simulation: Simulation,
    frames: Iterator[Frame],
    count: int,
    summary: dict[str, Any],
    interrupted: threading.Event,
) -> Generator[Frame, None, None]:
    """The `count` frames, or at least the first if interrupted, with `summary` kept up to date."""
    done, start = 0, None
    with progress("frames", count) as advance:
        for frame in in_background(frames):
            if frame is not None:
                done += 1
                start = start or frame
                summary |= {"complete": done == count} | _measures(simulation, start, frame)
                yield frame
                advance(1)
            if interrupted.is_set() and 0 < done < count:
                summary["warnings"].append("Interrupted: the paths stop early.")
                return


def _measures(simulation: Simulation, start: Frame, frame: Frame) -> dict[str, Any]:
    shifts = frame.positions - start.positions
    measures = {
        "duration_s": frame.time,
        "mean_displacement_m": shifts.mean(0).tolist(),
        "mean_square_displacement_m2": float(np.square(shifts).sum(1).mean()),
    }
    if simulation.wall:
        measures["wall"] = True
        measures["mean_gap_m"] = float(simulation.gaps(frame.positions, frame.orientations).mean())
        measures["error_estimate"] = simulation.error_estimate
    return measures


def _draft_of(output: Path) -> Path:
    """Where the frames go as they come: to `output` itself, unless that would destroy one."""
    return output.with_stem(output.stem + UNFINISHED) if output.exists() else output


def _replace(output: Path, draft: Path, is_complete: bool) -> None:
    if not is_complete:
        say(f"{output} is left as it was; the new frames are in {draft}.")
        return
    with writing(output):
        if output.is_dir():  # a folder cannot be replaced in one step
            shutil.rmtree(output)
        draft.replace(output)
