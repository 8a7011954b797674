"""From files to records, in order, with only a few particles in memory at a time."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from shear_pl._system import stamp, usable_threads
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.wall import Wall
from shear_pl.predict.methods import Predictor, predictor
from shear_pl.predict.outcome import Outcome
from shear_pl.readers import loading, objects
from shear_pl.readers.folders import Input
from shear_pl.readers.options import NotAParticleError, Options
from shear_pl.report import page, pictures, ply, records
from shear_pl.report.events import Begin, End, Event, Row
from shear_pl.report.records import Record
from shear_pl.report.wording import setting_rows
from shear_pl.transport.conditions import Conditions
from shear_pl.transport.quantities import describe, require_size

_LARGEST_BATCH = 32  # a third quicker than one particle at a time; more gains little
_BATCH_SECONDS = 0.1  # slow particles go in small batches, so that each is soon saved


class _Unsolved(NamedTuple):
    particle: Particle
    member: int | None


@dataclass(frozen=True)
class Pipeline:
    """Everything that decides a row. Workers get a copy."""

    options: Options
    given: Conditions | None
    method: str
    tolerance: float
    weights: str | None
    strain: bool
    required_degree: bool
    wall: Wall | None = None
    whole_surfaces: bool = False  # for a PLY file, in place of a page's light pictures

    def __post_init__(self) -> None:
        self._predictor()  # checks the settings

    @property
    def uses_beads(self) -> bool:
        return self.method in ("auto", "beads")

    def stated(self) -> list[tuple[str, str]]:
        """The options that bear on the rows but are not in them, in words."""
        chosen = {name: getattr(self.options, name) for name in self.options.chosen}
        return setting_rows({"tolerance": self.tolerance, "weights": self.weights} | chosen)

    def run(
        self,
        inputs: Iterable[Input | objects.Body],
        rows_done: int = 0,
        to_draw: int = 0,
        *,
        promptly: bool = True,
    ) -> Iterator[list[Event]]:
        """The events of `inputs`, a few at a time.

        Args:
            rows_done: the rows of the first input that an earlier run has saved.
            to_draw: how many particles, from the first, need a picture.
            promptly: give the first rows at once, for someone who waits to see them.
        """
        predict = self._predictor()
        # bem gives each particle a thread. SHEAR's last bits depend on its batch, which a resumed
        # run could not repeat.
        smallest = usable_threads() if self.method in ("auto", "bem") else 1
        largest = max(_LARGEST_BATCH, smallest) if self.uses_beads else smallest
        first = 1 if promptly else largest
        for batch in _batches(self._read(inputs, rows_done), first, smallest, largest):
            particles = [item.particle for item in batch if isinstance(item, _Unsolved)]
            outcomes = iter(_outcomes(predict, particles))
            events: list[Event] = []
            for item in batch:
                if isinstance(item, _Unsolved):
                    item = self._row(item, next(outcomes), to_draw)
                    to_draw -= item.picture is not None
                events.append(item)
            yield events

    def _predictor(self) -> Predictor:
        return predictor(self.method, self.tolerance, self.weights, self.strain, self.wall)

    def _read(
        self, inputs: Iterable[Input | objects.Body], rows_done: int
    ) -> Iterator[Event | _Unsolved]:
        for source in inputs:
            if not isinstance(source, Input):
                yield from self._read_body(source)
                continue
            if not rows_done:
                yield Begin(str(source.path), source.name, [stamp(file) for file in source.files])
            skipped = None
            for entry in islice(self._entries(source), rows_done, None):
                if isinstance(entry, NotAParticleError) and not source.named:
                    skipped = str(entry)
                elif isinstance(entry, ShearError):
                    yield Row(records.failure(source.name, entry))
                else:
                    yield self._built(entry)
            yield End(skipped)
            rows_done = 0

    def _read_body(self, body: objects.Body) -> Iterator[Event | _Unsolved]:
        name = objects.name_of(body)
        yield Begin(name, name, [])
        try:
            yield from map(self._built, objects.entries(body, self.options))
        except Exception as error:
            yield Row(records.failure(name, _explained(name, error)))
        yield End()

    def _entries(self, source: Input) -> Iterator[loading.Entry | ShearError]:
        """A file that breaks off gives its sound particles, and then its fault."""
        try:
            yield from loading.read(source.path, self.options, source.name)
        except Exception as error:
            yield _explained(source.name, error)

    def _built(self, entry: loading.Entry) -> Row | _Unsolved:
        try:
            particle = entry.build()
            require_size(particle, self.given)
        except Exception as error:
            return Row(records.failure(entry.name, _explained(entry.name, error)), entry.member)
        return _Unsolved(particle, entry.member)

    def _row(self, unsolved: _Unsolved, outcome: Outcome, to_draw: int) -> Row:
        particle, member = unsolved
        if isinstance(outcome, ShearError):
            return Row(records.failure(particle.name, outcome), member)
        try:
            record = self._with_degree(describe(particle, outcome, self.given), particle)
            return Row(record, member, self._picture(particle, outcome, to_draw))
        except Exception as error:
            return Row(records.failure(particle.name, _explained(particle.name, error)), member)

    def _picture(
        self, particle: Particle, result: Resistance, to_draw: int
    ) -> pictures.Picture | None:
        if to_draw <= 0:
            return None
        if self.whole_surfaces:
            return ply.packed_surface(particle)
        # The map is for unbounded fluid, and would mislead beside a wall.
        maps_drag = page.MOST_PICTURES - to_draw < page.MOST_DRAG_MAPS and result.wall is None
        return pictures.picture(particle, result.A if maps_drag else None)

    def _with_degree(self, record: Record, particle: Particle) -> Record:
        if not self.required_degree:
            return record
        from shear_pl.predict.degree import required_degree

        try:
            return record | {"required_degree": required_degree(particle, self.tolerance)}
        except ShearError as error:
            reason = str(error).removeprefix(f"{particle.name}: ")
            return record | {"required_degree": None, "warnings": [*record["warnings"], reason]}


def _batches(
    items: Iterable[Event | _Unsolved], first: int, smallest: int, largest: int
) -> Iterator[list[Event | _Unsolved]]:
    """Batches that grow, from a `first` count of rows, while reading one and using it is quick."""
    batch, rows, size, start = [], 0, first, time.monotonic()
    for item in items:
        batch.append(item)
        rows += isinstance(item, Row | _Unsolved)
        if rows == size or time.monotonic() - start > _BATCH_SECONDS:
            yield batch
            now = time.monotonic()
            size = 2 * size if now - start < _BATCH_SECONDS else rows // 2
            size = min(max(size, smallest), largest)
            batch, rows, start = [], 0, now
    yield batch


def _outcomes(predict: Predictor, particles: list[Particle]) -> list[Outcome]:
    try:
        return predict(particles) if particles else []
    except Exception as error:
        if len(particles) == 1:
            return [_explained(particles[0].name, error)]
        return [outcome for particle in particles for outcome in _outcomes(predict, [particle])]


def _explained(name: str, error: Exception) -> ShearError:
    """Even an unforeseen fault costs only its own row, or no resumed run could get past it."""
    if isinstance(error, ShearError):
        return error
    if isinstance(error, MemoryError):
        return ShearError(f"{name}: it does not fit in memory. Coarsen it, or raise --tolerance.")
    return ShearError(
        f"{name}: shear-pl failed on it ({type(error).__name__}: {error}). Please report this, "
        "with the file."
    )
