"""ITK's MetaImage: .mha with its data attached, or .mhd with them in other files."""

import math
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
from shear_pl.readers.volumes.scan import Scan

Fields = dict[str, str]  # by name, in lower case

_TYPES = {
    "CHAR": "i1",
    "UCHAR": "u1",
    "SHORT": "i2",
    "USHORT": "u2",
    "INT": "i4",
    "UINT": "u4",
    "LONG": "i4",
    "ULONG": "u4",
    "LONG_LONG": "i8",
    "ULONG_LONG": "u8",
    "FLOAT": "f4",
    "DOUBLE": "f8",
}


def read(source: Source, options: Options) -> Iterator[Found]:
    with source.open() as stream:
        fields, data_names = _read_header(stream)
        shape = text.integers(fields["dimsize"].split(), "sizes")[::-1].tolist()
        calibration = _calibration(fields, len(shape)) if len(shape) >= 3 else UNCALIBRATED
        axes = "ZYX".rjust(len(shape), "Q")[-len(shape) :]
        if (channels := int(fields.get("elementnumberofchannels", 1))) > 1:
            shape, axes = [*shape, channels], axes + "C"
        dtype = _voxel_type(fields)
        file_bytes = math.prod(shape) * dtype.itemsize // max(len(data_names), 1)
        decode = partial(_decode, fields, file_bytes)
        if data_names:
            packed = _is_set(fields, "compresseddata")
            pieces = raw.detached(source, data_names, decode, packed)
        else:
            pieces = decode(stream)
        data = raw.RawVoxels(pieces, dtype, shape)
        scan = Scan(data.shape, axes, data.read, calibration, data.notes)
        yield from stacks.read_scan(scan, options)


def _read_header(stream: IO[bytes]) -> tuple[Fields, list[str]]:
    """The fields, and the names of any files that hold the data."""
    lines, fields = raw.header_lines(stream), {}
    for line in lines:
        name, _, value = line.partition("=")
        fields[name.strip().lower()] = value.strip()
        if "elementdatafile" in fields:  # always the last
            break
    for name in ("DimSize", "ElementType", "ElementDataFile"):
        if not fields.get(name.lower()):
            raise ShearError(f"its header has no {name}, so it may be truncated. Export it again.")
    entry = fields["elementdatafile"]
    return fields, [] if entry.upper() == "LOCAL" else raw.data_names(entry, lines)


def _is_set(fields: Fields, name: str, default: str = "false") -> bool:
    return fields.get(name, default).lower().startswith(("t", "1"))


def _voxel_type(fields: Fields) -> np.dtype:
    name = fields["elementtype"].upper().removeprefix("MET_").removesuffix("_ARRAY")
    if name not in _TYPES:
        raise ShearError(f"its ElementType, {quoted(name)}, is no kind of number. Export it again.")
    if not _is_set(fields, "binarydata", "true"):
        return np.dtype(float)
    is_big = _is_set(fields, "binarydatabyteordermsb") or _is_set(fields, "elementbyteordermsb")
    return np.dtype((">" if is_big else "<") + _TYPES[name])


def _decode(fields: Fields, size: int, stream: IO[bytes]) -> raw.Pieces:
    """The `size` bytes of voxels in one file."""
    skip = int(fields.get("headersize", 0))
    if skip > 0:
        stream.seek(skip)
    if not _is_set(fields, "binarydata", "true"):
        return raw.parsed(raw.plain(stream))
    pieces = raw.inflated(stream) if _is_set(fields, "compresseddata") else raw.plain(stream)
    return raw.last(pieces, size) if skip < 0 else pieces


def _numbers(fields: Fields, synonyms: tuple[str, ...], default: Array) -> Array:
    """The first of `synonyms` that the header has, in the shape of `default`."""
    name = next((name for name in synonyms if name.lower() in fields), None)
    if name is None:
        return default
    values = text.numbers(fields[name.lower()].split(), name)
    if values.size != default.size:
        raise ShearError(f"its {name} has {values.size} numbers, not {default.size}. Mend it.")
    return values.reshape(default.shape)


def _calibration(fields: Fields, rank: int) -> Calibration:
    """The format has no field for the unit."""
    spacing = _numbers(fields, ("ElementSpacing", "ElementSize"), np.ones(rank))
    origin = _numbers(fields, ("Offset", "Position", "Origin"), np.zeros(rank))
    # Each row is the direction of one axis of the array, fastest first.
    directions = _numbers(fields, ("TransformMatrix", "Rotation", "Orientation"), np.eye(rank))
    grid = Grid((spacing[:, None] * directions)[2::-1, :3], origin[:3])
    if fields.keys().isdisjoint(["elementspacing", "elementsize"]):
        return Calibration(calibrated(grid).grid, assumption=UNCALIBRATED.assumption)
    return calibrated(grid)
