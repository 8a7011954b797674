"""One offline HTML page for a particle or a batch."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from shear_pl._display import per_cent
from shear_pl._notation import fitting_unit
from shear_pl.physics.wall import wall_axes
from shear_pl.report import overview, typeset
from shear_pl.report.events import Row
from shear_pl.report.pictures import Picture
from shear_pl.report.records import Record, printable
from shear_pl.report.result_files import write_table
from shear_pl.report.templates import render

MOST_PARTICLES = 20_000  # about 6 kB each, all of which the browser holds
MOST_PICTURES = 200  # about 100 kB each
MOST_DRAG_MAPS = 10  # each takes the solver about half a second


class About(NamedTuple):
    """What a page says of the whole run."""

    settings: Sequence[tuple[str, str]] = ()  # the options that no record states, by name
    notes: Sequence[str] = ()


def write_page(rows: Sequence[Row], path: Path, about: About) -> None:
    records = [row.record for row in rows]
    drawn = [index for index, row in enumerate(rows) if row.picture][:MOST_PICTURES]
    pictures = {index: rows[index].picture for index in drawn}
    table = io.StringIO()
    write_table(records, table)
    data = {
        "most_pictures": MOST_PICTURES,
        "most_drag_maps": MOST_DRAG_MAPS,
        "settings": [[name, printable(value)] for name, value in about.settings],
        "notes": [printable(note) for note in about.notes],
        "particles": [_entry(record, pictures.get(k)) for k, record in enumerate(records)],
        "overview": overview.overview(records) if len(records) > 1 else None,
        "csv": table.getvalue(),
    }
    render("page", data, path, scripts=["particle", "batch"])


def _entry(record: Record, drawing: Picture | None) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": printable(record["name"])}
    if "error" in record:
        return entry | {"error": printable(record["error"])}
    first, rest = typeset.answers(record)
    estimate = per_cent(record["error_estimate"])
    return entry | {
        "method": [("method", record["method"]), ("tensor's error estimate", estimate)],
        "conditions": typeset.conditions(record),
        "contents": typeset.contents(record),
        "warnings": [printable(warning) for warning in record["warnings"]],
        "answers": first,
        "others": rest,
        "tensors": typeset.tensors(
            record, record["error_estimate"], record["unit"], "wall_gap" in record
        ),
        "laws": typeset.correlations(record),
        "A": record["A"].tolist(),
        "axes": record["axes"].tolist(),
        "length_unit": fitting_unit(record["axis_lengths"][0], "{}", record["unit"]),
        "picture": drawing,
        "wall": _wall(record),
    }


def _wall(record: Record) -> dict[str, Any] | None:
    if "wall_gap" not in record:
        return None
    return {"axes": wall_axes(record["wall_normal"]).tolist(), "height": record["wall_height"]}
