"""Prediction by the bead model, with more beads until the estimate meets the tolerance."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from shear_pl._system import usable_threads
from shear_pl.errors import ShearError
from shear_pl.geometry.harmonic_surface import HarmonicSurface
from shear_pl.geometry.particle import Particle
from shear_pl.models.beads.compiled import Surface, load_beads
from shear_pl.predict.bead_ladder import Ladder
from shear_pl.predict.outcome import (
    Outcome,
    above_tolerance,
    label_error,
    notes_on_training,
    result_for,
)

_TASK = 32  # particles that one thread takes at a time
_LOOSE = 0.02  # under this tolerance the fewest beads fail too often to be worth a try
_COARSE = 0.005  # from this tolerance up, coarse facets serve for harmonics
# Cutting so many faces into patches takes as long as solving so many beads, which halve the error.
_MANY_FACES, _BEADS_FOR_MANY = 8_000, 128


def surface_of(particle: Particle, coarse: bool = False) -> Surface:
    """With `coarse`, a harmonic series gives its `drag_facets`."""
    body = particle.surface
    mesh = body.drag_facets() if coarse and isinstance(body, HarmonicSurface) else body.facets
    # One type for each argument, so that the kernels compile once.
    vertices, faces = (
        np.ascontiguousarray(mesh.vertices, "f8"),
        np.ascontiguousarray(mesh.faces, "i8"),
    )
    return Surface(vertices, faces, body.centroid, body.area)


def bead_predictor(
    weights: str | Path, tolerance: float, strain: bool
) -> Callable[[Sequence[Particle]], list[Outcome]]:
    model, size = load_beads(weights), 11 if strain else 6
    counts, provenance = list(model.estimates), model.file.header.get("provenance", {})
    notes, labelling = notes_on_training(provenance), label_error(provenance)
    is_loose, is_coarse = tolerance >= _LOOSE, tolerance >= _COARSE
    if not is_loose:
        counts = counts[1:]

    def predict_task(particles: Sequence[Particle]) -> list[Outcome]:
        surfaces = [surface_of(particle, is_coarse) for particle in particles]
        ladders = [Ladder(particle.surface) for particle in particles]
        for beads in counts:
            pending = [
                (surface, ladder)
                for surface, ladder in zip(surfaces, ladders, strict=True)
                if beads >= fewest_for(surface) and not is_settled(ladder)
            ]
            if pending:
                found = model.predict([surface for surface, _ in pending], beads)
                for (_, ladder), prediction in zip(pending, found, strict=True):
                    ladder.add(beads, prediction, strain)
        return list(map(finish, particles, ladders))

    def fewest_for(surface: Surface) -> int:
        has_many = not is_loose and len(surface.faces) >= _MANY_FACES
        return min(_BEADS_FOR_MANY, counts[-1]) if has_many else 0

    def error_of(ladder: Ladder) -> float:
        if is_coarse and isinstance(ladder.body, HarmonicSurface):
            return ladder.error + labelling + ladder.body.drag_facet_error
        return ladder.error + labelling + ladder.body.facet_error

    def is_settled(ladder: Ladder) -> bool:
        return ladder.is_trusted and error_of(ladder) <= tolerance

    def finish(particle: Particle, ladder: Ladder) -> Outcome:
        if not (error := error_of(ladder)) < 1:
            return ShearError(
                f"{particle.name}: it is too unlike the bead model's training shapes. Use the "
                "method auto or bem."
            )
        warnings = notes.copy()
        if error > tolerance:
            warnings.append(f"With {ladder.beads:,} beads {above_tolerance(error, tolerance)}.")
        return result_for(particle, ladder.matrix[:size, :size], "beads", error, warnings)

    def predict(particles: Sequence[Particle]) -> list[Outcome]:
        tasks = [particles[start : start + _TASK] for start in range(0, len(particles), _TASK)]
        if len(tasks) < 2 or usable_threads() == 1:
            return [outcome for task in tasks for outcome in predict_task(task)]
        with ThreadPoolExecutor(usable_threads()) as pool:
            return [outcome for outcomes in pool.map(predict_task, tasks) for outcome in outcomes]

    return predict
