"""Where a study's tables go."""

import json
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from shear_pl._system import write_text
from shear_pl._version import library_versions
from shear_pl.report import markdown

Table = tuple[Sequence[str], Sequence[Sequence[object]]]  # header and rows


def publish(name: str, tables: Mapping[str, Table], folder: str | Path) -> None:
    """Print `tables` under their titles, and write them to `name`.md and `name`.json."""
    text = "\n".join(f"## {title}\n\n{markdown.table(*table)}" for title, table in tables.items())
    sys.stdout.write(text)
    rows = {
        t: [dict(zip(head, row, strict=True)) for row in body] for t, (head, body) in tables.items()
    }
    described = {"format_version": 1, "versions": library_versions(), "tables": rows}
    write_text(Path(folder) / f"{name}.json", json.dumps(described, indent=1) + "\n")
    write_text(Path(folder) / f"{name}.md", text)


def best_time(job: Callable[[], object], repeats: int) -> float:
    """The least wall time of `repeats` calls, in seconds, after one that warms up."""
    job()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)
