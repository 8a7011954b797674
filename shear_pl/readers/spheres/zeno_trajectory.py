"""ZENO's trajectories: frames of typed points in an XYZ file, and a file of each type's radius."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from shear_pl.errors import ShearError, quoted
from shear_pl.geometry import limits
from shear_pl.geometry.contents import Tally
from shear_pl.readers import text
from shear_pl.readers.found import Found, in_spheres
from shear_pl.readers.frames import in_frames
from shear_pl.readers.options import Options
from shear_pl.readers.source import Source


class _Frame(NamedTuple):
    declared: int  # the count in its first line
    rows: list[str]


def read(frames: Source, radii: Source, scale: float, options: Options) -> Iterator[Found]:
    """`scale` multiplies every length."""
    radius_of = _radii_by_type(radii)

    def read_frame(frame: _Frame) -> list[Found]:
        rows = [row for line in frame.rows if len(row := line.split()) >= 4]
        if len(rows) < frame.declared:
            raise text.truncated(frame.declared, len(rows), f"spheres in {frames.path.name}")
        if not rows:
            raise ShearError("the frame has no spheres. Choose another with --model.")
        if missing := sorted({row[0] for row in rows} - radius_of.keys()):
            raise ShearError(
                f"{radii.path.name} gives no radius for the type {quoted(missing[0])}. Add a line "
                "with that type and its radius."
            )
        centres = text.numbers([word for row in rows for word in row[1:4]], "coordinates")
        sizes = np.array([radius_of[row[0]] for row in rows])
        tally = Tally("spheres", frame.declared, len(rows))
        return in_spheres(scale * centres.reshape(-1, 3), scale * sizes, options.split, tally)

    return in_frames(partial(_frames, frames), read_frame, options)


def _radii_by_type(source: Source) -> dict[str, float]:
    radii: dict[str, float] = {}
    for number, line in enumerate(text.decode(source.read()).split("\n"), 1):
        words = line.partition("#")[0].split()
        if not words:
            continue
        where = f"line {number} of {source.path.name}"
        if len(words) != 2 or not text.is_number(words[1]):
            raise ShearError(f"{where} is not a type and its radius. Mend or remove it.")
        radius = text.number(words[1])
        if radii.setdefault(words[0], radius) != radius:
            raise ShearError(f"{where} gives {quoted(words[0])} a second radius. Keep one.")
    return radii


def _frames(source: Source) -> Iterator[_Frame]:
    lines = enumerate(text.lines(source), 1)
    for number, line in lines:
        if not line.strip():
            continue
        if not line.strip().isdecimal():
            raise ShearError(
                f"line {number} of {source.path.name} should give the number of spheres in a "
                "frame. Mend it, or the count above it."
            )
        count = int(line)
        limits.require("spheres", count)
        yield _Frame(count, [row for _, row in islice(lines, 1, count + 1)])  # after a comment
