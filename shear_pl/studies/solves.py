"""What a study has solved so far, kept so that it resumes."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl._progress import progress
from shear_pl._system import write_text
from shear_pl._workers import map_in_workers
from shear_pl.errors import ShearError


class Solves:
    """Arrays in the JSON file at `path`, which belong to one choice of `settings`."""

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self._path = path
        self._done: dict[str, Any]
        try:
            self._done = (
                json.loads(path.read_text("utf-8")) if path.exists() else {"settings": settings}
            )
            before = self._done["settings"]
        except (ValueError, KeyError, TypeError):
            raise ShearError(f"{path} is damaged. Delete it.") from None
        if before != settings:
            raise ShearError(f"{path} was made with {before}. Give another output_dir.")

    def map(
        self, name: str, job: Callable[[Any], Array], tasks: Iterable[Any], workers: int = 1
    ) -> Array:
        """The result of `job` for each task, which is known by `name` and its text."""
        tasks, results = list(tasks), self._done.setdefault(name, {})
        missing = [task for task in tasks if str(task) not in results]
        with progress(name, len(tasks), len(tasks) - len(missing)) as advance:
            for task, result in zip(missing, map_in_workers(job, missing, workers), strict=True):
                results[str(task)] = result.tolist()
                write_text(self._path, json.dumps(self._done))
                advance(1)
        return np.array([results[str(task)] for task in tasks])
