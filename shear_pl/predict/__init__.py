"""Choose a method, run it, and give the result in the user's frame and size."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, overload

from shear_pl.errors import ShearError, require_choice, require_positive
from shear_pl.geometry.particle import Particle
from shear_pl.physics.resistance import Resistance
from shear_pl.predict.outcome import Outcome

METHODS = ("auto", "shear", "bem", "rss")
Predictor = Callable[[Sequence[Particle]], list[Outcome]]


def predictor(
    method: str, tolerance: float, weights: str | Path | None, strain: bool = False
) -> Predictor:
    """Check the settings, and return a function that gives each particle's result or failure."""
    require_choice("the method", method, METHODS)
    require_positive("the tolerance", tolerance)
    if tolerance >= 1:
        raise ShearError(f"the tolerance is {tolerance:g}; give a fraction, such as 0.01 for 1 %.")
    if method == "shear":
        if strain:
            raise ShearError("SHEAR gives no strain coupling; choose the method bem with it.")
        from shear_pl.predict.network import network_predictor

        return network_predictor("shear" if weights is None else weights, tolerance)
    if weights is not None:
        raise ShearError(f"the method {method} uses no weights; choose the method shear with them.")
    from shear_pl.predict.solver import solver_predictor

    return solver_predictor("bem" if method == "auto" else method, tolerance, strain)


@overload
def resistance(
    particles: Particle,
    method: str = ...,
    tolerance: float = ...,
    *,
    weights: str | Path | None = ...,
    strain: bool = ...,
) -> Resistance: ...
@overload
def resistance(
    particles: Iterable[Particle],
    method: str = ...,
    tolerance: float = ...,
    *,
    weights: str | Path | None = ...,
    strain: bool = ...,
) -> list[Resistance]: ...
def resistance(
    particles: Particle | Iterable[Particle],
    method: str = "auto",
    tolerance: float = 0.01,
    *,
    weights: str | Path | None = None,
    strain: bool = False,
) -> Resistance | list[Resistance]:
    """The Stokes resistance of a particle, or of each of many.

    Args:
        particles: one `Particle`, or many, which are batched.
        method: "bem", the fast solver; "rss", the paper's solver; "shear", the paper's network;
            or "auto", which is "bem".
        tolerance: the relative error wanted. A result whose estimate exceeds it has a warning.
        weights: for "shear", a training run's weights file in place of the shipped one.
        strain: add the coupling to a straining flow, which the error estimate then covers.

    Raises:
        ShearError: for a bad setting, or for the first particle that the method cannot take.
    """
    many = isinstance(particles, Iterable) and not isinstance(particles, str)
    given: Any = particles
    batch = list(given) if many else [given]
    for particle in batch:
        if not isinstance(particle, Particle):
            raise ShearError(f"expected a Particle, not {particle!r:.60}; read files with load().")
    results = []
    for outcome in predictor(method, tolerance, weights, strain)(batch):
        if isinstance(outcome, ShearError):
            raise outcome
        results.append(outcome)
    return results if many else results[0]
