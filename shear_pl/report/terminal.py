"""Results as text for a terminal."""

from collections.abc import Iterable, Iterator, Sequence

from shear_pl._display import counted, per_cent
from shear_pl._notation import given, in_ascii, measure
from shear_pl.geometry.contents import contents_line
from shear_pl.geometry.particle import Particle
from shear_pl.report import motion_words, typeset, wording
from shear_pl.report.records import Record, printable
from shear_pl.report.wording import Row
from shear_pl.transport import regimes
from shear_pl.transport.catalogue import QUANTITIES

# The keys and titles of a batch's table.
COLUMNS = tuple((key, one.column) for key, one in QUANTITIES.items() if one.column is not None)


def text_lines(records: Iterable[Record]) -> Iterator[str]:
    """Each particle in full. Failures are left out."""
    for record in records:
        if "error" not in record:
            yield from (f"{line}\n" for line in _in_full(record))


def _in_full(record: Record) -> list[str]:
    first, rest = quantity_rows(record)
    for authors, factor, speed in wording.correlation_rows(record):
        if factor is not None:
            settling = (
                "" if speed is None else f", terminal speed {typeset.law_speed(record, speed)}"
            )
            rest.append((authors, in_ascii(f"shape factor {measure(factor)}{settling}")))
    tensor, error = [], record["error_estimate"]
    for block in typeset.tensors(record, error, record["unit"], "wall_gap" in record):
        tensor.append(f"  {in_ascii(block['title'])}")
        tensor += ["  " + "".join(in_ascii(x).rjust(13) for x in row) for row in block["rows"]]

    lines = [f"{printable(record['name'])}: {wording.summary(record)}"]
    lines += _aligned(_context_rows(record))
    for paragraph in (_aligned(first), tensor, _aligned(rest)):
        if paragraph:
            lines += ["", *paragraph]
    return lines


def quantity_rows(record: Record) -> tuple[list[Row], list[Row]]:
    """Those that its kind of particle shows first, and the rest, as a page rounds them."""
    kind, first, rest = wording.kind_of(record), list[Row](), _rows(typeset.in_a_shear(record))
    for key, quantity in QUANTITIES.items():
        if quantity.label is not None and record.get(key) is not None:
            rows = first if kind & quantity.leads else rest
            label = typeset.APPARENT_RADIUS if typeset.is_apparent(record, key) else quantity.label
            rows.append((label, in_ascii(typeset.value_of(record, key))))
    return first, rest


def _context_rows(record: Record) -> list[Row]:
    """What was solved, in which conditions, and by which physics."""
    rows = []
    if record.get("contents"):
        rows.append(("contents", printable(contents_line(record["contents"]))))
    if "wall_gap" in record:
        wall = typeset.wall(record["wall_gap"], record["wall_normal"], record["unit"])
        rows.append(("wall", in_ascii(wall)))
    if "fluid" not in record:
        return rows
    name = "the fluid given" if record["fluid"] == "custom" else record["fluid"]
    state = _listed(
        record,
        temperature_K="at",
        viscosity_Pa_s="viscosity",
        fluid_density_kg_m3="density",
    )
    rows.append(("fluid", f"{name} {state}"))
    if gas := _listed(record, pressure_Pa="pressure", accommodation="accommodation"):
        rows.append(("gas", gas))
    if salt := _listed(record, salinity_g_kg="salinity"):
        rows.append(("salt", salt))
    if weight := _listed(record, density_kg_m3="density", acceleration_m_s2="gravity"):
        rows.append(("weight", weight))
    return [*rows, ("regime", f"{record['regime']}: {regimes.MEANINGS[record['regime']]}")]


def _listed(record: Record, **words: str) -> str:
    return ", ".join(
        f"{word} {in_ascii(wording.condition(record, key))}"
        for key, word in words.items()
        if record.get(key) is not None
    )


def _rows(lines: Iterable[typeset.Line]) -> list[Row]:
    return [(line.words, in_ascii(line.value)) for line in lines]


def _aligned(rows: Sequence[Row]) -> list[str]:
    width = max((len(label) for label, _ in rows), default=0)
    return [f"  {label:{width}}  {value}" for label, value in rows]


def falling_lines(states: Sequence[Record], error: float, particle: Particle) -> list[str]:
    """Each of `Simulation.falling`. `error` is the mobility's estimate."""
    lines = []
    for state in states:
        down = in_ascii(typeset.direction(state["down"]))
        lines.append(f"In still fluid it can end up with {down} of its own frame pointing down:")
        lines += _aligned(_rows(motion_words.fall(state, error, particle)))
    return lines or ["Gravity turns it towards no particular orientation."]


def motion_text(summary: Record, error: float, notes: Sequence[str]) -> str:
    """`error` is the mobility's estimate, where it was largest."""
    means, remarks = motion_words.means(summary, error)
    rows = [*_context_rows(summary), ("mobility's error estimate", per_cent(error)), *_rows(means)]
    duration = in_ascii(given(summary["duration_s"], "s"))
    title = f"{printable(summary['name'])}: {counted(summary['count'], 'path')} of {duration}"
    return "\n".join([title, *_aligned(rows), *map(in_ascii, remarks), *notes]) + "\n"
