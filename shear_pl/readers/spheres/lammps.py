"""Text dumps of LAMMPS and LIGGGHTS, whose atoms have a radius or a diameter."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.geometry import limits
from shear_pl.geometry.checks import checked_spheres
from shear_pl.geometry.contents import Tally
from shear_pl.readers import text
from shear_pl.readers.found import Found, annotated, in_spheres
from shear_pl.readers.frames import in_frames
from shear_pl.readers.options import NotAParticleError, Options
from shear_pl.readers.source import Source
from shear_pl.readers.spheres import wrapping

_ITEM = re.compile(r"ITEM: *(UNITS|NUMBER OF ATOMS|BOX BOUNDS|ATOMS|)(.*)")
# The unit of length in each of LAMMPS's styles; that of "lj" has no name.
_UNITS = {
    "real": "angstrom",
    "metal": "angstrom",
    "si": "m",
    "cgs": "cm",
    "micro": "um",
    "nano": "nm",
}
# After x, y and z: u is for unwrapped, and s for scaled to the box's edges.
_POSITION_ENDINGS = ("u", "su", "", "s")
_SIZE = re.compile(r"(?:[cvfd]_)?(?:(radius|rad|r)|diameter|diam|dia)")  # also as a compute's name
_OTHER_SHAPES = re.compile(r"(?:c_)?(shape|blockiness|aspherical|corner\d|end\d).*")


@dataclass
class _Item:
    heading: list[str]  # the words after its name
    lines: list[str] = field(default_factory=list)


_Frame = dict[str, _Item]


def is_dump(head: bytes) -> bool:
    return text.decode(head).lstrip().startswith("ITEM:")


def read(source: Source, options: Options) -> Iterator[Found]:
    if not is_dump(source.head()):
        raise NotAParticleError(
            "it does not begin with ITEM:, so it is no text dump of LAMMPS. Write it with dump "
            "custom, or convert a binary dump with binary2txt."
        )
    return in_frames(partial(_frames, source), partial(_read_frame, options=options), options)


def _frames(source: Source) -> Iterator[_Frame]:
    """Each frame's items by name. A frame keeps those of earlier ones, such as the units."""
    frame: _Frame = {}
    item, most_lines = _Item([]), limits.LIMITS["spheres"][0]
    for line in text.lines(source):
        if heading := line.startswith("ITEM:") and _ITEM.match(line):
            if "ATOMS" in frame:
                yield frame
                frame = {name: earlier for name, earlier in frame.items() if name != "ATOMS"}
            item = frame[heading[1]] = _Item(heading[2].split())
        elif not line.isspace():
            item.lines.append(line)
            if len(item.lines) > most_lines:
                raise ShearError(
                    f"a frame has more than {most_lines:,} rows, which is the limit. Dump the "
                    "particle's group alone."
                )
    yield frame


def _read_frame(frame: _Frame, options: Options) -> list[Found]:
    if "ATOMS" not in frame:
        raise ShearError(
            "the frame has no ITEM: ATOMS, so it is truncated or lists something else. Write it "
            "with dump custom."
        )
    atoms, notes = frame["ATOMS"], list[str]()
    declared = _declared_count(frame)
    radii = _radii(atoms, options, notes)
    centres = _whole_body(frame, radii, options, notes)
    style = "".join(frame["UNITS"].lines).strip() if "UNITS" in frame else None
    found = in_spheres(centres, radii, options.split, Tally("atoms", declared, len(radii)))
    return annotated(found, notes, _UNITS.get(style or ""), options_used=["sphere_size"])


def _declared_count(frame: _Frame) -> int:
    atoms = frame["ATOMS"]
    stated = frame.get("NUMBER OF ATOMS", _Item([])).lines
    declared = int(text.integers(stated[:1], "counts")[0]) if stated else len(atoms.lines)
    cut_short = bool(atoms.lines) and len(atoms.lines[-1].split()) < len(atoms.heading)
    if len(atoms.lines) - cut_short < declared:
        raise text.truncated(declared, len(atoms.lines) - cut_short, "atoms in this frame")
    if len(atoms.lines) > declared:
        raise ShearError(
            f"the frame declares {declared:,} atoms but lists {len(atoms.lines):,}. Mend its "
            "NUMBER OF ATOMS."
        )
    if not declared:
        raise ShearError("the frame has no atoms. Choose another with --model.")
    return declared


