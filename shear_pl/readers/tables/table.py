"""Where a table's numbers lie, among its titles, header, comments and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, quoted
from shear_pl.geometry import limits
from shear_pl.geometry.contents import Tally
from shear_pl.geometry.units import known_unit
from shear_pl.readers import text
from shear_pl.readers.options import NotAParticleError
from shear_pl.readers.tables import cells

_MOST_TITLES = 200  # lines above the numbers, besides comments
_SAMPLE = 20  # rows that show whether a column holds numbers
_BLANK = ' \t,;"'
# A spreadsheet's #N/A or #DIV/0! is a broken cell, not a comment.
_COMMENT = re.compile(r"\s*(%+|!+|//+|#+(?!N/A|[A-Z/0]+[!?]))")
_COMMENT_AFTER_NUMBER = re.compile(r"(?<=[\d.])\s*#(?!N/A|[A-Z/0]+[!?]).*")
_NUMBERED_ROW = re.compile(r"\s*#\d")
_MEASURE = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)? ?(\w+)")
# pandas numbers columns that have no names, and leaves the cell above its index empty.
_PANDAS_HEADER = re.compile(r'(?:"")?([,;\t])"?0"?\1"?1"?\1"?2"?\1"?3"?(?:\1"?\d+"?)*\s*$')
_TOTAL = re.compile(
    r"\s*((sub|grand)[ -]?)?(totals?|totale|sum|summe|somme|suma|gesamt|合计|合計)\W*$", re.I
)
_STATISTIC = re.compile(
    r"\s*(mean|average|avg|median|min(imum)?|max(imum)?|count|sd|std\.? ?(dev)?|stdev|"
    r"standard deviation|mittelwert|moyenne)\W*$",
    re.IGNORECASE,
)

Line = tuple[int, str]  # its number in the file, and its text


@dataclass(frozen=True)
class Heading:
    """A line above the numbers: a title, the columns' names, or their units."""

    text: str  # without any comment mark
    commented: bool

    @property
    def quoted(self) -> str:
        return quoted(" ".join(self.text.split()), 200)


@dataclass(frozen=True, eq=False)
class Table:
    headings: list[Heading]
    delimiter: str
    columns: Sequence[Sequence[str]] | Array  # an array (columns, rows) if all are plain numbers
    line_numbers: Sequence[int]  # of the rows
    tally: Tally
    notes: list[str]

    def numbers(self, indices: Sequence[int]) -> Array:
        """The values (rows, len(indices)) of some columns, which must be numbers throughout."""
        if isinstance(self.columns, np.ndarray):
            return self.columns[list(indices)].T
        return cells.to_numbers([self.columns[k] for k in indices], self.line_numbers)

    def words(self, index: int) -> list[str]:
        column = self.columns[index]
        if isinstance(column, np.ndarray):
            return [f"{value:.15g}" for value in column.tolist()]
        return [cell.strip() for cell in column]

    def holds_numbers(self, index: int) -> bool:
        column = self.columns[index]
        return isinstance(column, np.ndarray) or any(map(text.is_number, column[:_SAMPLE]))


def parse(content: str, delimiter: str | None = None) -> Table:
    """The table in `content`, whose `delimiter` is found from its first row unless it is given."""
    limits.require("lines", content.count("\n"))
    lines = cells.lines_of(content.rstrip("\n"))
    start, delimiter = _first_row(lines, delimiter)
    headings = [_heading(line) for line in lines[:start] if line.strip(_BLANK)]
    above = _commented_rows(lines[:start], delimiter)
    if headings and not headings[-1].commented:
        last = cells.split(headings[-1].text.strip(_BLANK), delimiter)
        is_short_row = len(last) > 1 and cells.count_numbers(last) == len(last)
        if is_short_row and not _PANDAS_HEADER.match(headings[-1].text):
            raise ShearError(f"line {start} has too few values. Mend or remove that line.")

    body = lines[start:]
    with suppress(ValueError):  # most tables are plain numbers, which NumPy reads at once
        separator = None if delimiter == cells.SPACES else delimiter
        values = np.loadtxt(body, comments=None, delimiter=separator, ndmin=2)
        if len(values) == len(body):
            tally = Tally("rows", len(body) + above, len(body), {"commented out": above})
            return Table(headings, delimiter, values.T, range(start + 1, len(lines) + 1), tally, [])

    rows = [(number, line) for number, line in enumerate(body, start + 1) if line.strip(_BLANK)]
    held, left_out = above + len(rows), Counter({"commented out": above})
    if any(mark in content for mark in ("#", "%", "!", "//")):
        left_out["commented out"] += sum(bool(_COMMENT.match(line)) for _, line in rows)
        rows = [(k, _COMMENT_AFTER_NUMBER.sub("", s)) for k, s in rows if not _COMMENT.match(s)]
    notes = []
    for reason, found in _other_rows(rows, headings, delimiter).items():
        left_out[reason] = len(found)
        notes.append(f"Left out {_cited(found)} as {reason}.")
        unwanted = set(found)
        rows = [row for row in rows if row not in unwanted]
    tally = Tally("rows", held, len(rows), dict(left_out))
    return Table(headings, delimiter, _columns(rows, delimiter), [k for k, _ in rows], tally, notes)


