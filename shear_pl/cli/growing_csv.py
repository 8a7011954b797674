"""A batch's CSV file, written row by row while the workers are busy.

Turning numbers into text would otherwise leave one core working alone at the end of the run.
"""

from collections.abc import Iterable
from io import StringIO
from pathlib import Path

from shear_pl.report.records import Record
from shear_pl.report.result_files import CsvRows


class GrowingCsv:
    """The file at `path` holds the first `count` records. It stops at one with a new column."""

    def __init__(self, path: Path) -> None:
        self.path, self.count = path, 0
        self._text, self._is_stopped = StringIO(newline=""), False
        self._rows: CsvRows | None = None

    def extend(self, records: Iterable[Record]) -> None:
        if self._is_stopped:
            return
        self._is_stopped, count = True, self.count  # and stays so, if this is interrupted
        for record in records:
            self._rows = self._rows or CsvRows(self._text, record)
            if not self._rows.add(record):
                return
            count += 1
        with self.path.open("a" if self.count else "w", encoding="utf-8", newline="") as file:
            file.write(self._text.getvalue())
        self._text.seek(0)
        self._text.truncate()
        self._is_stopped, self.count = False, count
