"""Files of results: CSV, JSON and NumPy. Each is written atomically.

The writers may go through their records twice, so a generator will not do.
"""

import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from shear_pl._system import atomic_path
from shear_pl.geometry.contents import contents_line
from shear_pl.report.records import Record, printable
from shear_pl.transport.catalogue import TEXT_KEYS, component_names
from shear_pl.transport.quantities import FORMAT_VERSION

_FORMULA_STARTS = ("=", "+", "-", "@")
_TEXTS = (str, list, dict)
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_encode = json.JSONEncoder(default=lambda array: array.tolist(), allow_nan=False).encode


def json_item(record: Record, is_first: bool) -> str:
    """A record on its own line, after what opens or continues a JSON list."""
    try:
        text = _encode(record)
    except ValueError:  # JSON has no infinity or NaN
        loose = json.dumps(record, default=lambda array: array.tolist())
        text = _encode(json.loads(loose, parse_constant=lambda _: None))
    return f"[\n{text}" if is_first else f",\n{text}"


def json_end(is_empty: bool) -> str:
    return "[\n]\n" if is_empty else "\n]\n"


def json_lines(records: Iterable[Record]) -> Iterator[str]:
    """The pieces of a JSON list."""
    is_first = True
    for record in records:
        yield json_item(record, is_first)
        is_first = False
    yield json_end(is_empty=is_first)


def write_json(records: Iterable[Record], path: Path) -> None:
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.writelines(json_lines(records))


class CsvRows:
    """The lines of a CSV file whose header is that of the `first` record and the `further` names.

    The first record nearly always has every column, so that rows can be written as they come.
    """

    def __init__(self, file: TextIO, first: Record, further: Iterable[str] = ()) -> None:
        self._header = column_names([_row(first), dict.fromkeys(further)])
        self._known, self._file = set(self._header), file
        csv.writer(file).writerow(self._header)

    def add(self, record: Record) -> bool:
        """Write a record; or return false, if the header lacks one of its columns."""
        row = _row(record)
        if not self._known.issuperset(row):
            return False
        # Numbers need no quotes, and the csv module would search each for what does.
        cells = [repr(x) if type(x) is float else _cell(x) for x in map(row.get, self._header)]
        self._file.write(",".join(cells) + "\r\n")
        return True


def _cell(value: Any) -> str:
    text = "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_csv(records: Iterable[Record], path: Path) -> None:
    """One row a particle. Vectors and tensors take a column for each component, such as A_xy."""
    first = next(iter(records), {})

    def write(further: Iterable[str]) -> bool:
        with temporary.open("w", encoding="utf-8", newline="") as file:
            return all(map(CsvRows(file, first, further).add, records))

    with atomic_path(path) as temporary:
        if not write(()):
            write(column_names(map(_row, records)))


def write_table(records: Sequence[Record], file: TextIO) -> None:
    """The text of `write_csv`, for records that are in memory."""
    rows = [_row(record) for record in records]
    writer = csv.DictWriter(file, column_names(rows))
    writer.writeheader()
    writer.writerows(rows)


def column_names(rows: Iterable[dict[str, Any]]) -> list[str]:
    names = dict.fromkeys(["format_version", "name"])
    for row in rows:
        names |= row
    return list(names | {"error": None})


def flat_row(record: Record) -> dict[str, Any]:
    """A record as one number or text for each column."""
    row: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, np.ndarray):
            row.update(zip(component_names(key, value.shape), value.ravel().tolist(), strict=True))
        elif key == "contents" and isinstance(value, dict):
            row[key] = printable(contents_line(value))
        elif isinstance(value, _TEXTS):
            row[key] = printable(_text(value, " "))
        else:
            row[key] = value
    return row


def _row(record: Record) -> dict[str, Any]:
    row = flat_row(record)
    for key in record:
        if isinstance(text := row.get(key), str) and text.lstrip().startswith(_FORMULA_STARTS):
            row[key] = "'" + text  # or a spreadsheet would run it
    return row


def _text(value: str | list[str] | dict[str, Any], separator: str) -> str:
    if isinstance(value, dict):
        return json.dumps(value)
    return value if isinstance(value, str) else separator.join(value)


def write_npz(records: Iterable[Record], path: Path) -> None:
    """One array a key, with a row for each particle; what is missing is NaN or empty text."""
    shapes, text_keys, count = dict[str, tuple[int, ...]](name=(), error=()), set(TEXT_KEYS), 0
    for record in records:
        count += 1
        for key, value in record.items():
            shapes[key] = shapes.get(key) or getattr(value, "shape", ())
            if isinstance(value, _TEXTS):
                text_keys.add(key)
    texts = {key: [""] * count for key in shapes if key in text_keys}
    arrays: dict[str, Any] = {
        key: np.full((count, *shape), np.nan) for key, shape in shapes.items() if key not in texts
    }
    for row, record in enumerate(records):
        for key, value in record.items():
            if value is None:
                continue
            if key in texts:
                texts[key][row] = _text(value, "\n")
            else:
                arrays[key][row] = value
    arrays |= {key: np.array(values, str) for key, values in texts.items()}
    arrays["format_version"] = np.array(FORMAT_VERSION)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


WRITERS: dict[str, Callable[[Iterable[Record], Path], None]] = {
    ".csv": write_csv,
    ".json": write_json,
    ".npz": write_npz,
}
