"""Read particles from files; `docs/formats.md` describes each format."""

import csv
import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from shear_pl.errors import ShearError
from shear_pl.geometry import limits
from shear_pl.geometry.particle import Particle
from shear_pl.readers import cartesian, images, npy, tables
from shear_pl.readers.found import Found, in_mesh
from shear_pl.readers.options import NotAParticleError, Options

_MESHES = {".stl": "stl", ".obj": "obj", ".ply": "ply", ".off": "off", ".vtk": "vtk_legacy"}
_MESHES |= {".vtp": "vtk_xml", ".vtu": "vtk_xml"}
_MOLECULES = (".pdb", ".ent", ".cif", ".mmcif")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xyzr", *tables.RADIAL_SUFFIXES)
SUFFIXES = (*_MESHES, *_MOLECULES, *_TABLES, *images.TIFF_SUFFIXES, ".npy", ".coef", ".bod")


@dataclasses.dataclass(frozen=True)
class Entry:
    """One particle of a file, built when it is called for."""

    name: str
    build: Callable[[], Particle]


def load(path: str | PathLike[str], unit: str | None = None, **options: Any) -> Particle:
    """Read one rigid particle from a file, or from a folder of slices.

    Args:
        unit: of the file's lengths, such as "um", where it states none.
        options: those of `shear predict`, such as `threshold` and `spacing`.

    Raises:
        ShearError: naming the file, the cause and the remedy.
    """
    entries = read(Path(path), _options(unit=unit, **options))
    if len(entries) > 1:
        raise ShearError(f"{path}: it holds {len(entries)} particles. Read them with load_all.")
    return entries[0].build()


def load_all(
    path: str | PathLike[str], unit: str | None = None, *, split: bool = True, **options: Any
) -> list[Particle]:
    """As `load`, but one particle for each label and, with `split`, for each separate body."""
    return [
        entry.build() for entry in read(Path(path), _options(unit=unit, split=split, **options))
    ]


def _options(**given: Any) -> Options:
    known = [field.name for field in dataclasses.fields(Options)]
    if unknown := given.keys() - set(known):
        raise ShearError(
            f"{', '.join(sorted(unknown))}: no such option; choose from {', '.join(known)}."
        )
    return Options(**given)


def read(path: Path, options: Options, name: str | None = None) -> list[Entry]:
    """The particles in `path`, named after it or after `name`."""
    name = name or path.name or path.resolve().name
    with _blamed_on(str(path)):
        found = _find(path, options)
    names = [f"{name} [{one.part}]" if one.part else name for one in found]
    return [
        Entry(n, partial(_build, path, n, one, options))
        for n, one in zip(names, found, strict=True)
    ]


def _find(path: Path, options: Options) -> list[Found]:
    if path.is_dir():
        if not (slices := images.slices_in(path)):
            raise ShearError("this folder is no stack of numbered slices. Give a particle file.")
        return images.read_slices(slices, options)
    size, suffix = path.stat().st_size, path.suffix.lower()
    if suffix not in SUFFIXES:
        raise NotAParticleError(
            f"the format {suffix or '(no suffix)'} is unknown. Convert it to one of "
            f"{', '.join(sorted(SUFFIXES))}."
        )
    if not size or not path.is_file():
        raise ShearError("the file is empty. Copy or export it again.")
    if suffix == ".npy":
        return npy.read(path, options)
    if suffix in images.TIFF_SUFFIXES:
        return images.read_tiff(path, options)
    limits.require("bytes", size)
    data = path.read_bytes()
    if suffix in _MESHES:
        vertices, faces = import_module(f"{__name__}.{_MESHES[suffix]}").read_mesh(data)
        return in_mesh(vertices, faces, options)
    if suffix in _MOLECULES:
        from shear_pl.readers import molecules

        return molecules.read(data, options, cif=suffix.endswith("cif"))
    if suffix == ".bod":
        from shear_pl.readers import zeno

        return zeno.read(path, data, options)
    if suffix == ".coef":
        return cartesian.read_coef(data, options)
    return tables.read_table(path, data, options)


def _build(path: Path, name: str, found: Found, options: Options) -> Particle:
    with _blamed_on(f"{path} [{found.part}]" if found.part else str(path)):
        particle = found.build()
    notes = [*found.notes, *particle.warnings]
    if found.unit and options.unit and found.unit != options.unit:
        notes.append(f"The file states its unit, {found.unit}, so {options.unit} is not used.")
    unit = found.unit or options.unit
    return dataclasses.replace(particle, name=name, unit=unit, warnings=tuple(notes))


@contextmanager
def _blamed_on(where: str) -> Iterator[None]:
    try:
        yield
    except ShearError as error:
        raise type(error)(f"{where}: {error}") from error.__cause__
    except (ValueError, LookupError, OverflowError, csv.Error) as error:  # damage of a rarer kind
        raise ShearError(f"{where}: it cannot be read ({error}). Export it again.") from error
    except OSError as error:
        raise ShearError(f"{where}: {error.strerror or error}. Check the path.") from error
    except MemoryError as error:
        raise ShearError(f"{where}: it does not fit in memory. Crop or coarsen it.") from error
