"""A batch's output file, and the folder beside it that keeps the work until that is complete."""

import dataclasses
import hashlib
import json
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from shear_pl._system import flush_to_disk, stamp, writing
from shear_pl._version import __version__
from shear_pl.cli.console import say
from shear_pl.cli.growing_csv import GrowingCsv
from shear_pl.cli.journal import Journal
from shear_pl.errors import ShearError
from shear_pl.models.weights_file import read_weights
from shear_pl.readers.folders import UNFINISHED, Input
from shear_pl.readers.options import OPTION_NAMES, flag
from shear_pl.report import outputs, page
from shear_pl.report.events import Event, Position, Row
from shear_pl.report.pipeline import Pipeline

_PARTIAL = "The run had not finished when this page was written."
_PREVIEW_SECONDS = 2.0  # at least, between previews
_PREVIEW_SHARE = 0.02  # of the time, at most
_REREAD_AT_ONCE = 48  # events, which may each hold a whole surface
_QUICKLY_WRITTEN = 2000  # rows: under half a second, which Ctrl-C can wait for


class Output:
    """Rows go to a journal as they come, and from there to the file at `path`.

    A file that was there before stays until the batch is complete. If there was none, a preview
    of the rows so far is written now and then, unless they are whole surfaces.
    """

    def __init__(self, path: Path, journal: Journal, start: Position, pipeline: Pipeline) -> None:
        self._stated = pipeline.stated()
        self.path, self.journal, self.start = path, journal, start
        self.is_new = not path.exists()
        self._has_previews = self.is_new and path.suffix.lower() != outputs.SURFACES
        self._is_page = path.suffix.lower() == outputs.PAGE
        is_csv = path.suffix.lower() == ".csv"
        self._csv = GrowingCsv(journal.path.with_name("growing.csv")) if is_csv else None
        self._rows = self._pictures = self._written = 0
        # A page takes long to write, so that of a short run is written only once.
        self._next_preview = time.monotonic() + _PREVIEW_SECONDS if self._is_page else 0.0

    @property
    def can_resume(self) -> bool:
        return self._rows > 0 and not self._is_overfull

    @property
    def lists_failures(self) -> bool:
        return self.path.suffix.lower() != outputs.SURFACES

    @property
    def _is_overfull(self) -> bool:
        return self._is_page and self._rows > page.MOST_PARTICLES

    def pictures_wanted(self) -> int:
        return max(outputs.pictures_in(self.path) - self._pictures, 0)

    def earlier_events(self) -> Iterator[Event]:
        """Those of the run that this one continues."""
        events = self.journal.events()
        while some := list(islice(events, _REREAD_AT_ONCE)):
            self._follow(some)
            yield from some

    def add(self, events: Sequence[Event]) -> None:
        with writing(self.path):
            self.journal.append(events)
        self._follow(events)

    def preview_if_due(self) -> None:
        start = time.monotonic()
        if self._has_previews and self._rows > self._written and start >= self._next_preview:
            self._write()
            seconds = time.monotonic() - start
            self._next_preview = start + max(_PREVIEW_SECONDS, seconds / _PREVIEW_SHARE)

    def preview_if_quick(self) -> None:
        if self._has_previews and self._written < self._rows <= _QUICKLY_WRITTEN:
            self._write()

    def complete(self, notes: Sequence[str]) -> None:
        """`notes` are lines on the whole batch, which a page shows."""
        if self._written < self._rows or self._is_page:
            self._write(notes)
        for journal in _journals(self.journal.path.parent):
            journal.path.unlink()

    def discard(self) -> None:
        self.journal.path.unlink()

    def _follow(self, events: Sequence[Event]) -> None:
        """Take account of `events` that are in the journal."""
        rows = [event for event in events if isinstance(event, Row)]
        self._rows += len(rows)
        self._pictures += sum(row.picture is not None for row in rows)
        if self._is_overfull:
            raise ShearError(outputs.TOO_MANY)
        if self._csv is not None:
            with writing(self.path):
                self._csv.extend(row.record for row in rows)

    def _write(self, notes: Sequence[str] = (_PARTIAL,)) -> None:
        # Drafted beside the journal, so that a kill leaves nothing else behind.
        draft = self.journal.path.with_name("draft" + self.path.suffix)
        with writing(self.path):
            if self._csv is not None and self._csv.count == self._rows:
                shutil.copyfile(self._csv.path, draft)
            else:
                outputs.write_output(self.journal.rows, draft, page.About(self._stated, notes))
            flush_to_disk(draft)
            draft.replace(self.path)
        self._written = self._rows