def _first_row(lines: list[str], given: str | None) -> tuple[int, str]:
    """The index of the line where the numbers begin, and their delimiter.

    Lines such as "Voxel size, 1, 1, 2" are titles if a header and wider or narrower rows follow.
    """
    labelled: dict[int, tuple[int, str]] = {}  # the first such line of each width
    previous, titles = "", 0
    for index, line in enumerate(lines):
        if not line.strip(_BLANK) or _COMMENT.match(line):
            continue
        row = _COMMENT_AFTER_NUMBER.sub("", line)
        delimiter = given or cells.delimiter_of(row, previous)
        found = cells.split(row, delimiter) if delimiter and not _PANDAS_HEADER.match(row) else []
        if delimiter and (count := cells.count_numbers(found)) >= 3:
            names = cells.split(previous, delimiter)
            under_header = sum(map(bool, names)) >= 3 and not cells.count_numbers(names)
            if len(found) in labelled and (under_header or count > 3):
                return labelled[len(found)]
            if count == sum(map(bool, found)) or (under_header and count > 3):
                return labelled.get(len(found), (index, delimiter))
            labelled.setdefault(len(found), (index, delimiter))
        previous, titles = line, titles + 1
        if titles > _MOST_TITLES:
            break
    if not labelled:
        raise _no_numbers(lines[:_MOST_TITLES])
    return min(labelled.values())


def _no_numbers(lines: list[str]) -> ShearError:
    """Why no row was found. A table that only hides its numbers is not to be skipped as notes."""
    for number, line in enumerate(lines, 1):
        if _NUMBERED_ROW.match(line) and cells.delimiter_of(line, ""):
            return ShearError(
                f"its rows begin with #, as on line {number}, which marks a comment. Remove it."
            )
        measures = [_MEASURE.fullmatch(cell.strip(_BLANK)) for cell in re.split(r"[,;\t]", line)]
        if sum(bool(one and known_unit(one[1])) for one in measures) >= 4:
            return ShearError(
                f"its cells hold units, as on line {number}. Move them to the header, as in x (um)."
            )
    return NotAParticleError("it holds no table of numbers. See docs/formats.md for layouts.")


def _heading(line: str) -> Heading:
    mark = _COMMENT.match(line)
    # In "#,x,y,z,r" the mark is the name of a column.
    if mark is None or line[mark.end() : mark.end() + 1] in (",", ";"):
        return Heading(line, commented=False)
    return Heading(line[mark.end() :], commented=True)


def _commented_rows(lines: list[str], delimiter: str) -> int:
    """How many of the lines above the numbers are rows of numbers behind a comment mark."""
    rows = (cells.split(h.text, delimiter) for h in map(_heading, lines) if h.commented)
    return sum(cells.count_numbers(row) >= max(4, len(row) - 1) for row in rows)


def _other_rows(rows: list[Line], headings: list[Heading], delimiter: str) -> dict[str, list[Line]]:
    """By reason, the rows that are no data: repeats of the header, totals and footnotes."""
    above = {heading.text for heading in headings}
    found: dict[str, list[Line]] = {"a repeated header": [], "totals": [], "text": []}
    end = len(rows)
    while end > 1:  # "mean" or "max" may be a sphere's label, except at the foot of the table
        row = [cell for cell in cells.split(rows[end - 1][1], delimiter) if cell]
        if any(map(_TOTAL.match, row)) or (row and _STATISTIC.match(row[0])):
            found["totals"].insert(0, rows[end - 1])
        elif not cells.count_numbers(row) and not re.match(r"\W*\d", rows[end - 1][1]):
            found["text"].insert(0, rows[end - 1])
        else:
            break
        end -= 1
    for number, line in rows[1:end]:
        if line in above:
            found["a repeated header"].append((number, line))
        elif _TOTAL.match(line.lstrip(_BLANK).partition(delimiter)[0]):
            found["totals"].append((number, line))
    return {reason: lines for reason, lines in found.items() if lines}


def _cited(rows: list[Line]) -> str:
    number, line = rows[0]
    more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return f"line {number} ({quoted(' '.join(line.split()))}){more}"


def _columns(lines: list[Line], delimiter: str) -> list[tuple[str, ...]]:
    """The cells by column. Rows may differ in length only by a remark at their end."""
    rows = cells.split_all([line for _, line in lines], delimiter)
    shortest = min(range(len(rows)), key=lambda k: len(rows[k]))
    width = len(rows[shortest])
    for index, row in enumerate(rows):
        if len(row) > width and text.is_number(row[width]):
            usual = Counter(map(len, rows)).most_common(1)[0][0]
            odd, other = (index, shortest) if usual == width else (shortest, index)
            raise ShearError(
                f"line {lines[odd][0]} has {len(rows[odd])} values where line {lines[other][0]} "
                f"has {len(rows[other])}. Mend that line, or copy a cut file again."
            )
    if delimiter == cells.SPACES and any(len(row) > width for row in rows):
        rows = [[*row[:width], " ".join(row[width:])] for row in rows]
    return list(zip_longest(*rows, fillvalue=""))
