"""Results as text for a terminal."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice

import numpy as np

from shear_pl.report.records import Record, printable

# Key, label, and unit, in which {} is the particle's own unit of length.
FIELDS = (
    ("volume", "volume", "{}^3"),
    ("area", "area", "{}^2"),
    ("axis_lengths", "axis lengths", "{}"),
    ("sphericity", "sphericity", ""),
    ("required_degree", "required degree", ""),
    ("origin", "origin", "{}"),
    ("centre_of_resistance", "centre of resistance", "{}"),
    ("centre_of_diffusion", "centre of diffusion", "{}"),
    ("hydrodynamic_radius", "hydrodynamic radius", "{}"),
    ("dynamic_shape_factor", "dynamic shape factor", ""),
    ("anisotropy", "anisotropy of A", ""),
    ("largest_drift_angle_deg", "largest drift angle", "deg"),
    ("intrinsic_viscosity", "intrinsic viscosity", ""),
    ("intrinsic_viscosity_high_frequency", "the same at high frequency", ""),
    ("D_t_m2_s", "D_t", "m^2/s"),
    ("D_r_1_s", "D_r", "1/s"),
    ("relaxation_times_s", "relaxation times", "s"),
    ("slip_correction", "slip correction", ""),
    ("settling_speed_m_s", "settling speed", "m/s"),
    ("settling_speed_min_m_s", "slowest settling", "m/s"),
    ("settling_speed_max_m_s", "fastest settling", "m/s"),
    ("sedimentation_coefficient_s", "sedimentation coefficient", "s"),
    ("aerodynamic_diameter_m", "aerodynamic diameter", "m"),
    ("reynolds_number", "Reynolds number", ""),
)
CORRELATION_NAMES = {
    "ganser": "Ganser",
    "hoelzer_sommerfeld": "Hölzer-Sommerfeld",
    "bagheri_bonadonna": "Bagheri-Bonadonna",
}
_BLOCK = 2000  # rows under one header, which are aligned together
COLUMNS = (
    ("volume", "volume"),
    ("hydrodynamic_radius", "R_h"),
    ("dynamic_shape_factor", "shape factor"),
    ("anisotropy", "anisotropy"),
    ("required_degree", "degree"),
    ("intrinsic_viscosity", "[eta]"),
    ("D_t_m2_s", "D_t (m^2/s)"),
    ("D_r_1_s", "D_r (1/s)"),
    ("settling_speed_m_s", "settling (m/s)"),
)


def figures(value: object) -> str:
    return "  ".join(f"{number:.4g}" for number in np.ravel(np.asarray(value)))


def field_rows(record: Record) -> list[tuple[str, str]]:
    """Labels and values, with their units, of what the record has."""
    rows, scale = [], record["hydrodynamic_radius"]
    for key, label, unit in FIELDS:
        if (value := record.get(key)) is not None:
            if key == "origin" or key.startswith("centre"):  # hide rounding noise around zero
                value = np.where(abs(value) < 1e-5 * scale, 0, value)
            known = record["unit"] or "{}" not in unit
            rows.append(
                (label, f"{figures(value)} {unit.format(record['unit']) if known else ''}".strip())
            )
    return rows


def tensor_rows(record: Record) -> dict[str, list[list[str]]]:
    """By title, the entries of A, B and C, to five figures of each block's natural size."""
    a, c = abs(record["A"]).max(), abs(record["C"]).max()
    blocks = {}
    for key, power, size in (("A", "", a), ("B", "^2", np.sqrt(a * c)), ("C", "^3", c)):
        step = 10 ** (np.floor(np.log10(size)) - 4)
        entries = np.round(record[key] / step) * step + 0.0
        blocks[f"{key} ({record['unit'] or 'length'}{power})"] = [
            [f"{x:.5g}" for x in row] for row in entries
        ]
    return blocks


def summary(record: Record) -> str:
    line = f"method {record['method']}, error estimate {100 * record['error_estimate']:.2g} %"
    if "fluid" in record:
        fluid = "the fluid given" if record["fluid"] == "custom" else record["fluid"]
        line += f", in {fluid} at {record['temperature_K']:g} K"
    return line


def _aligned(rows: Sequence[Sequence[str]], indent: str = "") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def _one(record: Record) -> list[str]:
    lines = [f"{printable(record['name'])}: {summary(record)}", ""]
    for title, block in tensor_rows(record).items():
        lines += [
            f"  {title}",
            *("  " + "".join(entry.rjust(13) for entry in row) for row in block),
        ]
    rows = field_rows(record)
    for key, name in CORRELATION_NAMES.items():
        if (factor := record[f"shape_factor_{key}"]) is not None:
            speed = record.get(f"settling_speed_{key}_m_s")
            rows.append(
                (
                    name,
                    f"shape factor {factor:.4g}"
                    + ("" if speed is None else f", settling {speed:.4g} m/s"),
                )
            )
    return [*lines, "", *_aligned(rows, "  ")]


def _many(records: Iterable[Record]) -> list[str]:
    rows, present = [], set[str]()
    for record in records:
        present |= record.keys()
        values = ("-" if record.get(key) is None else figures(record[key]) for key, _ in COLUMNS)
        error = f"{100 * record['error_estimate']:.2g} %"
        rows.append(
            [printable(record["name"]), record["method"], error, record["unit"] or "-", *values]
        )
    header = ["name", "method", "error", "unit", *(title for _, title in COLUMNS)]
    shown = [True] * 4 + [key in present for key, _ in COLUMNS]
    return _aligned([list(compress(row, shown)) for row in (header, *rows)])


def text_lines(records: Iterable[Record]) -> Iterator[str]:
    """One particle in full, or a row for each of several. Failures are left out."""
    good = (record for record in records if "error" not in record)
    block = list(islice(good, _BLOCK))
    if len(block) == 1:
        yield from (f"{line}\n" for line in _one(block.pop()))
    while block:
        yield from (f"{line}\n" for line in _many(block))
        block = list(islice(good, _BLOCK))


def falling_lines(states: Sequence[Record]) -> list[str]:
    lines = []
    for state in states:
        line = (
            f"In still fluid it turns, within about {state['approach_time_s']:.3g} s, until "
            f"({figures(state['down'].round(3) + 0.0)}) of its own frame points down. It then "
            f"falls at {state['speed_m_s']:.4g} m/s and drifts at {state['drift_m_s']:.3g} m/s"
        )
        if state["spin_1_s"]:
            hand = "right" if state["helix_pitch_m"] > 0 else "left"
            line += (
                f", on a {hand}-handed helix of radius {state['helix_radius_m']:.3g} m and pitch "
                f"{abs(state['helix_pitch_m']):.3g} m"
            )
        lines.append(line + ".")
    return lines or ["Gravity turns it towards no particular orientation."]


def motion_text(summary: Record, notes: Sequence[str]) -> str:
    rows = [
        ("mean displacement", figures(summary["mean_displacement_m"]) + " m"),
        ("mean square displacement", figures(summary["mean_square_displacement_m2"]) + " m^2"),
    ]
    paths = "1 path" if summary["count"] == 1 else f"{summary['count']:,} paths"
    title = f"{printable(summary['name'])}: {paths} of {summary['duration_s']:g} s"
    return "\n".join([title, *_aligned(rows, "  "), *notes]) + "\n"
