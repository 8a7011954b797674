"""Where a batch runs: in this process, in worker processes, or on a Dask cluster."""

import copyreg
import io
import os
import pickle
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._system import stamp, usable_cores
from shear_pl.errors import ShearError
from shear_pl.models.weights_file import read_weights, shipped_names
from shear_pl.readers.folders import Input
from shear_pl.report.events import Begin, End, Event, Position, Row
from shear_pl.report.pipeline import Pipeline

_MANY_FILES = 1000  # from which worker processes repay their start
_MOST_WORKERS = 8  # each takes about 0.25 GB, and one process writes for them all
_TASK_SECONDS = 0.25  # against 1 to 3 ms to send one; a kill loses the few that are in flight
_MOST_TASK_FILES = 256


class Task(NamedTuple):
    """The arguments of `Pipeline.run`."""

    inputs: Sequence[Input]
    rows_done: int
    pictures: int


class Finished(NamedTuple):
    events: list[Event]
    seconds_a_file: float

    def __reduce__(self) -> tuple[Any, ...]:
        """Its many small arrays travel as plain bytes, which halves the cost of sending it."""
        pickler = pickle.Pickler(packed := io.BytesIO())
        pickler.dispatch_table = copyreg.dispatch_table | {np.ndarray: _as_bytes}
        pickler.dump(tuple(self))
        return _unpacked, (packed.getvalue(),)


def _as_bytes(array: Array) -> tuple[Any, ...]:
    return np.ndarray, (array.shape, array.dtype, array.tobytes())


def _unpacked(packed: bytes) -> Finished:
    return Finished(*pickle.loads(packed))


class _Tasks:
    """Cuts inputs into tasks of about `_TASK_SECONDS`, judging by those that have finished."""

    def __init__(
        self, inputs: Sequence[Input], start: Position, pictures_wanted: Callable[[], int]
    ) -> None:
        self._inputs, self._start, self._pictures_wanted = inputs, start, pictures_wanted
        self._size = 1

    def __iter__(self) -> Iterator[Task]:
        first, rows_done = self._start
        while some := self._inputs[first : first + self._size]:
            yield Task(some, rows_done, self._pictures_wanted())
            first, rows_done = first + len(some), 0

    def collect(self, results: Iterable[Finished]) -> Iterator[list[Event]]:
        for events, seconds_a_file in results:
            self._size = min(2 * self._size, _MOST_TASK_FILES)
            if self._size * seconds_a_file > _TASK_SECONDS:
                self._size = max(int(_TASK_SECONDS / seconds_a_file), 1)
            yield events


def dispatch(
    pipeline: Pipeline,
    inputs: Sequence[Input],
    start: Position,
    pictures_wanted: Callable[[], int],
    scheduler: str | None,
) -> Iterator[list[Event]]:
    """The events from `start` on, in order, wherever they are computed."""
    tasks = _Tasks(inputs, start, pictures_wanted)
    if scheduler is not None:
        from shear_pl._cluster import connected, map_on_cluster

        job = partial(_run_elsewhere, _with_absolute_paths(pipeline), Path.cwd())
        with connected(scheduler) as client:
            work = ((task, _sizes(task)) for task in tasks)
            yield from tasks.collect(map_on_cluster(client, job, work))
    elif _repays_workers(pipeline, len(inputs)):
        from shear_pl._workers import map_in_workers

        workers = min(usable_cores(), _MOST_WORKERS)
        yield from tasks.collect(map_in_workers(partial(_run, pipeline), tasks, workers))
    else:
        yield from pipeline.run(inputs[start.inputs :], start.rows, pictures_wanted())


def _repays_workers(pipeline: Pipeline, files: int) -> bool:
    # Reading takes longer than the beads do, and threads cannot share it out. The other methods
    # use every core by themselves.
    return pipeline.uses_beads and files >= _MANY_FILES and usable_cores() > 1


def _run(pipeline: Pipeline, task: Task) -> Finished:
    start = time.monotonic()
    events = [event for batch in pipeline.run(*task, promptly=False) for event in batch]
    return Finished(events, (time.monotonic() - start) / len(task.inputs))


def _with_absolute_paths(pipeline: Pipeline) -> Pipeline:
    options, weights = pipeline.options, pipeline.weights
    if options.topology is not None:
        options = replace(options, topology=Path(options.topology).absolute())
    if weights is not None and weights not in shipped_names():
        weights = str(read_weights(weights).path)
    return replace(pipeline, options=options, weights=weights)


def _sizes(task: Task) -> dict[Path, int]:
    stamps = {file.absolute(): stamp(file) for source in task.inputs for file in source.files}
    return {file: found[0] for file, found in stamps.items() if found}


def _run_elsewhere(
    pipeline: Pipeline, folder: Path, work: tuple[Task, dict[Path, int]]
) -> Finished:
    """`_run` on a worker whose current folder is not the user's `folder`."""
    task, sizes = work
    for file, size in sizes.items():
        if (found := stamp(file)) is None or found[0] != size:
            raise ShearError(
                f"{file}: a worker does not find the same file there. Put the inputs on a disk "
                "that every worker shares, under the same path."
            )
    events: list[Event] = []
    moved = [
        replace(one, path=folder / one.path, parts=tuple(folder / part for part in one.parts))
        for one in task.inputs
    ]
    sources = iter(task.inputs)
    source = next(sources)
    finished = _run(pipeline, task._replace(inputs=moved))
    for event in finished.events:
        events.append(_as_typed(event, source, folder))
        if isinstance(event, End):
            source = next(sources, source)
    return finished._replace(events=events)


def _as_typed(event: Event, source: Input, folder: Path) -> Event:
    """The event with the paths that the user typed, as a local run gives it."""
    prefix = "" if source.path.is_absolute() else os.path.join(folder, "")  # noqa: PTH118
    if isinstance(event, Begin):
        return event._replace(path=str(source.path))
    if isinstance(event, End) and event.skipped:
        return End(event.skipped.replace(prefix, ""))
    if isinstance(event, Row) and "error" in event.record:
        error = event.record["error"].replace(prefix, "")
        return event._replace(record=event.record | {"error": error})
    return event
