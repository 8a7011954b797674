"""What `shear predict` does, from Python: a table of many particles, or a file of them."""

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shear_pl._interface import in_keywords, public, require_keywords
from shear_pl._notices import log
from shear_pl._system import writing
from shear_pl.errors import ShearError, checked_path, require_truth, require_type
from shear_pl.readers import objects
from shear_pl.readers.folders import Input, Search, search
from shear_pl.readers.objects import ParticleLike
from shear_pl.readers.options import OPTION_NAMES, Options
from shear_pl.report import outputs, page
from shear_pl.report.account import Account
from shear_pl.report.events import Row
from shear_pl.report.pipeline import Pipeline
from shear_pl.report.records import printable
from shear_pl.report.result_files import column_names, flat_row
from shear_pl.transport.conditions import KEYWORDS, surroundings

if TYPE_CHECKING:
    import pandas

_DEFAULTS: dict[str, Any] = {
    "method": "auto",
    "tolerance": 0.01,
    "weights": None,
    "strain": False,
    "required_degree": False,
}


@public
def table(particles: ParticleLike | Iterable[ParticleLike], **options: Any) -> "pandas.DataFrame":
    """A pandas DataFrame with a row for each particle, and the columns of `-o x.csv`.

    A particle that fails has only a `name` and an `error`. Failures, warnings and files that were
    left out are logged as warnings, on the logger `shear_pl`.

    Args:
        particles: a file, a folder, a `Particle` or an object with `vertices` and `faces`; or many
            of these.
        options: the keywords of `load`, `resistance` and `quantities`; and `required_degree` and
            `wall_gap`, as the flags of those names.

    Raises:
        ShearError: for a wrong option, or if no particle has a result.
    """
    import pandas

    batch = _Batch("table", particles, options)
    rows = [flat_row(row.record) for row in batch.rows()]
    return pandas.DataFrame(rows, columns=column_names(rows))


@public
def save(
    path: str | PathLike[str], particles: ParticleLike | Iterable[ParticleLike], **options: Any
) -> None:
    """Solve `particles` and write what `shear predict -o` would.

    Args:
        path: ends in .csv, .json or .npz for the results, .html for a page, or .ply for the
            cleaned surfaces. It is replaced only once the new file is complete.
        particles, options: as for `table`.

    Raises:
        ShearError: for a wrong option, or if no particle has a result.
    """
    require_type("path", path, str | PathLike, "the file first, as in save('x.csv', particles)")
    path = checked_path("path", path)
    outputs.check_output(path, [])
    with writing(path):  # so that a place that cannot be written costs no work
        path.parent.mkdir(parents=True, exist_ok=True)
    batch, rows = _Batch("save", particles, options, path), []
    for row in batch.rows():
        rows.append(row)
        if path.suffix.lower() == outputs.PAGE and len(rows) > page.MOST_PARTICLES:
            raise ShearError(outputs.TOO_MANY)
    outputs.write_output(lambda: rows, path, batch.about())


class _Batch:
    def __init__(
        self, caller: str, particles: Any, options: dict[str, Any], output: Path | None = None
    ) -> None:
        require_keywords(
            caller, options, [*_DEFAULTS, "wall", "wall_gap", *KEYWORDS, *OPTION_NAMES]
        )
        self._pipeline, self._output = _pipeline(options, output), output
        self._particles, self._found, given = particles, Search(), self._pipeline.given
        self._account = Account(self._found, _warn, given.warnings if given else ())

    def rows(self) -> Iterator[Row]:
        """The rows, whose messages name keywords."""
        to_draw = outputs.pictures_in(self._output) if self._output else 0
        account, error = self._account, None
        for events in self._pipeline.run(self._inputs(), to_draw=to_draw):
            for event in events:
                account.add(event)
                if isinstance(event, Row):
                    error = error or event.record.get("error")
                    yield event._replace(record=_in_keywords(event.record))
        account.say_repeats()
        if account.left_files_out:
            _warn(str(account.folder_line()))
        if not account.results:
            raise ShearError(
                error or "no particle was found. docs/formats.md lists what can be read."
            )

    def about(self) -> page.About:
        return page.About(self._pipeline.stated(), list(map(in_keywords, self._account.notes())))

    def _inputs(self) -> Iterator[Input | objects.Body]:
        """Each is entered in the search as it is met, so that a generator is never held whole."""
        known = self._found.inputs
        for thing in objects.each(self._particles):
            if isinstance(thing, str | PathLike):
                before = len(known)
                search([checked_path("path", thing)], self._output, self._found)
                if self._output:
                    outputs.check_output(self._output, known[before:])
                yield from known[before:]
            else:
                name = objects.name_of(thing)
                known.append(Input(Path(name), name, named=True))
                yield thing


def _pipeline(options: dict[str, Any], output: Path | None) -> Pipeline:
    def among(names: Sequence[str]) -> dict[str, Any]:
        return {name: options[name] for name in names if name in options}

    require_truth("required_degree", options.get("required_degree"))
    given, floor = surroundings(options.get("wall_gap"), **among(KEYWORDS))
    if floor is not None and options.get("wall") is not None:
        raise ShearError("wall and wall_gap each place a wall; give only one of them.")
    return Pipeline(
        Options(**among(OPTION_NAMES)),
        given,
        wall=floor or options.get("wall"),
        **_DEFAULTS | among(list(_DEFAULTS)),
        whole_surfaces=output is not None and output.suffix.lower() == outputs.SURFACES,
    )


def _in_keywords(record: dict[str, Any]) -> dict[str, Any]:
    if "error" in record:
        return record | {"error": in_keywords(record["error"])}
    return record | {"warnings": [in_keywords(warning) for warning in record["warnings"]]}


def _warn(message: str) -> None:
    log.warning("%s", printable(in_keywords(message)))
