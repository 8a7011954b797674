"""An offline HTML animation of particles that interact, in their real shapes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shear_pl._display import counted
from shear_pl._notation import fitting_unit
from shear_pl.geometry.contents import contents_record
from shear_pl.geometry.units import METRES
from shear_pl.motion.interaction import CloudFrame, Interaction
from shear_pl.report import typeset
from shear_pl.report.motion_words import Settings, described
from shear_pl.report.records import Record, printable
from shear_pl.report.shapes import distinct_shapes, light_mesh
from shear_pl.report.templates import render

_MOST_SHOWN = 2_000  # particles
_MOST_LISTED = 5  # shapes whose contents are stated
_MOST_FRAMES, _MOST_POSES = 300, 150_000
_ALL_FACES = 100_000  # that a browser redraws several times a second
_FACES = (50, 2_000)  # the fewest and the most of one particle


def write_cloud(
    run: Interaction, frames: Sequence[CloudFrame], summary: Record, settings: Settings, path: Path
) -> None:
    """Of many `frames`, or many particles, the page shows some and says so."""
    shapes, kinds = distinct_shapes(run.particles[:_MOST_SHOWN])
    count, unit = len(kinds), shapes[0].unit
    assert unit is not None
    words = described(summary, settings, run.error_estimate)
    if count < len(run.particles):
        words["notes"].append(
            f"The first {count:,} particles are shown. A .gsd file holds them all."
        )
    if len(shapes) == 1:
        words["contents"] = typeset.contents({"contents": contents_record(shapes[0].contents)})
    else:
        words["contents"] = [
            (f"{printable(shape.name)}: {kind}", text)
            for shape in shapes[:_MOST_LISTED]
            for kind, text in typeset.contents({"contents": contents_record(shape.contents)})
        ]
        if len(shapes) > _MOST_LISTED:
            words["contents"].append(("not listed", counted(len(shapes) - _MOST_LISTED, "shape")))
    most = min(_MOST_FRAMES, _MOST_POSES // count, len(frames))
    shown = [frames[k] for k in np.linspace(0, len(frames) - 1, most).round().astype(int)]
    faces = int(np.clip(_ALL_FACES // count, *_FACES))
    meshes = [light_mesh(shape, shape.origin, faces) for shape in shapes]
    span = float(abs(shown[0].positions).max()) / METRES[unit]
    length = fitting_unit(span, "{}", unit)
    meshes = [mesh.moved(mesh.vertices / length.size) for mesh in meshes]
    reaches = [np.linalg.norm(mesh.vertices, axis=1).max() for mesh in meshes]
    digits = 3 - int(np.floor(np.log10(min(reaches))))
    metres = length.size * METRES[unit]
    data = words | {
        "unit": length.symbol,
        "wall": run.wall,
        "has_flocs": summary["largest_body"] > 1,
        "reach": max(reaches),
        "kinds": kinds.tolist(),
        "meshes": [
            {"points": mesh.vertices.round(digits).tolist(), "faces": mesh.faces.tolist()}
            for mesh in meshes
        ],
        "frames": [
            {
                "time": frame.time,
                "positions": (frame.positions[:count] / metres).round(digits).tolist(),
                "orientations": frame.orientations[:count].round(4).tolist(),
                "bodies": frame.bodies[:count].tolist(),
            }
            for frame in shown
        ],
    }
    render("cloud", data, path, scripts=["motion"])
