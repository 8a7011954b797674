"""ZENO's .bod files: unions of spheres, cubes, cuboids and voxels, or a trajectory of spheres."""

import math
import re
import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.geometry import limits
from shear_pl.geometry.checks import checked_spheres, finite_numbers
from shear_pl.geometry.contents import Tally
from shear_pl.geometry.mesh import Mesh, box, join
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.sphere_meshes import sphere_meshes
from shear_pl.geometry.units import conversion, length_unit
from shear_pl.readers import text
from shear_pl.readers.found import Found, annotated, in_mesh, in_spheres
from shear_pl.readers.options import Options
from shear_pl.readers.source import Source
from shear_pl.readers.spheres import zeno_trajectory

_SIZES = {"SPHERE": 4, "CUBE": 4, "CUBOID": 6}  # how many numbers each takes
_OF_RANDOM_WALKS = ("ST", "RLAUNCH")
_CONDITIONS = ("TEMP", "MASS", "VISCOSITY", "BF", "SOLVENT")
_MOST_MIXED_SPHERES = 2_000


@dataclass
class _Commands:
    """The lines of a file, sorted by what they say."""

    shapes: dict[str, list[str]] = field(default_factory=lambda: {key: [] for key in _SIZES})
    voxel_files: list[str] = field(default_factory=list)
    trajectories: list[list[str]] = field(default_factory=list)
    scale: float = 1.0
    unit: str | None = None
    counts: Counter[str] = field(default_factory=Counter)  # by keyword
    title: str = ""

    def numbers(self, key: str) -> Array:
        values = finite_numbers("coordinates", text.numbers(self.shapes[key], "coordinates"))
        return values.reshape(-1, _SIZES[key])

    @property
    def shape_count(self) -> int:
        return sum(self.counts[key] for key in (*_SIZES, "VOXELS", "TRAJECTORY"))


def read(source: Source, options: Options) -> Iterable[Found]:
    commands = _parse(text.decode(source.read()))
    notes = []
    if commands.title:
        notes.append(f"{commands.title!r} is no command, and is taken as a title.")
    if conditions := [key for key in _CONDITIONS if commands.counts[key]]:
        notes.append(
            f"Its settings ({', '.join(conditions)}) are not used; --fluid, --temperature, "
            "--viscosity and --density give the conditions."
        )
    held, settings = commands.counts.total(), (*_OF_RANDOM_WALKS, *_CONDITIONS)
    used = commands.shape_count + commands.counts["HUNITS"] + commands.counts["UNITS"]
    left_out = {"settings": sum(commands.counts[key] for key in settings)}
    tally = Tally("lines", held, used, left_out | {"titles": int(bool(commands.title))})
    for found in _bodies(commands, source, options):
        yield from annotated([found], notes, commands.unit, contents=[tally])


def _parse(content: str) -> _Commands:
    commands = _Commands()
    for number, commented in enumerate(content.split("\n"), 1):
        line = commented.partition("#")[0].strip("; \t")
        if not line:
            continue
        key, *words = re.split(r"[\s;]+", line)
        key, rest = key.upper(), line[len(key) :].strip()
        if key in _SIZES and len(words) == _SIZES[key]:
            commands.shapes[key] += words
        elif key == "VOXELS" and words:
            commands.voxel_files.append(rest.strip('"'))
        elif key == "TRAJECTORY" and len(names := shlex.split(rest.replace("\\", "/"))) == 2:
            commands.trajectories.append(names)
        elif key in ("HUNITS", "UNITS") and words:
            commands.scale = float(text.numbers(words[:-1] or ["1"], "units")[0])
            commands.unit = None if words[-1].upper() == "L" else length_unit(words[-1])
        elif key not in (*_OF_RANDOM_WALKS, *_CONDITIONS):
            is_command = key in (*_SIZES, "TRAJECTORY") or text.is_number((words or [""])[0])
            if is_command or commands.title or commands.shape_count:
                raise ShearError(
                    f"line {number}, {quoted(line)}, is no complete SPHERE, CUBE, CUBOID, VOXELS, "
                    "TRAJECTORY or HUNITS. Mend or remove it."
                )
            commands.title = line[:40]
        commands.counts[key] += 1
    if not 0 < commands.scale < math.inf:
        raise ShearError("its HUNITS is not a positive length. Mend that line.")
    if not commands.shape_count:
        raise ShearError("it describes no body. Add SPHERE, CUBE, CUBOID, VOXELS or TRAJECTORY.")
    return commands


def _bodies(commands: _Commands, source: Source, options: Options) -> Iterable[Found]:
    if commands.trajectories:
        if commands.shape_count > 1:
            raise ShearError("a TRAJECTORY allows no other shape beside it. Remove the others.")
        frames, radii = map(source.beside, commands.trajectories[0])
        return zeno_trajectory.read(frames, radii, commands.scale, options)
    spheres, cubes, cuboids = map(commands.numbers, _SIZES)
    if len(spheres) == commands.shape_count:
        spheres, tally = spheres * commands.scale, Tally("spheres", len(spheres), len(spheres))
        return in_spheres(spheres[:, :3], spheres[:, 3], options.split, tally)

    boxes = np.concatenate([cuboids, np.hstack([cubes[:, :3], cubes[:, :3] + cubes[:, 3:]])])
    voxels, unit, notes = _voxel_meshes(commands, source)
    mesh = join(*voxels, *_box_meshes(boxes), *_sphere_meshes(spheres))
    return [
        Found(partial(_without_repairs, one), one.part, notes, unit)
        for one in in_mesh(mesh.vertices * commands.scale, mesh.faces, Options(split=options.split))
    ]


def _without_repairs(found: Found) -> Particle:
    """Taking the union is what the file asks for, and the triangles are our own."""
    particle = found.build()
    warnings = tuple(warning for warning in particle.warnings if "--split" in warning)
    return replace(particle, warnings=warnings, contents=())


def _voxel_meshes(commands: _Commands, source: Source) -> tuple[list[Mesh], str | None, list[str]]:
    """The voxels as exact boxes, the unit that their files give if HUNITS does not, and notes."""
    if not commands.voxel_files:
        return [], None, []
    from shear_pl.geometry.voxels import exact_boxes
    from shear_pl.readers.volumes import fits

    meshes, unit, notes = [], None, []
    for name in commands.voxel_files:
        mask = fits.read_mask(source.beside(name).path)
        unit = unit or mask.unit
        factor = conversion(mask.unit, unit) if mask.unit and unit else 1
        meshes.append(exact_boxes(mask.solid, mask.spacing * factor))
        notes += mask.notes
    if unit and commands.unit not in (None, unit):
        notes.append(f"Its voxels are in {unit}, but HUNITS says {commands.unit}, which is used.")
    return meshes, unit, notes


def _box_meshes(boxes: Array) -> list[Mesh]:
    """From opposite corners, (n, 6)."""
    limits.require("triangles", 12 * len(boxes))
    cube = box([1, 1, 1])
    return [
        cube.moved(np.where(cube.vertices > 0, corners.max(0), corners.min(0)))
        for corners in boxes.reshape(-1, 2, 3)
    ]


def _sphere_meshes(spheres: Array) -> list[Mesh]:
    if not len(spheres):
        return []
    if len(spheres) > _MOST_MIXED_SPHERES:
        raise ShearError(
            f"beside boxes, the limit is {_MOST_MIXED_SPHERES:,} spheres. Give a mesh."
        )
    centres, radii = checked_spheres(spheres[:, :3], spheres[:, 3])
    return [sphere_meshes(centres, radii, 3 if len(radii) <= 50 else 2)]
