"""The Zarr dataset format; `docs/datasets.md` describes it."""

import enum
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.shapes import paper

FORMAT = "shear-pl dataset"
FORMAT_VERSION = 1
SPLITS = ("train", "val", "test")
_CHUNK_ROWS = 256


class Status(enum.IntEnum):
    PENDING = 0
    LABELLED = 1
    FAILED = 2


@dataclass(frozen=True, eq=False)
class Rows:
    """Shapes and their labels, in the canonical frame."""

    seed: Array  # (n,)
    parameters: Array  # (n, 5), the fields of `paper.Parameters`
    coefficients: Array  # (n, 3, 256)
    resistance: Array  # (n, 6, 6); NaN where labelling failed

    def __len__(self) -> int:
        return len(self.seed)

    def __getitem__(self, index: slice | Array) -> "Rows":
        return Rows(*(getattr(self, column.name)[index] for column in fields(self)))


# Shape of a row, type, and what an unwritten row reads as.
_COLUMNS: dict[str, tuple[tuple[int, ...], Any, Any]] = {
    "seed": ((), "uint64", 0),
    "parameters": ((len(paper.Parameters._fields),), "float64", np.nan),
    "coefficients": ((3, (paper.DEGREE + 1) ** 2), "float32", np.nan),
    "resistance": ((6, 6), "float64", np.nan),
    "failure": ((), str, ""),
    "status": ((), "uint8", int(Status.PENDING)),
}


class Store:
    """A dataset on disk. Only one process may write to it."""

    def __init__(self, path: str | Path, *, writable: bool = False) -> None:
        self.path = Path(path)
        if not self.path.exists():
            raise ShearError(f"{path}: there is no such dataset. Build it with `shear generate`.")
        try:
            self._root: Any = zarr.open_group(self.path, mode="r+" if writable else "r")
        except (ValueError, OSError):
            self._root = None
        if self._root is None or self._root.attrs.get("format") != FORMAT:
            raise ShearError(f"{path} is not a shear-pl dataset. Give another data.path.")
        version = self._root.attrs.get("format_version")
        if version != FORMAT_VERSION:
            raise ShearError(
                f"{path} has dataset format {version}, and this shear-pl reads up to "
                f"{FORMAT_VERSION}. Upgrade shear-pl."
            )

    @classmethod
    def create(cls, path: Path, recipe: Mapping[str, Any], versions: Mapping[str, str]) -> "Store":
        """An empty store for `recipe`, which holds `sizes` and all else that fixes the rows."""
        draft = path.with_name(f".{path.name}.draft")
        shutil.rmtree(draft, ignore_errors=True)
        attributes: dict[str, Any] = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "recipe": dict(recipe),
            "parameters": list(paper.Parameters._fields),
            "families": [family.name for family in paper.FAMILIES],
            "versions": dict(versions),
        }
        root = zarr.create_group(draft, attributes=attributes)
        for split in SPLITS:
            group, rows = root.create_group(split), recipe["sizes"][split]
            for name, (shape, dtype, fill) in _COLUMNS.items():
                group.create_array(
                    name,
                    shape=(rows, *shape),
                    chunks=(min(_CHUNK_ROWS if shape else 16 * _CHUNK_ROWS, rows or 1), *shape),
                    dtype=dtype,
                    fill_value=fill,
                    # Random coefficients do not compress; a checksum reveals damage instead.
                    compressors=Crc32cCodec() if shape else "auto",
                )
        draft.rename(path)
        return cls(path, writable=True)

    @property
    def recipe(self) -> dict[str, Any]:
        return dict(self._root.attrs["recipe"])

    def _column(self, split: str, name: str, rows: slice = slice(None)) -> Array:
        try:
            return np.asarray(self._root[f"{split}/{name}"][rows])
        except (KeyError, ValueError, RuntimeError, OSError) as error:
            raise self._damaged(f"{split}/{name} cannot be read") from error

    def _damaged(self, cause: str) -> ShearError:
        return ShearError(f"{self.path} is damaged: {cause}. Delete it and generate it again.")

    def status(self, split: str) -> Array:
        """Each row's `Status`."""
        return self._column(split, "status")

    def count(self, status: Status) -> int:
        return sum(int((self.status(split) == status).sum()) for split in SPLITS)

    def write(self, split: str, start: int, rows: Rows, failures: list[str]) -> None:
        """Store `rows` from row `start`; `failures` holds each row's reason, or ""."""
        columns = {column.name: getattr(rows, column.name) for column in fields(rows)}
        if any(failures):
            columns["failure"] = np.array(failures, dtype=np.dtypes.StringDType())
        # The status goes last, so that a kill leaves these rows pending.
        columns["status"] = np.where([bool(f) for f in failures], Status.FAILED, Status.LABELLED)
        for name, values in columns.items():
            self._root[f"{split}/{name}"][start : start + len(rows)] = values

    def require_finished(self) -> None:
        if pending := self.count(Status.PENDING):
            total = sum(self.recipe["sizes"].values())
            raise ShearError(
                f"{self.path} is unfinished: {pending:,} of {total:,} shapes have no label. "
                "Run `shear generate` (or `python generate.py`) with the same data and solver "
                "settings to resume it."
            )

    def read(self, split: str, limit: int | None = None) -> Rows:
        """The labelled shapes among the first `limit` rows of `train` or `val`."""
        if split not in ("train", "val"):
            raise ShearError(
                f"{self.path}: only train and val can be loaded, not {split!r}. The test split "
                "is sealed; score a model on it with `shear evaluate`."
            )
        return self._labelled(split, limit)

    def _labelled(self, split: str, limit: int | None) -> Rows:
        self.require_finished()
        rows = Rows(*(self._column(split, column.name, slice(limit)) for column in fields(Rows)))
        labelled = self.status(split)[:limit] == Status.LABELLED
        if not labelled.all():
            rows = rows[labelled]
        if not (np.isfinite(rows.resistance).all() and np.isfinite(rows.coefficients).all()):
            raise self._damaged(f"rows of {split} are missing")
        return rows
