"""Prediction by SHEAR."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry.harmonic_surface import compensated_mesh
from shear_pl.geometry.particle import Particle
from shear_pl.models.shear import domain
from shear_pl.models.shear.threads import serial_blas
from shear_pl.models.weights import load_weights, predict_canonical
from shear_pl.physics.tensor import block_errors
from shear_pl.predict.outcome import (
    Outcome,
    above_tolerance,
    label_error,
    notes_on_training,
    result_for,
)
from shear_pl.solvers.bem import galerkin
from shear_pl.solvers.bem.single_layer import SingleLayer

_BATCH = 1024
_MOST_DISAGREEMENT = 0.04  # between the network and the cross-check
_MOST_FIT_ERROR = 0.15


class _CheckMesh(NamedTuple):
    """A mesh for the cross-check."""

    subdivisions: int
    accepted_gap: float  # a larger disagreement is put to the next mesh
    solver_error: float


_CHECK_MESHES = (_CheckMesh(2, 0.015, 0.008), _CheckMesh(3, np.inf, 0.002))


def network_predictor(
    weights: str | Path, tolerance: float
) -> Callable[[Sequence[Particle]], list[Outcome]]:
    trained = load_weights(weights)
    model, calibration = trained.model, trained.calibration
    if calibration is None:
        raise ShearError(
            f"{weights} holds the {model.name} control, which gives eigenvalues but no tensor. "
            "Give weights from `train model=shear`."
        )
    notes = [] if model.coupling_head else ["These weights do not predict B; it is about zero."]
    notes += notes_on_training(trained.provenance)

    def finish(
        particle: Particle, shape: domain.Prepared, canonical: Array, matrix: Array, estimate: float
    ) -> Outcome:
        """Check the network's `canonical` R, which is `matrix` in the user's frame."""
        if shape.fit_error > _MOST_FIT_ERROR:
            return _refusal(particle, f"degree {domain.DEGREE} cannot follow its bumps or edges")
        if not shape.in_distribution:
            gap, solver_error = _cross_check(shape.coefficients, canonical)
            # Weights whose own estimate is large are not refused for a gap that it foretells.
            if not gap <= max(_MOST_DISAGREEMENT, 2 * estimate):
                return _refusal(particle, f"a rough solve differs from the network by {gap:.0%}")
            estimate = max(estimate, gap + solver_error + shape.fit_error)
        if not np.isfinite(canonical).all():
            return _refusal(particle, "these weights give no usable answer for it")
        estimate, warnings = estimate + particle.surface.meshing_error, notes.copy()
        if estimate > tolerance:
            warnings.append(f"For SHEAR {above_tolerance(estimate, tolerance)}; try bem.")
        return result_for(particle, matrix, "shear", estimate, warnings)

    def predict_prepared(
        particles: list[Particle], shapes: list[domain.Prepared]
    ) -> Iterator[Outcome]:
        coefficients = np.array([shape.coefficients for shape in shapes])
        canonical = predict_canonical(model, coefficients)
        matrices = domain.to_user_frames(shapes, canonical)
        estimates = calibration.estimate(coefficients, [shape.residual for shape in shapes])
        estimates = estimates + label_error(trained.provenance)
        yield from map(finish, particles, shapes, canonical, matrices, estimates.tolist())

    def predict_batch(particles: Sequence[Particle]) -> list[Outcome]:
        prepared = domain.prepare_all([particle.surface for particle in particles])
        inside = {k: s for k, s in enumerate(prepared) if isinstance(s, domain.Prepared)}
        results = predict_prepared([particles[k] for k in inside], list(inside.values()))
        return [
            next(results) if k in inside else _refusal(particle, str(prepared[k]))
            for k, particle in enumerate(particles)
        ]

    def predict(particles: Sequence[Particle]) -> list[Outcome]:
        batches = (particles[start : start + _BATCH] for start in range(0, len(particles), _BATCH))
        with serial_blas():  # preparation is many small products
            return [outcome for batch in batches for outcome in predict_batch(batch)]

    return predict


def _cross_check(coefficients: Array, matrix: Array) -> tuple[float, float]:
    """How far `matrix` lies from a solve of a few milliseconds, and that solve's own error.

    A network can be far off, and sure of itself, on a shape that passes every test of size and
    spectrum but is unlike its training set. Only physics can tell.
    """
    for subdivisions, accepted_gap, solver_error in _CHECK_MESHES:
        layer = SingleLayer(compensated_mesh(coefficients, subdivisions).corners)
        gap = float(block_errors(matrix, galerkin.solve(layer, 1e-3).matrix).max())
        if gap <= accepted_gap:
            return gap, solver_error
    return np.inf, 0.0


def _refusal(particle: Particle, reason: str) -> ShearError:
    return ShearError(
        f"{particle.name}: outside SHEAR's domain, since {reason}. Use the method bem "
        "(--method bem), which takes any shape."
    )
