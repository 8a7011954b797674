"""Prediction by SHEAR."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.models import domain
from shear_pl.models.weights import load_weights, predict_canonical
from shear_pl.predict.outcome import Outcome, above_tolerance, result_for

_BATCH = 1024
# Eigenvalues of A and C over the unit sphere's. The training set lies well inside these.
_PLAUSIBLE = np.array([[0.5, 0.15], [4.0, 60.0]])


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

    def predict_batch(particles: Sequence[Particle]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        ready: dict[int, domain.Prepared] = {}
        for index, particle in enumerate(particles):
            try:
                ready[index] = domain.prepare(particle._surface)
            except ShearError as error:
                outcomes[index] = _refusal(particle, str(error))
        if ready:
            coefficients = np.array([shape.coefficients for shape in ready.values()])
            matrices = predict_canonical(model, coefficients)
            errors = calibration.estimate(
                coefficients, [shape.residual for shape in ready.values()]
            )
            for index, matrix, estimate, plausible in zip(
                ready, matrices, errors, _plausible(matrices), strict=True
            ):
                particle, warnings = particles[index], notes.copy()
                if not plausible:
                    outcomes[index] = _refusal(particle, "the network's answer is not physical")
                    continue
                estimate += particle._surface.meshing_error
                if estimate > tolerance:
                    warnings.append(f"For SHEAR {above_tolerance(estimate, tolerance)}; try bem.")
                in_frame = ready[index].to_user(matrix)
                outcomes[index] = result_for(particle, in_frame, "shear", estimate, warnings)
        return [outcomes[index] for index in range(len(particles))]

    def predict(particles: Sequence[Particle]) -> list[Outcome]:
        batches = (particles[start : start + _BATCH] for start in range(0, len(particles), _BATCH))
        with threadpool_limits(1, "blas"):  # preparation is many small products
            return [outcome for batch in batches for outcome in predict_batch(batch)]

    return predict


def _plausible(matrices: Array) -> Array:
    blocks = np.stack([matrices[:, :3, :3] / (6 * np.pi), matrices[:, 3:, 3:] / (8 * np.pi)], 1)
    values = np.linalg.eigvalsh(np.nan_to_num(blocks, posinf=0, neginf=0))
    inside = (values[..., 0] > _PLAUSIBLE[0]) & (values[..., 2] < _PLAUSIBLE[1])
    return inside.all(1) & np.isfinite(matrices).all((1, 2))


def _refusal(particle: Particle, reason: str) -> ShearError:
    return ShearError(
        f"{particle.name}: outside SHEAR's domain, since {reason}. Use the method bem "
        "(--method bem), which takes any shape."
    )
