"""A batch's records as text for standard output, while they are still coming.

A listing is given records with `add`. `take` returns the text that is ready, and `close` the rest.
"""

from collections.abc import Iterable

from shear_pl._display import per_cent
from shear_pl._notation import in_ascii
from shear_pl.report import terminal, typeset
from shear_pl.report.records import Record, printable
from shear_pl.report.result_files import json_end, json_item

_LEADING = ("name", "method", "error", "unit")
_WIDEST_NAME = 60  # that is made room for in advance


class JsonListing:
    """A JSON list, with a record to a line, as in a .json file."""

    def __init__(self) -> None:
        self._count = 0
        self._waiting: list[str] = []

    def add(self, record: Record) -> None:
        self._waiting.append(json_item(record, is_first=not self._count))
        self._count += 1

    def take(self) -> str:
        waiting, self._waiting = self._waiting, []
        return "".join(waiting)

    def close(self) -> str:
        return self.take() + json_end(is_empty=not self._count)


class TableListing:
    """One particle in full, or a row for each of several. Failures are left out.

    Args:
        names: those that are expected, so that the first column need not widen later.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._first: Record | None = None
        self._count = 0
        self._waiting: list[dict[str, str]] = []  # cells, by the title of their column
        self._typical: dict[str, float] = {}  # each column's first value, whose unit it keeps
        self._titles: list[str] = []  # of the last header
        self._widths = {"name": min(max(map(len, names), default=0), _WIDEST_NAME)}

    def add(self, record: Record) -> None:
        if "error" not in record:
            self._first = self._first or record
            self._count += 1
            self._waiting.append(self._cells(record))

    def take(self) -> str:
        if self._count < 2 or not self._waiting:  # a second record may never come
            return ""
        rows, self._waiting = self._waiting, []
        present = set(self._titles).union(*rows)
        titles = [*_LEADING, *(title for _, title in terminal.COLUMNS if title in present)]
        if titles != self._titles:
            rows.insert(0, {title: title for title in titles})
            self._titles = titles
        for title in titles:
            widest = max(len(row.get(title, "-")) for row in rows)
            self._widths[title] = max(widest, self._widths.get(title, 0))
        return "".join(
            "  ".join(row.get(title, "-").ljust(self._widths[title]) for title in titles).rstrip()
            + "\n"
            for row in rows
        )

    def close(self) -> str:
        if self._count == 1 and self._first:
            return "".join(terminal.text_lines([self._first]))
        return self.take()

    def _cells(self, record: Record) -> dict[str, str]:
        cells = {
            "name": printable(record["name"]),
            "method": record["method"],
            "error": per_cent(record["error_estimate"]),
            "unit": record["unit"] or "-",
        }
        for key, title in terminal.COLUMNS:
            if record.get(key) is not None:
                like = self._typical.setdefault(f"{key} {record['unit']}", abs(record[key]))
                cells[title] = in_ascii(typeset.value_of(record, key, shows_error=False, like=like))
            elif key in record:
                cells[title] = "-"
        return cells
