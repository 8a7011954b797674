"""The work of `shear simulate --interact` and `--stick`."""

import hashlib
import shutil
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from shear_pl._display import counted
from shear_pl._notation import plain
from shear_pl._progress import progress
from shear_pl._system import atomic_path, writing
from shear_pl.cli import flags
from shear_pl.cli.console import StandardOutput, say
from shear_pl.cli.interrupts import INTERRUPTED, awaited, in_background, interruptions_deferred
from shear_pl.cli.run_journal import RunJournal
from shear_pl.cli.simulate import check_output
from shear_pl.errors import ShearError, require_integer
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.units import METRES
from shear_pl.motion.arrangement import checked_particles, require_count
from shear_pl.motion.interaction import Checkpoint, CloudFrame, Interaction
from shear_pl.motion.suspension import Suspension
from shear_pl.readers import folders, loading
from shear_pl.readers.options import Options
from shear_pl.readers.placements import read_placements
from shear_pl.report import cloud, gsd_file, paths, terminal
from shear_pl.report.motion_words import Settings
from shear_pl.report.result_files import json_lines
from shear_pl.report.shapes import distinct_shapes
from shear_pl.transport.conditions import flag

_USUAL_VOLUME_FRACTION = 0.05
_ONLY_ALONE = ("method", "weights", "centre_of_mass")
_RUN_SETTINGS = ("frames", "time_step", "seed", "thermal", "stick")
_TICKS = 1000  # of the progress bar


def run_interacting(files: Sequence[Path], params: Mapping[str, Any], stated: set[str]) -> int:
    """Simulate, report, and return the exit status. The user gave the `stated` of the `params`."""
    output = params["output"] and Path(params["output"])
    _check_options(params, stated)
    shapes, notes = awaited(lambda: _read_shapes(files, flags.reading_options(params), output))
    start = awaited(lambda: _arrange(shapes, params, stated, notes))
    settings = {key: params[key] for key in _RUN_SETTINGS} | flags.fluid_settings(params)
    settings |= {key: flags.numbers(params, key) for key in ("force", "torque", "flow")}
    interaction = start.simulate(params["duration"], **settings)
    interaction.warnings[:0] = notes

    used = {} if params["positions"] else _cloud_options(shapes[0], params)
    used["method"] = start.method
    in_words = flags.in_words({**params, **used}, {*stated, *used}, start.particles[0].unit)
    journal = last = None
    if output is not None:
        identity = {key: params[key] for key in ("duration", "tolerance", "wall")}
        journal = RunJournal(output, len(start), settings | identity | _fingerprints(start))
        last = _last_checkpoint(journal, interaction, params["resume"], output)
    with interruptions_deferred() as interrupted:
        try:
            final = _follow(interaction, last, journal, interrupted)
        except ShearError:
            if journal:
                _salvage(output, journal, interaction, start, params["seed"], in_words)
            raise
    if final is None or not _is_last(final, interaction):
        kept = f" {journal.folder} keeps its frames; add --resume to go on." if journal else ""
        say(f"Interrupted at {plain(final.time if final else 0, 's')}.{kept}")
        return INTERRUPTED

    summary = _summary(start, interaction, final, params["seed"])
    if journal is not None:
        _write(output, journal, interaction, summary, in_words)
        journal.remove()
    for warning in interaction.warnings:
        say(f"Warning: {warning}")
    stdout = StandardOutput()
    if params["as_json"]:
        stdout.write("".join(json_lines([summary])))
    else:
        notes = _notes(summary, params["stick"])
        stdout.write(terminal.motion_text(summary, interaction.error_estimate, notes))
    return stdout.exit_status(0, saved=output is not None)


def _is_last(frame: CloudFrame, interaction: Interaction) -> bool:
    return frame.time > interaction.duration * (1 - 1e-12)


def _check_options(params: Mapping[str, Any], stated: set[str]) -> None:
    for key in _ONLY_ALONE:
        if key in stated and params[key] != "beads":
            raise ShearError(
                f"{flag(key)} does not apply to particles that interact. Leave it out."
            )
    if params["resume"] and params["output"] is None:
        raise ShearError("--resume needs the -o of the unfinished run.")
    if "wall_gap" in stated and not params["wall"]:
        raise ShearError("--wall-gap needs a floor. Add --wall.")
    for key in ("count", "volume_fraction", "wall_gap") if params["positions"] else ():
        if key in stated:
            raise ShearError(f"{flag(key)} is for a random cloud, so leave it or --positions out.")
    if params["positions"] and params["output"]:
        check_output(Path(params["output"]), Path(params["positions"]))


def _read_shapes(
    files: Sequence[Path], options: Options, output: Path | None
) -> tuple[list[Particle], list[str]]:
    found, shapes = folders.search(files, output), []
    for source in found.inputs:
        for entry in loading.read(source.path, options, source.name):
            shapes.append(entry.build())
            require_count(len(shapes))
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in found.left_out.items())
    return checked_particles(shapes), [f"Files left out: {left_out}."] if left_out else []


