"""What a notebook shows for each of the public classes."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from shear_pl._display import counted, per_cent
from shear_pl._notation import given, measure
from shear_pl.geometry.contents import contents_record
from shear_pl.geometry.particle import Particle
from shear_pl.motion.simulation import Paths
from shear_pl.motion.suspension import Suspension
from shear_pl.physics.resistance import Resistance
from shear_pl.report import sketches, typeset, wording
from shear_pl.report.records import printable
from shear_pl.report.templates import template
from shear_pl.transport.quantities import Quantities


@singledispatch
def view(thing: object) -> str | None:
    """A fragment of HTML."""
    raise TypeError(f"a {type(thing).__name__} has no view")


@view.register
def _of_particle(particle: Particle) -> str:
    unit = particle.unit
    facts = [
        ("volume", measure(particle.volume, "{}^3", unit) if particle.volume else "none: a sheet"),
        ("area", measure(particle.area, "{}^2", unit)),
        ("axis lengths", typeset.listed(particle.surface.principal_axes[1], "{}", unit)),
        *([] if unit else [("unit", "none is stated")]),
        *typeset.contents({"contents": contents_record(particle.contents)}),
    ]
    return _card(particle.name, sketches.of_particle(particle), facts, particle.warnings)


@view.register
def _of_resistance(result: Resistance) -> str:
    error, radius = result.error_estimate, result.hydrodynamic_radius
    words = "hydrodynamic radius" if result.wall is None else typeset.APPARENT_RADIUS
    facts = [(words, measure(radius, "{}", result.unit, error=error * radius))]
    if (factor := result.dynamic_shape_factor) is not None:
        facts.append(("dynamic shape factor", measure(factor, error=error * factor)))
    if wall := result.wall:
        facts.append(("wall", typeset.wall(wall.gap, wall.normal, result.unit)))
    facts += [("method", result.method), ("error estimate", per_cent(error))]
    matrices = {"A": result.A, "B": result.B, "C": result.C}
    blocks = typeset.tensors(matrices, error, result.unit, near_a_wall=wall is not None)
    title = f"The resistance of {result.name}"
    return _card(title, sketches.of_drag(result.A), facts, result.warnings, blocks)


@view.register
def _of_quantities(record: Quantities) -> str | None:
    """Each beside its key. A record that its owner has edited prints as any dict does."""
    try:
        first, rest = typeset.answers(record)
        stated = [*typeset.conditions(record), *typeset.contents(record)]
        return template("quantities").render(
            title=printable(record["name"]),
            summary=wording.summary(record),
            first=first,
            rest=rest,
            stated=stated,
            warnings=[printable(warning) for warning in record["warnings"]],
        )
    except (KeyError, TypeError, ValueError):
        return None


@view.register
def _of_paths(paths: Paths) -> str:
    frames, count, _ = paths.positions.shape
    moves = paths.positions[-1] - paths.positions[0]
    facts = [
        ("duration", given(paths.times[-1] - paths.times[0], "s")),
        ("frames", f"{frames:,}"),
        ("mean displacement", measure(moves.mean(0), "m")),
        ("root mean square displacement", measure(np.sqrt(np.square(moves).sum(1).mean()), "m")),
    ]
    if count > sketches.MOST_PATHS:
        facts.append(("drawn", f"the first {sketches.MOST_PATHS}"))
    return _card(counted(count, "path"), sketches.of_paths(paths.positions), facts)


@view.register
def _of_suspension(cloud: Suspension) -> str:
    """Nothing is solved for it, so it has no error estimate."""
    unit = cloud.particles[0].unit
    facts = [
        ("shapes", f"{len(set(cloud.particles)):,}"),
        ("span of the positions", typeset.listed(np.ptp(cloud.positions, axis=0), "{}", unit)),
        ("wall", "a floor at z = 0" if cloud.wall else "none"),
        ("method", cloud.method),
    ]
    if len(cloud) > sketches.MOST_SHAPES:
        facts.append(("drawn", "as spheres of the same area"))
    title = f"A suspension of {counted(len(cloud), 'particle')}"
    return _card(title, sketches.of_suspension(cloud), facts)


def _card(
    title: str,
    image: str,
    facts: Sequence[tuple[str, str]],
    warnings: Sequence[str] = (),
    tensors: Sequence[dict[str, Any]] = (),
) -> str:
    return template("notebook").render(
        title=printable(title),
        image=image,
        facts=facts,
        warnings=[printable(warning) for warning in warnings],
        tensors=tensors,
    )
