"""Prediction by the bead model, with more beads until the estimate meets the tolerance."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from shear_pl._arrays import Array
from shear_pl._system import usable_threads
from shear_pl.errors import ShearError
from shear_pl.geometry.particle import Particle
from shear_pl.models.beads.compiled import Surface, load_beads
from shear_pl.physics.tensor import block_errors
from shear_pl.predict.outcome import (
    Outcome,
    above_tolerance,
    label_error,
    notes_on_training,
    result_for,
)

_TASK = 32  # particles that one thread takes at a time
_LOOSE = 0.02  # under this tolerance the fewest beads fail too often to be worth a try
# Cutting so many faces into patches takes longer than solving so many beads, which halve the error.
_MANY_FACES, _BEADS_FOR_MANY = 11_000, 128
# Both were chosen on the validation shapes of families that were left out of training. There the
# error falls only as about the root of the count, which leaves up to twice the last change.
_COMPACT, _LEFT_AFTER_CHANGE = 1.07, 2.0


def surface_of(particle: Particle) -> Surface:
    body = particle.surface
    mesh = body.facets
    # One type for each argument, so that the kernels compile once.
    vertices, faces = (
        np.ascontiguousarray(mesh.vertices, "f8"),
        np.ascontiguousarray(mesh.faces, "i8"),
    )
    return Surface(vertices, faces, body.centroid, body.area)


def _is_compact(matrix: Array, area: float) -> bool:
    """Whether a body has about the drag of the sphere of its area, as grains do.

    A hollow, porous or branched body has not, and its first answer is checked with more beads.
    """
    radius = matrix[:3, :3].trace() / (18 * math.pi)
    return bool(1 / _COMPACT < radius / math.sqrt(area / (4 * math.pi)) < _COMPACT)


def _error_by_change(coarse: Array, fine: Array) -> float:
    """What `fine` may still lack, by its change from `coarse`, which had fewer beads."""
    with np.errstate(all="ignore"):
        change = float(block_errors(coarse[:6, :6], fine[:6, :6]).max())
    return _LEFT_AFTER_CHANGE * change if math.isfinite(change) else 0.0


def bead_predictor(
    weights: str | Path, tolerance: float, strain: bool
) -> Callable[[Sequence[Particle]], list[Outcome]]:
    model, size = load_beads(weights), 11 if strain else 6
    counts, provenance = list(model.estimates), model.file.header.get("provenance", {})
    notes, labelling = notes_on_training(provenance), label_error(provenance)
    is_loose = tolerance >= _LOOSE
    if not is_loose:
        counts = counts[1:]

    def predict_task(particles: Sequence[Particle]) -> list[Outcome]:
        surfaces = [surface_of(particle) for particle in particles]
        floors = [labelling + particle.surface.facet_error for particle in particles]
        fewest = [
            0 if is_loose or len(surface.faces) < _MANY_FACES else min(_BEADS_FOR_MANY, counts[-1])
            for surface in surfaces
        ]
        found: dict[int, tuple[Array, float, int]] = {}
        unsettled = list(range(len(particles)))
        for beads in counts:
            if not (pending := [k for k in unsettled if beads >= fewest[k]]):
                continue
            matrices, estimates = model.predict([surfaces[k] for k in pending], beads)
            for k, matrix, error in zip(pending, matrices, estimates[:, int(strain)], strict=True):
                if k in found:
                    error, trusted = max(error, _error_by_change(found[k][0], matrix)), True
                else:
                    trusted = _is_compact(matrix, surfaces[k].area)
                # More beads stand even if their estimate is larger: they may have seen more.
                found[k] = matrix[:size, :size], float(error + floors[k]), beads
                if trusted and found[k][1] <= tolerance:
                    unsettled.remove(k)
        return [finish(particle, *found[k]) for k, particle in enumerate(particles)]

    def finish(particle: Particle, matrix: Array, error: float, beads: int) -> Outcome:
        if not error < 1:
            return ShearError(
                f"{particle.name}: it is too unlike the bead model's training shapes. Use the "
                "method auto or bem."
            )
        warnings = notes.copy()
        if error > tolerance:
            warnings.append(f"With {beads:,} beads {above_tolerance(error, tolerance)}.")
        elif particle.surface.part_count > beads:
            warnings.append(
                f"It has more separate parts than its {beads:,} beads, so the error may be twice "
                "the estimate. A lower tolerance gives it more beads."
            )
        return result_for(particle, matrix, "beads", error, warnings)

    def predict(particles: Sequence[Particle]) -> list[Outcome]:
        tasks = [particles[start : start + _TASK] for start in range(0, len(particles), _TASK)]
        if len(tasks) < 2 or usable_threads() == 1:
            return [outcome for task in tasks for outcome in predict_task(task)]
        with ThreadPoolExecutor(usable_threads()) as pool:
            return [outcome for outcomes in pool.map(predict_task, tasks) for outcome in outcomes]

    return predict
