"""The work of `shear predict`."""

import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from shear_pl import _progress, readers
from shear_pl._system import atomic_path, usable_cores
from shear_pl.cli.inputs import Source, sources
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.physics.conditions import Conditions
from shear_pl.physics.quantities import describe, require_size
from shear_pl.predict import Predictor
from shear_pl.readers.options import NotAParticleError, Options
from shear_pl.report import page, records, terminal
from shear_pl.report.records import Record
from shear_pl.report.spool import Spool

_WRITERS = {".csv": records.write_csv, ".json": records.write_json, ".npz": records.write_npz}
_SAVE_EVERY = 2.0  # seconds
_TOO_MANY = f"a page takes up to {page.MOST_PARTICLES:,} particles. Write a .csv file instead."


def say(message: str) -> None:
    _progress.say(records.printable(message))


class Results:
    """The finished records, saved as they come so that an interruption loses none."""

    def __init__(self, output: Path | None, inputs: Sequence[Source]) -> None:
        self.records, self.failures = Spool(), 0
        self._output, self._pictures = output, dict[int, dict[str, Any]]()
        self._suffix = output.suffix.lower() if output else ""
        self._next_save = 0.0
        if output is not None:
            _check_output(output, inputs)

    def add(self, record: Record, particle: Particle | None = None) -> None:
        if self._suffix == ".html" and len(self.records) == page.MOST_PARTICLES:
            raise ShearError(_TOO_MANY)
        if particle and self._suffix == ".html" and len(self._pictures) < page.MOST_PICTURES:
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
        if self._output.exists() and self.failures == len(self.records):
            return
        if self._suffix == ".html":
            page.write_page(list(self.records), self._pictures, self._output)
        else:
            _WRITERS[self._suffix](self.records, self._output)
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


def _particles(
    source: Source, options: Options, given: Conditions | None
) -> Iterator[Particle | Record]:
    try:
        entries = readers.read(source.path, options, source.name)
    except ShearError as error:
        if isinstance(error, NotAParticleError) and not source.named:
            say(f"Skipped {error}")
        else:
            yield records.failure(source.name, error)
        return
    for entry in entries:
        try:
            particle = entry.build()
            require_size(particle, given)
            yield particle
        except ShearError as error:
            yield records.failure(entry.name, error)


def _finish(
    batch: list[Particle | Record], predict: Predictor, given: Conditions | None, results: Results
) -> None:
    outcomes = iter(predict([item for item in batch if isinstance(item, Particle)]))
    for item in batch:
        if not isinstance(item, Particle):
            results.add(item)
        elif isinstance(outcome := next(outcomes), ShearError):
            results.add(records.failure(item.name, outcome))
        else:
            results.add(describe(item, outcome, given), item)
    batch.clear()


def run(
    paths: Sequence[Path],
    options: Options,
    predict: Predictor,
    given: Conditions | None,
    output: Path | None,
    as_json: bool,
) -> int:
    """Predict, print and save, and return the exit status."""
    inputs = sources(paths)
    results, interrupted = Results(output, inputs), False
    batch: list[Particle | Record] = []
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a scheduler's time limit sends
    try:
        with _progress.progress("files", len(inputs), quiet=len(inputs) == 1) as advance:
            for source in inputs:
                for item in _particles(source, options, given):
                    if len(batch) >= 2 * usable_cores():
                        _finish(batch, predict, given, results)
                        results.save(only_if_due=True)
                    batch.append(item)
                advance(1)
            _finish(batch, predict, given, results)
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
