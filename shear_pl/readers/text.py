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
# A spreadsheet's #N/A or #DIV/0! is a broken cell, not a comment.
_COMMENT = re.compile(r"(^\s*(%|!|//)|#(?!N/A|[A-Z/0]+[!?])).*")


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
    numeric: list[bool]  # which columns hold numbers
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
    return cells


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
    lines = [(k, line) for k, line in enumerate(text.split("\n"), 1)]
    rows = [(k, _COMMENT.sub("", line).strip()) for k, line in lines]
    rows = [(k, line) for k, line in rows if line.strip(' \t,;"')]
    starts = (
        k
        for k, (_, line) in enumerate(rows[:100])
        if _mostly_numbers(_cells(line, _delimiter(line)))
    )
    start = next(starts, None)
    if start is None or "\0" in text[:1000]:
        raise NotAParticleError("it holds no table of numbers. See docs/formats.md for layouts.")
    delimiter = _delimiter(rows[start][1])
    before = _cells(rows[start - 1][1], delimiter) if start else []
    if len(before) > 1 and all(map(_is_number, before)):  # a short row, not a title
        raise ShearError(f"line {rows[start - 1][0]} has too few values. Mend or remove that line.")
    values, numeric = _parse_rows([(k, _cells(line, delimiter)) for k, line in rows[start:]])
    above = [line.strip().lstrip("#%!/ ") for _, line in lines[: rows[start][0] - 1]]
    named = (_header_cells(line, delimiter) for line in reversed(above))
    return Table(
        values, numeric, next((cells for cells in named if len(cells) == len(numeric)), None)
    )


def _parse_rows(rows: list[tuple[int, list[str]]]) -> tuple[Array, list[bool]]:
    """The values of numbered lines' cells, and which columns hold numbers."""
    first, width = rows[0][0], len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise ShearError(
                f"line {line} has {len(cells)} values where line {first} has {width}, so the file "
                "is truncated or damaged. Mend that line."
            )
    numeric = [any(_is_number(cells[k]) for _, cells in rows[:20]) for k in range(width)]
    values = np.full((len(rows), width), np.nan)
    for k in np.flatnonzero(numeric):
        try:
            values[:, k] = numbers([cells[k] for _, cells in rows], "rows")
        except ShearError:
            line, cell = next((line, cells[k]) for line, cells in rows if not _is_number(cells[k]))
            raise ShearError(
                f"line {line} has {cell[:40]!r} for a number. Mend that line."
            ) from None
    return values, numeric


def _header_cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:  # keep "x (um)" in one piece
        line = re.sub(r" +(?=[(\[])", "", line)
        delimiter = next((mark for mark in "\t," if mark in line), None)
    return _cells(line, delimiter)
