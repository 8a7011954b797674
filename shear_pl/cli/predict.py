"""The work of `shear predict`."""

import os
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from shear_pl import _progress
from shear_pl._system import atomic_path
from shear_pl.cli.inputs import Source, sources
from shear_pl.cli.pipeline import Pipeline, say
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.report import page, records, terminal
from shear_pl.report.records import Record
from shear_pl.report.spool import Spool

_WRITERS = {".csv": records.write_csv, ".json": records.write_json, ".npz": records.write_npz}
_SAVE_EVERY = 2.0  # seconds
_TOO_MANY = f"a page takes up to {page.MOST_PARTICLES:,} particles. Write a .csv file instead."


class Results:
    """The finished records, saved as they come so that an interruption loses none."""

    def __init__(self, output: Path | None, inputs: Sequence[Source]) -> None:
        self.records, self.failures, self._saved = Spool(), 0, 0
        self._output, self._pictures = output, dict[int, dict[str, Any]]()
        self._suffix = output.suffix.lower() if output else ""
        self.is_page, self._next_save = self._suffix == ".html", 0.0
        if output is not None:
            _check_output(output, inputs)

    def add(self, record: Record, particle: Particle | None = None) -> None:
        if self.is_page and len(self.records) == page.MOST_PARTICLES:
            raise ShearError(_TOO_MANY)
        if particle and self.is_page and len(self._pictures) < page.MOST_PICTURES:
            self._pictures[len(self.records)] = page.picture(particle)
        self.records.append(record)
        if "error" in record:
            self.failures += 1
            say(f"Error: {record['error']}")
        for warning in record.get("warnings", ()):
            say(f"Warning: {record['name']}: {warning}")

    def save(self, *, only_if_due: bool = False) -> None:
        start = time.monotonic()
        if self._output is None or (only_if_due and start < self._next_save):
            return
        # An earlier output is worth more than one with no result in it.
        if self._saved == len(self.records) > 0:
            return
        if self._output.exists() and self.failures == len(self.records):
            return
        if self.is_page:
            page.write_page(list(self.records), self._pictures, self._output)
        else:
            _WRITERS[self._suffix](self.records, self._output)
        self._saved = len(self.records)
        self._next_save = start + max(_SAVE_EVERY, 20 * (time.monotonic() - start))


def _check_output(output: Path, inputs: Sequence[Source]) -> None:
    if output.suffix.lower() not in (*_WRITERS, ".html") or output.is_dir():
        raise ShearError(f"{output}: give a file that ends in .csv, .json, .npz or .html.")
    if output.exists() and any(s.path.exists() and output.samefile(s.path) for s in inputs):
        with output.open("rb") as file:
            if not file.read(20).startswith(b"format_version,name"):  # our own, from last time
                raise ShearError(f"{output} is one of the inputs. Choose another name after -o.")
    if output.suffix.lower() == ".html" and len(inputs) > page.MOST_PARTICLES:
        raise ShearError(_TOO_MANY)
    probe = output.with_name(f".{os.getpid()}.probe")
    try:
        with atomic_path(probe) as temporary:
            temporary.touch()
    except ShearError as error:
        raise ShearError(str(error).replace(str(probe), str(output))) from error
    probe.unlink()


def run(paths: Sequence[Path], pipeline: Pipeline, output: Path | None, as_json: bool) -> int:
    """Predict, print and save, and return the exit status."""
    inputs = sources(paths)
    results, interrupted = Results(output, inputs), False
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a scheduler's time limit sends
    try:
        with _progress.progress("files", len(inputs), quiet=len(inputs) == 1) as advance:
            for finished in pipeline.run(inputs, advance, need_particles=results.is_page):
                results.add(*finished)
                results.save(only_if_due=True)
    except KeyboardInterrupt:
        interrupted = True
        say(f"Interrupted. The {len(results.records):,} finished results are kept.")
    if not results.records and not interrupted:
        raise ShearError("no particle was found. docs/formats.md lists what can be read.")
    try:
        results.save()
    finally:  # printed even if the disk is full
        sys.stdout.writelines(
            (records.json_lines if as_json else terminal.text_lines)(results.records)
        )
    return 130 if interrupted else int(results.failures > 0)
