"""NRRD, with its data attached or in other files.

The header is parsed here because pynrrd drops every byte beyond ASCII, which turns micrometres
into metres, and reads no list of data files.
"""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.geometry.voxels import Grid
from shear_pl.readers import text
from shear_pl.readers.found import Found
from shear_pl.readers.options import Options
from shear_pl.readers.source import Source
from shear_pl.readers.volumes import raw, stacks
from shear_pl.readers.volumes.calibration import UNCALIBRATED, Calibration, calibrated
from shear_pl.readers.volumes.scan import Scan, guessed_axes

Fields = dict[str, str]  # by name, in lower case and without spaces

_C_TYPES = {"char": "1", "short": "2", "int": "4", "longlong": "8"}  # their widths in bytes
_FLOAT_TYPES = {"float": "f4", "double": "f8"}
_UNPACKERS = {
    "gz": raw.inflated,
    "gzip": raw.inflated,
    "bz2": raw.bunzipped,
    "bzip2": raw.bunzipped,
}
_TEXT_ENCODINGS = ("ascii", "text", "txt")
_SPATIAL_KINDS = ("domain", "space", "???", "none")
_KIND_AXES = {"time": "T", "rgb-color": "S", "rgba-color": "S", "3-color": "S", "4-color": "S"}
_LEFT_HANDED_SPACES = ("left-anterior-superior", "las", "3d-left-handed")


def read(source: Source, options: Options) -> Iterator[Found]:
    with source.open() as stream:
        fields, data_names = _read_header(stream)
        shape = tuple(text.integers(fields["sizes"].split(), "sizes")[::-1].tolist())
        encoding = fields["encoding"].lower()
        dtype = np.dtype(float) if encoding in _TEXT_ENCODINGS else _voxel_type(fields)
        file_bytes = math.prod(shape) * dtype.itemsize // max(len(data_names), 1)
        decode = partial(_decode, fields, file_bytes)
        if data_names:
            pieces = raw.detached(source, data_names, decode, packed=encoding in _UNPACKERS)
        else:
            pieces = decode(stream)
        data = raw.RawVoxels(pieces, dtype, shape)
        axes = _axes(fields, shape)
        calibration = _calibration(fields, axes, shape) if "Z" in axes else UNCALIBRATED
        scan = Scan(data.shape, axes, data.read, calibration, data.notes)
        yield from stacks.read_scan(scan, options)


def _read_header(stream: IO[bytes]) -> tuple[Fields, list[str]]:
    """The fields, and the names of any files that hold the data."""
    lines = raw.header_lines(stream)
    if not next(lines, "").startswith("NRRD"):
        raise ShearError("it does not begin with NRRD. Export it again.")
    fields, data_names = {}, []
    for line in lines:
        if not line.strip():
            break
        name, _, value = line.partition(":")
        if line.startswith("#") or value.startswith("="):  # a comment, or a program's own key
            continue
        name = name.lower().replace(" ", "")
        fields[name] = value.strip()
        if name == "datafile":
            data_names = raw.data_names(fields[name], lines)
    for name in ("sizes", "type", "encoding"):
        if not fields.get(name):
            raise ShearError(f"its header has no {name}, so it may be truncated. Export it again.")
    return fields, data_names


