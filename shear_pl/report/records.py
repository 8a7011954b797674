"""Result files. A record is the dictionary that `quantities` gives, or a name and an error."""

import csv
import io
import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from shear_pl._system import atomic_path, write_text
from shear_pl.physics.quantities import FORMAT_VERSION

Record = dict[str, Any]


def failure(name: str, error: Exception) -> Record:
    return {"format_version": FORMAT_VERSION, "name": name, "error": str(error)}


def printable(text: str) -> str:
    """`text` with control characters and undecodable bytes spelled out, so that they do nothing."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def to_json(records: Sequence[Record]) -> str:
    rows = (
        json.dumps(record, default=lambda array: array.tolist(), allow_nan=False)
        for record in records
    )
    return "[" + ",".join(f"\n{row}" for row in rows) + "\n]\n"


def write_json(records: Sequence[Record], path: Path) -> None:
    write_text(path, to_json(records))


def write_csv(records: Sequence[Record], path: Path) -> None:
    """One row a particle. Vectors and tensors take a column for each component, such as A_xy."""
    rows = [dict(cell for item in record.items() for cell in _cells(*item)) for record in records]
    columns = dict.fromkeys(
        ["format_version", "name", *(key for row in rows for key in row), "error"]
    )
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(columns))
    writer.writeheader()
    writer.writerows(rows)
    write_text(path, buffer.getvalue())


def _cells(key: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, np.ndarray):
        ranked = "12345" if key in ("axes", "axis_lengths", "relaxation_times_s") else "xyz"
        labels = product(ranked[: len(value)], *["xyz"] * (value.ndim - 1))
        if key in ("H", "Y"):
            labels = product("123456"[: len(value)], "12345")
        return [
            (f"{key}_{''.join(k)}", v) for k, v in zip(labels, value.ravel().tolist(), strict=True)
        ]
    if isinstance(value, str | list):
        text = printable(value if isinstance(value, str) else " ".join(value))
        # A spreadsheet would run such a cell as a formula.
        return [(key, "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text)]
    return [(key, value)]


def write_npz(records: Sequence[Record], path: Path) -> None:
    """One array a key, with a row for each particle; what is missing is NaN or empty text."""
    arrays: dict[str, Any] = {}
    for key in dict.fromkeys(["name", "error", *(key for record in records for key in record)]):
        values = [record.get(key) for record in records]
        if key in ("name", "error", "method", "unit", "fluid", "warnings"):
            arrays[key] = np.array(
                ["\n".join(v) if isinstance(v, list) else v or "" for v in values], str
            )
        else:
            blank = np.full(np.shape(next((v for v in values if v is not None), 0)), np.nan)
            arrays[key] = np.array([blank if value is None else value for value in values])
    arrays["format_version"] = np.array(FORMAT_VERSION)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)