def _cloud_options(first: Particle, params: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a random cloud, with their defaults filled in."""
    fraction, gap = params["volume_fraction"], params["wall_gap"]
    if params["wall"] and gap is None:
        gap = float(np.sqrt(first.area / (4 * np.pi)))
    fraction = _USUAL_VOLUME_FRACTION if fraction is None else fraction
    return {"volume_fraction": fraction, "wall_gap": gap, "seed": params["seed"]}


def _arrange(
    shapes: list[Particle], params: Mapping[str, Any], stated: set[str], notes: list[str]
) -> Suspension:
    """The start, from a table or as a random cloud. Adds to the `notes`."""
    tolerance, is_random = flags.tolerance(params["tolerance"]), params["orientation"] == "random"
    turn = (
        None if is_random or "orientation" not in stated else flags.numbers(params, "orientation")
    )
    if params["positions"] is None:
        return Suspension.cloud(
            shapes,
            count=params["count"] if "count" in stated else None,
            orientation=turn,
            tolerance=tolerance,
            **_cloud_options(shapes[0], params),
        )
    particles, positions, turns, table_notes = read_placements(Path(params["positions"]), shapes)
    notes += table_notes
    if turns is not None and "orientation" in stated:
        raise ShearError(
            f"{params['positions']} gives the orientations, so leave --orientation out."
        )
    if is_random:
        require_integer("the seed", params["seed"], 0)
        turns = np.random.default_rng(params["seed"]).standard_normal((len(positions), 4))
    with loading.blamed_on(str(params["positions"])):
        return Suspension(
            particles, positions, turn if turns is None else turns, params["wall"], tolerance
        )


def _fingerprints(start: Suspension) -> dict[str, str]:
    measures = [(p.area, p.volume or 0, *p.origin, METRES[p.unit or "m"]) for p in start.particles]
    tables = {"particles": measures, "start": np.hstack([start.positions, start.orientations])}
    # In float32, so that another machine's rounding is seldom a difference.
    return {
        key: hashlib.sha256(np.array(table, np.float32).tobytes()).hexdigest()
        for key, table in tables.items()
    }


def _last_checkpoint(
    journal: RunJournal, interaction: Interaction, resume: bool, output: Path
) -> Checkpoint | None:
    if not journal.exists:
        if resume:
            say(f"{output} has no unfinished run, so this one starts from the beginning.")
        return None
    if not resume:
        raise ShearError(
            f"{journal.folder} holds an unfinished run. Add --resume to go on, or delete it."
        )
    last, findings = journal.resume()
    interaction.warnings[:], interaction.error_estimate = findings["warnings"], findings["error"]
    interaction.time, interaction.steps = journal[-1].time, last.steps
    return last


def _follow(
    interaction: Interaction,
    last: Checkpoint | None,
    journal: RunJournal | None,
    interrupted: threading.Event,
) -> CloudFrame | None:
    """Run until the end or an interruption, saving each frame. Returns the last of them."""

    def ticks() -> int:
        return round(_TICKS * interaction.time / interaction.duration)

    final, shown = journal[-1] if journal else None, ticks()
    with progress("simulated time", _TICKS, shown) as advance:
        for item in in_background(interaction.checkpointed(last)):
            if item is not None:
                final = item[0]
                if journal is not None:
                    findings = {
                        "warnings": [*interaction.warnings],
                        "error": interaction.error_estimate,
                    }
                    journal.add(*item, findings)
            before, shown = shown, ticks()
            advance(shown - before)
            if interrupted.is_set():
                break
    return final


def _salvage(
    output: Path,
    journal: RunJournal,
    interaction: Interaction,
    start: Suspension,
    seed: int,
    stated: Settings,
) -> None:
    """Write the frames of a run that cannot go on, under a name that destroys nothing."""
    partial = output.with_stem(output.stem + folders.UNFINISHED)
    _write(partial, journal, interaction, _summary(start, interaction, journal[-1], seed), stated)
    say(f"The frames so far are in {partial}.")


def _summary(
    start: Suspension, interaction: Interaction, final: CloudFrame, seed: int
) -> dict[str, Any]:
    unit, (shapes, kinds) = start.particles[0].unit, distinct_shapes(start.particles)
    shifts, members = (
        final.positions - start.positions * METRES[unit or "m"],
        np.bincount(final.bodies),
    )
    return {
        "format_version": paths.FORMAT_VERSION,
        "name": shapes[0].name + (f" and {len(shapes) - 1:,} more" if len(shapes) > 1 else ""),
        "count": len(start),
        "seed": seed,
        "unit": unit,
        "shapes": [{"name": shape.name, "centre": shape.origin.tolist()} for shape in shapes],
        "shape_of_particle": kinds.tolist(),
        "wall": start.wall,
        **interaction.conditions,
        "warnings": interaction.warnings,
        "complete": _is_last(final, interaction),
        "duration_s": final.time,
        "steps": interaction.steps,
        "error_estimate": interaction.error_estimate,
        "mean_displacement_m": shifts.mean(0).tolist(),
        "mean_square_displacement_m2": float(np.square(shifts).sum(1).mean()),
        "rigid_bodies": len(members),
        "largest_body": int(members.max()),
    }


def _notes(summary: dict[str, Any], stick: bool) -> list[str]:
    place = ", above a floor at z = 0" if summary["wall"] else ""
    notes = [f"They moved each other in {counted(summary['steps'], 'step')}{place}."]
    if summary["largest_body"] > 1:
        notes.append(
            f"Rigid bodies at the end: {summary['rigid_bodies']:,}. The largest has "
            f"{summary['largest_body']:,} particles."
        )
    elif stick:
        notes.append("None has stuck to another.")
    return notes


def _write(
    output: Path, frames: RunJournal, run: Interaction, summary: dict[str, Any], stated: Settings
) -> None:
    suffix = output.suffix.lower()
    if suffix == ".html":
        cloud.write_cloud(run, frames, summary, stated, output)
    elif suffix == ".zarr":  # a folder cannot be replaced in one step
        paths.write_zarr(frames, frames.folder / output.name, summary)
        paths.require_replaceable(output)
        with writing(output):
            shutil.rmtree(output, ignore_errors=True)
            (frames.folder / output.name).replace(output)
    else:
        with atomic_path(output) as draft:
            if suffix == ".csv":
                paths.write_csv(frames, draft)
            else:
                shapes, kinds = distinct_shapes(run.particles)
                gsd_file.write_gsd(frames, shapes, [shape.origin for shape in shapes], kinds, draft)