@contextmanager
def open_output(
    path: Path, inputs: Sequence[Input], pipeline: Pipeline, resume: bool
) -> Iterator[Output]:
    """Check `path` before any work is done, and take up what an earlier run left for it."""
    from filelock import FileLock, Timeout

    outputs.check_output(path, inputs)
    folder = path.with_name(path.name + UNFINISHED)
    with writing(path):
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise ShearError(
                f"{path}: another run is writing it. Wait for that, or choose another name."
            ) from None
    try:
        with writing(path):
            journal, start = _take_up(folder, _settings(pipeline), inputs, resume)
        yield Output(path, journal, start, pipeline)
    finally:
        has_work = any(next(journal.rows(), None) for journal in _journals(folder))
        lock.release()
        if not has_work:
            shutil.rmtree(folder, ignore_errors=True)


def _journals(folder: Path) -> list[Journal]:
    """Each set of options has its own, so that a run with a mistyped one destroys nothing."""
    return [Journal(path) for path in sorted(folder.glob("*.jsonl"))]


def _take_up(
    folder: Path, settings: dict[str, Any], inputs: Sequence[Input], resume: bool
) -> tuple[Journal, Position]:
    digest = hashlib.sha256(json.dumps(settings).encode()).hexdigest()
    journal = Journal(folder / f"{digest[:16]}.jsonl")
    if journal.settings() == settings:
        start, length, change = journal.agreement(inputs)
        if change and resume:
            raise ShearError(
                f"cannot resume: {change} since the run began. Undo that, or leave out --resume to "
                "compute the rows again from there on."
            )
        journal.truncate(length)
        if start != Position():
            say(f"Continuing an unfinished run, after {start.inputs:,} of {len(inputs):,} files.")
        return journal, start
    if resume:
        for other in _journals(folder):
            if earlier := other.settings():
                raise ShearError(
                    f"cannot resume: {_differences(earlier, settings)}. Repeat the earlier "
                    "command, or leave out --resume to start again."
                )
        say("There is no unfinished run to resume, so this one starts at the first file.")
    journal.create(settings)
    return journal, Position()


def _settings(pipeline: Pipeline) -> dict[str, Any]:
    """All that decides the rows but the inputs, as plain JSON, by its name in messages."""
    options, given, weights = pipeline.options, pipeline.given, pipeline.weights
    settings = {flag(name): getattr(options, name) for name in OPTION_NAMES} | {
        "the version of shear-pl": __version__,
        "--method": pipeline.method,
        "--tolerance": pipeline.tolerance,
        "--strain": pipeline.strain,
        "the wall": pipeline.wall and dataclasses.asdict(pipeline.wall),
        "--required-degree": pipeline.required_degree,
        "the fluid or the conditions": given and dataclasses.asdict(given),
        "the weights": weights and {weights: stamp(read_weights(weights).path)},
        "the topology file": options.topology and {"stamp": stamp(Path(options.topology))},
    }
    return dict(json.loads(json.dumps(settings, default=_plain)))


def _plain(value: Any) -> Any:
    if isinstance(value, frozenset):
        return sorted(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _differences(earlier: dict[str, Any], now: dict[str, Any]) -> str:
    def described(key: str) -> str:
        if isinstance(before := earlier.get(key), dict) or isinstance(now[key], dict):
            return key
        return f"{key} (then {'not given' if before is None or before is False else before})"

    changed = [described(key) for key in now if earlier.get(key) != now[key]]
    return f"this run differs from the unfinished one in {', '.join(changed)}"
