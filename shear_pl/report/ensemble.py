"""The mean and spread of the results for a file's models or frames."""

import math
from collections import defaultdict
from numbers import Real

from shear_pl._notation import in_ascii, measure
from shear_pl.report import terminal, typeset
from shear_pl.report.records import Record, printable
from shear_pl.transport.catalogue import QUANTITIES


class _Moments:
    """A running mean and variance, by Welford's recurrence."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0
        self.least, self.most = math.inf, -math.inf
        self.error = 0.0  # the largest of the values', as a fraction

    def add(self, value: float, error: float) -> None:
        self.error = max(self.error, error)
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self._squares += step * (value - self.mean)
        self.least, self.most = min(self.least, value), max(self.most, value)

    @property
    def deviation(self) -> float:
        """The sample's standard deviation."""
        return math.sqrt(self._squares / (self.count - 1))


class Ensemble:
    """Takes records one at a time, and keeps none. Each has the same weight."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._moments: defaultdict[str, _Moments] = defaultdict(_Moments)
        self._results = self._failures = self._members = self._last_member = 0
        self._unit: str | None = None  # of the file's lengths

    def add(self, record: Record, member: int) -> None:
        """`member` numbers the model or frame, which may have a record for each of its bodies."""
        if "error" in record:
            self._failures += 1
            return
        self._results += 1
        self._members += member != self._last_member
        self._last_member, self._unit = member, record["unit"]
        for key, _ in terminal.COLUMNS:
            if isinstance(value := record.get(key), Real):
                self._moments[key].add(float(value), typeset.relative_error(record, key))

    def lines(self) -> list[str]:
        """A title, and a line for each quantity; nothing for a single result."""
        if self._results < 2:
            return []
        title = f"{printable(self._name)}: the mean of "
        if self._results > self._members:
            title += f"{self._results:,} bodies in "
        title += f"{self._members:,} models or frames"
        if self._failures:
            title += f", without {self._failures:,} that failed"
        rows = [
            (label, *self._words(key))
            for key, label in terminal.COLUMNS
            if self._moments[key].count > 1
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return [title] + [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]

    def _words(self, key: str) -> list[str]:
        moments, units = self._moments[key], (QUANTITIES[key].unit, self._unit)
        size = abs(moments.mean)
        mean, least, most = (
            measure(value, *units, error=moments.error * abs(value), like=size)
            for value in (moments.mean, moments.least, moments.most)
        )
        spread = measure(moments.deviation, *units, error=moments.error * size, scale=size)
        texts = f"mean {mean}", f"standard deviation {spread}", f"from {least} to {most}"
        return [in_ascii(text) for text in texts]