def _columns(atoms: _Item, names: list[str]) -> Array:
    """The values (atoms, len(names))."""
    indices = [atoms.heading.index(name) for name in names]
    with suppress(ValueError):
        return np.loadtxt(atoms.lines, usecols=indices, ndmin=2, comments=None)
    rows = [line.split() for line in atoms.lines]
    if any(len(row) < len(atoms.heading) for row in rows):
        raise ShearError("an atom has fewer values than its header names. Export it again.")
    return text.numbers([row[k] for row in rows for k in indices], "atoms").reshape(len(rows), -1)


def _radii(atoms: _Item, options: Options, notes: list[str]) -> Array:
    header = quoted(" ".join(atoms.heading), 200)
    if any(_OTHER_SHAPES.fullmatch(name) for name in atoms.heading):
        raise ShearError(f"its atoms, with the columns {header}, are no spheres. Give a mesh.")
    sizes = [match for name in atoms.heading if (match := _SIZE.fullmatch(name.lower()))]
    if not sizes:
        raise ShearError(
            f"its columns {header} give the atoms no size. Add radius or diameter to dump custom, "
            "or a variable such as v_radius."
        )
    size = min(sizes, key=lambda match: "_" in match[0])  # LAMMPS's own before any compute
    name = next(name for name in atoms.heading if name.lower() == size[0])
    meaning = "radius" if size[1] else "diameter"
    notes += options.notes_on_sphere_size(name, meaning)
    return _columns(atoms, [name])[:, 0] / (2 if meaning == "diameter" else 1)


def _whole_body(frame: _Frame, radii: Array, options: Options, notes: list[str]) -> Array:
    """The centres (n, 3), with any cut by the periodic box undone."""
    atoms = frame["ATOMS"]
    for ending in _POSITION_ENDINGS:
        names = [axis + ending for axis in "xyz"]
        if set(names) <= set(atoms.heading):
            break
    else:
        raise ShearError(
            f"its columns {quoted(' '.join(atoms.heading), 200)} have no x, y and z. Add them to "
            "dump custom."
        )
    centres, _ = checked_spheres(_columns(atoms, names), radii)
    if "BOX BOUNDS" not in frame and "s" not in ending:
        return centres
    origin, edges, periodic = _box(frame.get("BOX BOUNDS", _Item([])))
    if "s" in ending:
        centres = origin + centres @ edges
    unwrapped = "u" in ending
    if not unwrapped and {"ix", "iy", "iz"} <= set(atoms.heading):
        centres, unwrapped = centres + _columns(atoms, ["ix", "iy", "iz"]) @ edges, True
    # Unwrapped spheres that met across a face of the box are still a box apart.
    gather = not (unwrapped or options.split)
    centres, box_notes = wrapping.made_whole(centres, radii, edges, periodic, gather=gather)
    notes += box_notes
    return centres


def _box(bounds: _Item) -> tuple[Array, Array, Array]:
    """Its corner (3,), its edges as rows (3, 3), and which of them are periodic (3,)."""
    values = text.numbers(" ".join(bounds.lines).split(), "box bounds")
    if len(values) not in (6, 9, 12) or not np.isfinite(values).all():
        raise ShearError("its BOX BOUNDS are not three rows of numbers. Export it again.")
    rows = values.reshape(3, -1)
    styles = [word for word in bounds.heading if re.fullmatch("[pfsm]{2}", word)]
    periodic = np.array([style == "pp" for style in styles] if len(styles) == 3 else [False] * 3)
    if rows.shape[1] == 4:  # a general triclinic box lists each edge, and then its corner
        return rows[:, 3], rows[:, :3], periodic
    # A tilted box is given by the upright one around it; see LAMMPS's "Howto triclinic".
    xy, xz, yz = rows[:, 2] if rows.shape[1] == 3 else (0, 0, 0)
    low = rows[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
    high = rows[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0]
    return low, np.diag(high - low) + np.array([[0, 0, 0], [xy, 0, 0], [xz, yz, 0]]), periodic