def _voxel_type(fields: Fields) -> np.dtype:
    """From C's names for the types, such as "unsigned short int", or ones such as "uint16_t"."""
    name = fields["type"].lower().replace(" ", "")
    integer = re.fullmatch(
        r"(u|unsigned|signed|)(char|short|longlong|int)(?:int|(\d\d?)(?:_t)?)?", name
    )
    if integer:
        width = str(int(integer[3]) // 8) if integer[3] else _C_TYPES[integer[2]]
        code = ("u" if integer[1].startswith("u") else "i") + width
    else:
        code = _FLOAT_TYPES.get(name, "")
    if code[1:] not in _C_TYPES.values():
        raise ShearError(f"its type, {quoted(name)}, is no kind of number. Export it again.")
    endian = fields.get("endian", "").lower()
    if endian not in ("little", "big") and code[1] != "1":
        raise ShearError("its header gives no byte order. Add 'endian: little' or 'endian: big'.")
    return np.dtype((">" if endian == "big" else "<") + code)


def _decode(fields: Fields, size: int, stream: IO[bytes]) -> raw.Pieces:
    """The `size` bytes of voxels in one file. Lines are skipped before unpacking, bytes after."""
    encoding = fields["encoding"].lower()
    if encoding not in ("raw", "hex", *_UNPACKERS, *_TEXT_ENCODINGS):
        raise ShearError(f"its encoding, {quoted(encoding)}, is unknown. Save it as raw or gzip.")
    for _ in zip(range(int(fields.get("lineskip", 0))), raw.header_lines(stream), strict=False):
        pass
    pieces = _UNPACKERS.get(encoding, raw.plain)(stream)
    skip = int(fields.get("byteskip", 0))
    pieces = raw.last(pieces, size) if skip < 0 else raw.after(pieces, skip)
    if encoding in _TEXT_ENCODINGS:
        return raw.parsed(pieces)
    return raw.unhexed(pieces) if encoding == "hex" else pieces


def _per_axis(fields: Fields, name: str, count: int) -> list[str]:
    """A field's words, quoted strings or vectors, slowest axis first; none if it is absent."""
    entries = re.findall(r'"[^"]*"|\([^)]*\)|\S+', fields.get(name, ""))
    if entries and len(entries) != count:
        raise ShearError(f"its {name} has {len(entries)} entries for {count} axes. Mend that line.")
    return [entry.strip('"') for entry in reversed(entries)]


def _vector(entry: str) -> Array:
    """The components x, y and z of "(1,0,0)". A fourth is time, and "none" is zero."""
    if not entry.startswith("("):
        return np.zeros(3)
    return np.append(text.numbers(entry.strip("()").split(","), "vectors"), np.zeros(2))[:3]


def _axes(fields: Fields, shape: tuple[int, ...]) -> str:
    """Letters for the axes, from whichever field tells the three of space from the others."""
    kinds = [kind.lower() for kind in _per_axis(fields, "kinds", len(shape))]
    directions = _per_axis(fields, "spacedirections", len(shape))
    spacings = _per_axis(fields, "spacings", len(shape))
    clues = (
        [kind in _SPATIAL_KINDS for kind in kinds],
        [bool(_vector(entry).any()) for entry in directions],
        [entry.lower() != "nan" for entry in spacings],
    )
    spatial = next((clue for clue in clues if sum(clue) == 3), None)
    if spatial is None:
        if kinds and sum(clues[0]) < 3:
            raise ShearError(
                f"its axes are {', '.join(reversed(kinds))}, of which fewer than three are of "
                "space, so it holds flat pictures. If that is wrong, mend its line of kinds."
            )
        return guessed_axes(shape)
    letters = iter("ZYX")
    return "".join(
        next(letters) if is_spatial else _KIND_AXES.get(kind, "Q")
        for is_spatial, kind in zip(spatial, kinds or [""] * len(shape), strict=True)
    )


def _calibration(fields: Fields, axes: str, shape: tuple[int, ...]) -> Calibration:
    def of_space(name: str) -> list[str]:
        entries = _per_axis(fields, name, len(axes))
        return [entries[axes.index(axis)] for axis in "ZYX"] if entries else []

    if directions := of_space("spacedirections"):
        steps = np.array([_vector(entry) for entry in directions])
        origin = _vector(fields.get("spaceorigin", ""))
        if (
            fields.get("space", "").lower().removesuffix("-time").removesuffix("t")
            in _LEFT_HANDED_SPACES
        ):
            steps, origin = steps * [-1, 1, 1], origin * [-1, 1, 1]
        units = re.findall(r'[^"\s]+', fields.get("spaceunits", ""))[:3]
        if len(set(units)) > 1:
            raise ShearError(f"its space has unlike units, {', '.join(units)}. Give it one.")
        return calibrated(Grid(steps, origin), (units[:1] or [""]) * 3, default_unit="mm")

    if of_space("spacings"):
        spacing = text.numbers(of_space("spacings"), "spacings")
    elif of_space("axismins") and of_space("axismaxs"):
        low, high = (text.numbers(of_space(name), "axes") for name in ("axismins", "axismaxs"))
        centres = of_space("centers") or of_space("centerings") or ["cell"] * 3
        lengths = np.array([shape[axes.index(axis)] for axis in "ZYX"])
        spacing = (high - low) / (lengths - np.equal(centres, "node")).clip(1)
    else:
        return UNCALIBRATED
    return calibrated(Grid.upright(spacing), of_space("units") or [""] * 3, default_unit="mm")
