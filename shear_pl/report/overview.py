"""What a batch's page opens with: shared conditions, failures, warnings, and columns to plot."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any

from shear_pl import _notation as notation
from shear_pl._display import counted, per_cent
from shear_pl.geometry.units import METRES
from shear_pl.report import typeset
from shear_pl.report.records import Record, printable
from shear_pl.report.repeats import Repeats
from shear_pl.transport.catalogue import QUANTITIES

_SIZES = ("equivalent_diameter", "hydrodynamic_radius")
_COLUMNS = (*_SIZES, *(key for key, one in QUANTITIES.items() if one.column and key not in _SIZES))
_MOST_LISTED = 4  # values of one condition; of more, only the number is given


def overview(records: Sequence[Record]) -> dict[str, Any]:
    results = [record for record in records if "error" not in record]
    has_units = any(record["unit"] for record in results)
    keys = [key for key in _COLUMNS if any(record.get(key) is not None for record in results)]
    if any("wall_gap" in record and "settling_speed_m_s" in record for record in results):
        keys.insert(len(_SIZES), "settling_speed_m_s")  # there is no terminal speed near a wall
    return {
        "conditions": _shared_conditions(results),
        "failures": _grouped(records, [[_cause(r)] if "error" in r else [] for r in records]),
        "warnings": _grouped(records, [record.get("warnings", []) for record in records]),
        "columns": [_column(records, key, has_units) for key in keys],
        "estimates": _estimates(records),
        "volumes": [_comparable(record, "volume", has_units) for record in records],
        "without_unit": has_units and sum(record["unit"] is None for record in results),
    }


def _shared_conditions(results: Sequence[Record]) -> list[tuple[str, str]]:
    """Each condition once; where particles differ in it, how many have each value."""
    counts: dict[str, Counter[str]] = {}
    for record in results:
        for name, value in [*typeset.conditions(record), ("method", record["method"])]:
            counts.setdefault(name, Counter())[value] += 1
    rows = []
    for name, values in counts.items():
        if len(values) > _MOST_LISTED:
            rows.append((name, f"{len(values):,} different values; see each particle"))
        elif len(values) == 1 and values.total() == len(results):
            rows.append((name, next(iter(values))))
        else:
            listed = (
                f"{value.partition(':')[0]} ({counted(n, 'particle')})"
                for value, n in values.most_common()
            )
            rows.append((name, "; ".join(listed)))
    return rows


def _cause(record: Record) -> str:
    """A failure's message, without the path and the name that it opens with."""
    _, name, cause = record["error"].partition(f"{record['name']}: ")
    return str(cause if name else record["error"])


def _grouped(records: Sequence[Record], messages: Sequence[Sequence[str]]) -> list[dict[str, Any]]:
    """Each kind of message once, with the rows that have it."""
    repeats, rows = Repeats(), dict[int, list[int]]()
    for row, (record, own) in enumerate(zip(records, messages, strict=True)):
        for message in own:
            members = rows.setdefault(repeats.add(record["name"], message).index, [])
            if row not in members[-1:]:
                members.append(row)
    return [{"text": printable(group.text), "rows": rows[group.index]} for group in repeats.groups]


def _comparable(record: Record, key: str, has_units: bool) -> float | None:
    """A value in SI units. In a batch that has units, a length with none compares with nothing."""
    value, unit = record.get(key), QUANTITIES[key].unit
    if value is None or not math.isfinite(value):
        return None
    if "{}" not in unit or not has_units:
        return float(value)
    power = int(unit.partition("^")[2] or 1)
    return None if record["unit"] is None else float(value * METRES[record["unit"]] ** power)


def _column(records: Sequence[Record], key: str, has_units: bool) -> dict[str, Any]:
    """Values in one unit to sort and plot, and each cell's text in the unit that suits it."""
    quantity = QUANTITIES[key]
    values = [_comparable(record, key, has_units) for record in records]
    typical = median([abs(value) for value in values if value is not None] or [0])
    unit = notation.fitting_unit(typical, quantity.unit.format("m") if has_units else quantity.unit)
    words, symbol = typeset.name_of(key)
    uncertainty, like = quantity.uncertainty, 0 if "{}" in quantity.unit else typical
    return {
        "key": key,
        "words": words,
        "symbol": symbol,
        "unit": unit.symbol,
        "values": [
            None if value is None else float(f"{value / unit.size:.6g}") for value in values
        ],
        "cells": [
            "" if record.get(key) is None else typeset.value_of(record, key, False, like)
            for record in records
        ],
        "uncertainties": uncertainty and [record.get(uncertainty) for record in records],
    }


def _estimates(records: Sequence[Record]) -> dict[str, Any]:
    values = [record.get("error_estimate") for record in records]
    cells = ["" if value is None else per_cent(value) for value in values]
    return {"words": "error estimate", "symbol": "", "values": values, "cells": cells}
