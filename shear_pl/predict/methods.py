"""Choose a method, run it, and give the result in the user's frame and size."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import overload

from shear_pl._display import per_cent
from shear_pl._interface import public
from shear_pl._notices import log
from shear_pl.errors import ShearError, quoted, require_choice, require_fraction, require_truth
from shear_pl.geometry.particle import Particle
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.wall import Wall
from shear_pl.predict.outcome import GapError, Outcome
from shear_pl.readers.objects import ParticleLike, as_particle, each, is_one

METHODS = ("auto", "beads", "shear", "bem", "rss")
_BATCH = 1024  # particles that are held at a time
Predictor = Callable[[Sequence[Particle]], list[Outcome]]


def predictor(
    method: str,
    tolerance: float,
    weights: str | Path | None,
    strain: bool = False,
    wall: Wall | None = None,
) -> Predictor:
    """Check the settings, and return a function that gives each particle's result or failure."""
    require_choice("the method", method, METHODS)
    require_fraction("the tolerance", tolerance)
    require_truth("strain", strain)
    if wall is not None and not isinstance(wall, Wall):
        raise ShearError(f"the wall is {quoted(wall)}; give one such as Wall(gap=0.5).")
    if wall is not None and method in ("shear", "rss"):
        raise ShearError(f"the method {method} knows no wall; choose auto, beads or bem with one.")
    if method == "shear":
        if strain:
            raise ShearError("SHEAR gives no strain coupling; choose the method auto with it.")
        from shear_pl.predict.network import network_predictor

        return network_predictor("shear" if weights is None else weights, tolerance)
    if method in ("auto", "beads"):
        beads = _bead_predictor("beads" if weights is None else weights, tolerance, strain, wall)
        if method == "beads":
            return beads
        return partial(_beads_or_solver, beads, tolerance, strain, wall)
    if weights is not None:
        raise ShearError(f"the method {method} uses no weights; choose beads or shear with them.")
    from shear_pl.predict.solver import solver_predictor

    return solver_predictor(method, tolerance, strain, wall)


def _bead_predictor(
    weights: str | Path, tolerance: float, strain: bool, wall: Wall | None
) -> Predictor:
    if wall is None:
        from shear_pl.predict.beads import bead_predictor

        return bead_predictor(weights, tolerance, strain)
    from shear_pl.predict.wall_beads import wall_bead_predictor

    return wall_bead_predictor(weights, tolerance, strain, wall)


def _beads_or_solver(
    beads: Predictor,
    tolerance: float,
    strain: bool,
    wall: Wall | None,
    particles: Sequence[Particle],
) -> list[Outcome]:
    outcomes = beads(particles)
    hard = [
        k
        for k, outcome in enumerate(outcomes)
        if _error(outcome) > tolerance and not isinstance(outcome, GapError)
    ]
    for k in hard:
        log.info("%s: the beads miss the tolerance, so the solver starts.", particles[k].name)
    if hard:
        solved = predictor("bem", tolerance, None, strain, wall)([particles[k] for k in hard])
        for k, outcome in zip(hard, solved, strict=True):
            outcomes[k] = _better(outcomes[k], outcome)
    return outcomes


def _better(by_beads: Outcome, solved: Outcome) -> Outcome:
    """The outcome with the smaller error estimate."""
    if isinstance(by_beads, ShearError) or _error(solved) <= _error(by_beads):
        return solved
    verdict = (
        "The solver was tried too, and failed."
        if isinstance(solved, ShearError)
        else f"The solver did no better: its estimate is {per_cent(solved.error_estimate)}."
    )
    return replace(by_beads, warnings=(*by_beads.warnings, verdict))


def _error(outcome: Outcome) -> float:
    return math.inf if isinstance(outcome, ShearError) else outcome.error_estimate


@overload
def resistance(  # type: ignore[overload-overlap]
    particles: ParticleLike,
    method: str = ...,
    tolerance: float = ...,
    *,
    weights: str | Path | None = ...,
    strain: bool = ...,
    wall: Wall | None = ...,
) -> Resistance: ...
@overload
def resistance(
    particles: Iterable[ParticleLike],
    method: str = ...,
    tolerance: float = ...,
    *,
    weights: str | Path | None = ...,
    strain: bool = ...,
    wall: Wall | None = ...,
) -> list[Resistance]: ...
@public
def resistance(
    particles: ParticleLike | Iterable[ParticleLike],
    method: str = "auto",
    tolerance: float = 0.01,
    *,
    weights: str | Path | None = None,
    strain: bool = False,
    wall: Wall | None = None,
) -> Resistance | list[Resistance]:
    """The Stokes resistance of a particle, or of each of many.

    Args:
        particles: a `Particle`, the path of a file, or an object with `vertices` and `faces`, such
            as a trimesh; or many of these, which are batched. A generator is never held whole.
        method: "beads", the learned bead model; "bem", the fast solver; "rss", the paper's solver;
            "shear", the paper's network; or "auto", which is "beads" where its estimate meets the
            tolerance, and elsewhere whichever of it and "bem" has the smaller estimate.
        tolerance: the relative error wanted. A result whose estimate exceeds it has a warning.
        weights: for "auto", "beads" or "shear", a training run's in place of the shipped ones.
        strain: add the coupling to a straining flow, which the error estimate then covers.
        wall: a plane beside each particle, for "auto", "beads" or "bem"; see `docs/wall.md`.

    Raises:
        ShearError: for a bad setting, or for the first particle that the method cannot take.
    """
    predict = predictor(method, tolerance, weights, strain, wall)
    stream = map(as_particle, each(particles))
    results = []
    while batch := list(islice(stream, _BATCH)):
        for outcome in predict(batch):
            if isinstance(outcome, ShearError):
                raise outcome
            results.append(outcome)
    return results[0] if is_one(particles) else results
