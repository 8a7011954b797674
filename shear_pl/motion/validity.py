"""Warnings of the inertia that a simulation leaves out: the fluid's, and the particle's own."""

from collections.abc import Iterator

from shear_pl._display import beyond
from shear_pl._notation import plain
from shear_pl.transport.immersed import Immersed
from shear_pl.transport.regimes import MOST_STOKES_REYNOLDS

_MOST_STOKES_NUMBER = 0.1  # the particle's relaxation time over that in which its drive changes
_USUAL_DENSITY = 1000.0  # kg/m^3, where the fluid's is not given


def inertia_warnings(
    body: Immersed, speed: float, spin: float, shear_rate: float, frame_time: float
) -> Iterator[tuple[str, str]]:
    """Each fault, and its detail. `speed` and `spin` are the most that the loads can drive."""
    fluid = body.conditions.fluid
    viscous_time = body.length**2 * (fluid.density or _USUAL_DENSITY) / fluid.viscosity
    if (reynolds := max(speed / body.length, spin) * viscous_time) > MOST_STOKES_REYNOLDS:
        yield (
            "The paths leave out the fluid's inertia",
            f"the Reynolds number on the longest axis reaches "
            f"{beyond(reynolds, MOST_STOKES_REYNOLDS)}, above {MOST_STOKES_REYNOLDS}, so they are "
            "too fast and may turn the wrong way.",
        )
    if shear_rate * viscous_time > MOST_STOKES_REYNOLDS:
        yield "The flow is too fast for Stokes's equations", "inertia is left out."
    lag = body.likely_relaxation_time
    proviso = "" if body.mass.kilograms else "if as dense as water, "
    if lag * max(shear_rate, spin, 1 / frame_time) > _MOST_STOKES_NUMBER:
        yield (
            "The paths leave out the particle's inertia",
            f"{proviso}it takes {plain(lag, 's')} to respond, which is not short against a frame "
            "or a turn.",
        )
