"""An offline HTML animation of simulated paths."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._notation import fitting_unit, measure
from shear_pl.geometry.contents import contents_record
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.units import METRES
from shear_pl.motion.quaternions import to_matrices
from shear_pl.motion.simulation import Frame, Simulation
from shear_pl.motion.wall_contact import CONTACT_GAP
from shear_pl.physics.wall import wall_axes
from shear_pl.report import motion_words, typeset
from shear_pl.report.pictures import picture
from shear_pl.report.records import Record
from shear_pl.report.templates import render

MOST_PATHS = 30
MOST_FRAMES = 600
_NEARLY = 1.5  # times the gap of contact


def write_animation(
    particle: Particle,
    simulation: Simulation,
    frames: Iterable[Frame],
    count: int,
    summary: Record,
    settings: motion_words.Settings,
    path: Path,
) -> None:
    """Of `count` frames, a few hundred are shown: some paths, and the first particle's turning.

    `summary` need be complete only once the frames have run out.
    """
    shown = _thinned(frames, -(-count // MOST_FRAMES))
    times, positions, orientations = map(np.array, zip(*shown, strict=True))
    turns = to_matrices(orientations[:, 0])
    unit = fitting_unit(float(abs(positions).max()), "m")
    data: dict[str, Any] = _words(particle, simulation, summary, settings, times.tolist()) | {
        "times": times.tolist(),
        "unit": unit.symbol,
        "paths": (positions / unit.size).transpose(1, 2, 0).tolist(),
        "above": _from_above(positions, -np.array(summary.get("gravity_direction", [0, 0, -1]))),
        "turns": turns.round(4).tolist(),
        "picture": picture(particle),
    }
    if simulation.wall:  # the picture is about the origin, and the paths follow the centre
        heights = positions[:, 0, 2] / METRES[particle.unit or "m"]
        heights += turns[:, 2] @ (particle.origin - simulation.centre)
        data["heights"] = (heights / data["picture"]["size"]).round(4).tolist()
        gaps = simulation.gaps(positions, orientations)
        unit = fitting_unit(float(gaps.max()), "m")
        data["gaps"] = {"unit": unit.symbol, "values": (gaps / unit.size).T.tolist()}
        if gaps.min() < _NEARLY * (least := CONTACT_GAP * motion_words.radius_of(particle)):
            data["notes"].append(
                f"A gap of {measure(least, 'm', figures=2)} counts as contact: the simulation lets "
                "no particle come nearer, so a gap of that size is not a prediction."
            )
    render("animation", data, path, scripts=["motion"])


def _thinned(frames: Iterable[Frame], every: int) -> list[Frame]:
    """The first paths of one frame in `every`, and of the last, which the answers are for."""
    kept = list[Frame]()
    for index, (time, positions, orientations) in enumerate(frames):
        if index and (index - 1) % every:  # the one before was kept only in case it was the last
            kept.pop()
        kept.append(Frame(time, positions[:MOST_PATHS].copy(), orientations[:MOST_PATHS].copy()))
    return kept


def _words(
    particle: Particle,
    simulation: Simulation,
    summary: Record,
    settings: motion_words.Settings,
    times: list[float],
) -> dict[str, Any]:
    words = motion_words.described(summary, settings, simulation.error_estimate)
    words["contents"] = typeset.contents({"contents": contents_record(particle.contents)})
    if "density_kg_m3" in summary and not simulation.wall:
        lines, notes = motion_words.steady_fall(
            simulation.falling, times, simulation.error_estimate, particle
        )
        words["notes"][:0] = notes
        words["answers"][:0] = lines
    if summary["count"] > MOST_PATHS:
        words["notes"].append(f"The first {MOST_PATHS} paths are drawn. The means are of all.")
    return words


def _from_above(positions: Array, up: Array) -> dict[str, Any]:
    """`positions` (frames, n, 3) across the direction `up`, in a unit that fits what is left."""
    axes = wall_axes(up)[:2]
    across = positions @ axes.T
    unit = fitting_unit(float(abs(across).max()), "m")
    names = [
        "xyz"[axis.argmax()] if axis.max() > 1 - 1e-9 else f"along {typeset.direction(axis)}"
        for axis in axes
    ]
    paths = (across / unit.size).transpose(1, 2, 0)
    return {"axes": names, "unit": unit.symbol, "paths": paths.tolist()}
