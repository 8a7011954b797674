"""What pages and the terminal say of a simulation, from the summary that `--json` prints."""

import math
from collections.abc import Sequence
from typing import Any

from shear_pl._display import counted, per_cent
from shear_pl._notation import fitting_unit, given, measure
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.surface import area_radius
from shear_pl.geometry.units import METRES
from shear_pl.report import typeset
from shear_pl.report.records import Record, printable
from shear_pl.report.typeset import Line

Settings = Sequence[tuple[str, str]]  # options, by name, in words
_FRAMES_A_TURN = 6  # fewer draw a polygon or a star


def described(summary: Record, settings: Settings, error: float) -> dict[str, Any]:
    """The text of a page. `error` is the mobility's estimate."""
    count, duration = summary["count"], summary["duration_s"]
    answers, notes = means(summary, error)
    if summary.get("largest_body", 1) > 1:
        answers.append(Line("rigid bodies at the end", "", f"{summary['rigid_bodies']:,}"))
        answers.append(Line("particles in the largest", "", f"{summary['largest_body']:,}"))
    steps = [("steps", f"{summary['steps']:,}")] if "steps" in summary else []
    return {
        "name": printable(summary["name"]),
        "summary": f"{counted(count, 'particle')}, followed for {given(duration, 's')}.",
        "time_unit": fitting_unit(duration, "s"),
        "answers": answers,
        "notes": notes,
        "warnings": [printable(warning) for warning in summary["warnings"]],
        "conditions": typeset.conditions(summary),
        "settings": [
            ("mobility's error estimate", per_cent(error)),
            *steps,
            *((name, printable(value)) for name, value in settings),
        ],
        "contents": [],
    }


def means(summary: Record, error: float) -> tuple[list[Line], list[str]]:
    """Displacements and the gap, to the digits that the mobility and the sample support."""
    count, mean = summary["count"], summary["mean_displacement_m"]
    square = summary["mean_square_displacement_m2"]
    variance = max(square - math.hypot(*mean) ** 2, 0)
    scatter = math.sqrt(variance / max(count - 1, 1))  # the standard error of the mean
    is_sample = count > 1 and scatter > error * math.sqrt(square)
    doubt = scatter if is_sample else min(error, 1) * math.sqrt(square)  # at least one figure
    prefix = "mean " if count > 1 else ""
    lines = [Line(f"{prefix}displacement in x, y, z", "", measure(mean, "m", error=doubt))]
    if count > 1:
        spread = measure(math.sqrt(square), "m", error=doubt)
        lines.append(Line("root mean square displacement", "", spread))
    if gap := summary.get("mean_gap_m"):
        # Gaps in equilibrium are spread about as widely as their mean.
        share = max(error, count**-0.5) if is_sample else error
        lines.append(Line(f"{prefix}gap at the end", "", measure(gap, "m", error=share * gap)))
    note = f"The mean displacement has a standard error of {measure(scatter, 'm', figures=1)}."
    return lines, [note] if is_sample else []


def radius_of(particle: Particle) -> float:
    """That of the sphere of equal area, in m."""
    return area_radius(particle.surface) * METRES[particle.unit or "m"]


def fall(state: Record, error: float, particle: Particle) -> list[Line]:
    """One of `Simulation.falling`. `error` is the mobility's estimate."""
    speed, approach = state["speed_m_s"], state["approach_time_s"]
    speed_error = error * abs(speed)
    spin_error = speed_error / radius_of(particle)
    drift = measure(state["drift_m_s"], "m/s", error=speed_error, like=abs(speed))
    if state["drift_m_s"] < speed_error:
        drift = f"under {measure(state['drift_m_s'] + speed_error, 'm/s', figures=2)}"
    lines = [
        Line("steady fall", "", measure(speed, "m/s", error=speed_error)),
        Line("sideways drift", "", drift),
    ]
    if spin := abs(state["spin_1_s"]):
        hand = "right" if state["helix_pitch_m"] > 0 else "left"
        for words, value, unit in (
            (f"radius of its {hand}-handed helix", state["helix_radius_m"], "m"),
            ("pitch", abs(state["helix_pitch_m"]), "m"),
            ("period", 2 * math.pi / spin, "s"),
        ):
            # A slow spin is a small part of the mobility, so its relative error can be large.
            text = measure(value, unit, error=value * spin_error / spin, shows_error=True)
            lines.append(Line(words, "", text))
    time = measure(approach, "s", error=spin_error * approach**2)
    return [*lines, Line("time to turn into that fall", "", time)]


def steady_fall(
    states: Sequence[Record], times: Sequence[float], error: float, particle: Particle
) -> tuple[list[Line], list[str]]:
    """The first of `Simulation.falling`, and notes on it. `times` are those of the frames shown."""
    if not states:
        return [], ["Gravity turns it towards no particular orientation."]
    state = states[0]
    notes = [
        "The steady fall is in still fluid, with no Brownian motion. There it ends up with "
        f"{typeset.direction(state['down'])} of its own frame pointing down."
    ]
    if spin := abs(state["spin_1_s"]):
        period = 2 * math.pi / spin
        if times[-1] < period:
            notes.append("The run is shorter than one turn of the helix.")
        elif _FRAMES_A_TURN * times[1] > period:
            notes.append(
                "The frames shown are too far apart to trace the helix. Shorten --duration to a "
                "few periods, or raise --frames."
            )
    if len(states) > 1:
        notes.append(
            f"From other starts it may reach {counted(len(states) - 1, 'other stable fall')}."
        )
    return fall(state, error, particle), notes
