"""Decoding text and numbers, however an editor, a locale or a Fortran program wrote them."""

import codecs
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.readers.options import NotAParticleError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None})
_FORTRAN = re.compile(r"(?<=[\d.])[dDqQ](?=[-+]?\d)|(?<=\.\d)(\d*)(?=[-+]\d{3}$)")
_COMMENT = ("#", "%", "!", "//")


def decode(data: bytes) -> str:
    """Text with "\\n" line ends. Only its ASCII matters, so a wrong code page does no harm."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) >= 8:  # UTF-16 with no mark has a zero in every pair
        even, odd = data[:64:2], data[1:64:2]
        if not any(odd) and all(even):
            encoding = "utf-16-le"
        elif not any(even) and all(odd):
            encoding = "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("latin-1") if encoding == "utf-8" else data.decode(encoding, "replace")
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def number(word: str) -> float:
    """One number, which may have a decimal comma or a Fortran exponent."""
    try:
        return float(word.replace("_", "?"))
    except ValueError:
        return float(_FORTRAN.sub(lambda m: (m[1] or "") + "e", word.replace(",", ".").strip()))


def numbers(words: Sequence[str], what: str) -> Array:
    try:
        return np.array(words, dtype=np.float64)
    except ValueError:
        values = np.empty(len(words))
    for index, word in enumerate(words):
        try:
            values[index] = number(word)
        except ValueError:
            raise ShearError(
                f"{word[:40]!r} stands among its {what}, where a number should. Mend the file, or "
                "export it again."
            ) from None
    return values


def integers(words: Sequence[str], what: str) -> Array:
    return whole(numbers(words, what), what)


def whole(values: Array, what: str) -> Array:
    if not (np.isfinite(values).all() and (values % 1 == 0).all() and (abs(values) < 2**53).all()):
        raise ShearError(f"its {what} are not all whole numbers. Export the file again.")
    return values.astype(np.int64)


def truncated(promised: int, held: int, what: str) -> ShearError:
    return ShearError(
        f"it should hold {promised:,} {what} but has only {max(held, 0):,}, so it is truncated or "
        "damaged. Copy or export it again."
    )


@dataclass(frozen=True, eq=False)
class Table:
    values: Array  # (rows, columns)
    header: list[str] | None  # the last line of words above the numbers, if it has as many


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip("\"'") for cell in line.split()]
    quoted = '"' in line
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if quoted
        else line.split(delimiter)
    )
    cells = [cell.strip().lstrip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells[next((k for k, cell in enumerate(cells) if cell), 0) :]


def _is_number(word: str) -> bool:
    try:
        number(word)
    except ValueError:
        return False
    return True


def _mostly_numbers(cells: list[str]) -> bool:
    count = sum(map(_is_number, cells))
    return count >= 3 and count >= len(cells) - 2


def _delimiter(line: str) -> str | None:
    """Commas separate only where nothing else does; elsewhere they are decimal."""
    for delimiter in (";", "|", None, "\t"):
        cells = _cells(line, delimiter)
        if _mostly_numbers(cells) and not any(cell.endswith(",") for cell in cells):
            return delimiter
    return ","


def read_table(text: str) -> Table:
    """The numbers under any titles and comments. A column of words, such as names, is NaN."""
    lines = [
        (k + 1, line.strip()) for k, line in enumerate(text.split("\n")) if line.strip(' \t,;"')
    ]
    rows = [(k, line.split("#")[0]) for k, line in lines if not line.startswith(_COMMENT)]
    body = next(
        (
            k
            for k, (_, line) in enumerate(rows[:100])
            if _mostly_numbers(_cells(line, _delimiter(line)))
        ),
        None,
    )
    if body is None or "\0" in text[:1000]:
        raise NotAParticleError(
            "it holds no table of numbers. See docs/formats.md for the layouts."
        )
    first_number, first = rows[body]
    delimiter = _delimiter(first)
    template = _cells(first, delimiter)
    numeric = [_is_number(cell) for cell in template]
    words = []
    for line_number, line in rows[body:]:
        cells = _cells(line, delimiter)
        if len(cells) != len(template):
            raise ShearError(
                f"line {line_number} has {len(cells)} values where line {first_number} has "
                f"{len(template)}, so the file is truncated or damaged. Mend that line."
            )
        words += (
            cells
            if all(numeric)
            else [c if keep else "nan" for c, keep in zip(cells, numeric, strict=True)]
        )
    above = [line.lstrip("#%!/ ") for k, line in lines if k < first_number]
    named = (_header_cells(line, delimiter) for line in reversed(above))
    header = next((cells for cells in named if len(cells) == len(template)), None)
    return Table(numbers(words, "rows").reshape(-1, len(template)), header)


def _header_cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:  # keep "x (um)" in one piece
        line = re.sub(r" +(?=[(\[])", "", line)
        delimiter = next((mark for mark in "\t," if mark in line), None)
    return _cells(line, delimiter)
