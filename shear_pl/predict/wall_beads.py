"""Prediction near a wall by the bead model, with more beads until it meets the tolerance."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._system import usable_threads
from shear_pl.errors import ShearError
from shear_pl.geometry.harmonic_surface import HarmonicSurface
from shear_pl.geometry.mesh import icosphere
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.spheres import SphereUnion
from shear_pl.geometry.surface import area_radius
from shear_pl.geometry.underside import Underside, survey
from shear_pl.models.beads.compiled import TrainedBeads, load_beads
from shear_pl.models.beads.near_wall import BodyBeads, Imaged
from shear_pl.models.beads.wall_correction import correction_sizes, fingerprint, shipped_calibration
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import rescale
from shear_pl.physics.wall import Wall, wall_axes
from shear_pl.physics.wall_film import SAMPLES
from shear_pl.predict.bead_ladder import error_of_sharing
from shear_pl.predict.beads import surface_of
from shear_pl.predict.outcome import (
    GapError,
    Outcome,
    above_tolerance,
    notes_on_training,
    result_for,
)
from shear_pl.predict.wall_gap import beside, height_above

FEWEST_BEADS, MOST_BEADS = 48, 512  # more would take a second to factorise
_LOOSE = 0.02  # from this tolerance up, every count is tried
# Gaps, in radii of equal area.
_FAIL_UNDER = (0.8, 0.5)  # where the first two counts miss 1 % too often to be worth a try
_FILM_RANGE = 4.0  # beyond it, the film adds under 1e-4 even beneath a disc
_COARSE_FROM, _COARSE_LEVEL = 0.3, 4  # where a film needs no finer mesh of a harmonic series
_CEILING = (0.6, 3.0)  # the film takes in the surface up to a + b gaps above the wall
_CELLS = ((0.0, 0.01, 0.05, 0.3), (28, 22, 18, 10))  # along the film's grid, at those gaps


class Found(NamedTuple):
    matrix: Array  # (11, 11), in the particle's frame, at an area of 4 pi
    errors: Array  # (2,), without and with strain


class Parts(NamedTuple):
    """Of an answer, on the wall's axes."""

    axes: Array  # (3, 3), those axes as rows in the particle's frame
    imaged: Imaged
    underside: Underside


class WallBeads:
    """One particle, in any pose beside a wall. Lengths are in the radius of equal area."""

    def __init__(self, model: TrainedBeads, particle: Particle) -> None:
        self._model, self._surface = model, surface_of(particle)
        self._beads: dict[int, BodyBeads] = {}
        self._surveyed: tuple[tuple[float, ...], Underside] | None = None
        body, size = particle.surface, area_radius(particle.surface)
        points, self._faces, self._radii = self._surface.vertices, self._surface.faces, np.empty(0)
        if isinstance(body, SphereUnion):  # whose facets only have the right drag from afar
            points, self._faces, self._radii = body.centres, self._faces[:0], body.radii / size
        self._points = (points - body.centroid) / size
        self._is_harmonic = isinstance(body, HarmonicSurface)

    def solve(self, count: int, normal: Array, gap: float, height: float) -> Found:
        """With `count` beads, and the origin at a `height` along the wall's unit `normal` (3,)."""
        calibration = shipped_calibration()
        with np.errstate(all="ignore"):
            axes, imaged, underside = self.parts(count, normal, gap, height)
            film, leak = calibration.correction.terms(imaged, underside, height)
            matrix = imaged.matrix + film + leak
            errors = calibration.errors(imaged.errors, correction_sizes(film, leak, matrix))
            return Found(rotate_grand(matrix[None], axes.T[None])[0], errors)

    def parts(self, count: int, normal: Array, gap: float, height: float) -> Parts:
        beads = self._of(count)
        turn = wall_axes(beads.axes @ normal)  # so that the film's grid moves with the body
        axes = turn @ beads.axes
        pose = (*normal, gap, height)
        if self._surveyed is None or self._surveyed[0] != pose:  # every count has the same axes
            self._surveyed = pose, self._underside(axes, gap, height)
        return Parts(axes, beads.with_images(turn, height, gap), self._surveyed[1])

    def unbounded(self, count: int) -> Array:
        """The matrix (11, 11) of the same beads with no wall."""
        beads = self._of(count)
        return rotate_grand(beads.unbounded[None], beads.axes.T[None])[0]

    def _of(self, count: int) -> BodyBeads:
        if count not in self._beads:
            self._beads[count] = BodyBeads(self._model, self._surface, count)
        return self._beads[count]

    def _underside(self, axes: Array, gap: float, height: float) -> Underside:
        if gap > _FILM_RANGE:
            return Underside(np.eye(2), np.zeros((2, SAMPLES + 1)), np.zeros((SAMPLES, SAMPLES)))
        points, faces = self._points, self._faces
        if self._is_harmonic and gap >= _COARSE_FROM:
            coarse = icosphere(_COARSE_LEVEL)  # whose vertices come first in every finer one
            points, faces = points[: len(coarse.vertices)], coarse.faces
        points = points @ axes.T
        # The facets of a curved surface straddle it, and must not reach the wall.
        points[:, 2] = np.maximum(points[:, 2] + height, gap / 2)
        ceiling, cells = _CEILING[0] + _CEILING[1] * gap, round(np.interp(gap, *_CELLS))
        return survey(points, faces, self._radii, ceiling, SAMPLES * cells)


def bead_counts(model: TrainedBeads) -> list[int]:
    """Those that serve near a wall."""
    counts = [count for count in model.estimates if FEWEST_BEADS <= count <= MOST_BEADS]
    if not counts:
        raise ShearError(
            f"near a wall, the weights must allow {FEWEST_BEADS} to {MOST_BEADS} beads."
        )
    return counts


def wall_bead_predictor(
    weights: str | Path, tolerance: float, strain: bool, wall: Wall
) -> Callable[[Sequence[Particle]], list[Outcome]]:
    model, rows, normal = load_beads(weights), 11 if strain else 6, np.array(wall.normal)
    counts, notes = bead_counts(model), notes_on_training(model.file.header.get("provenance", {}))
    if fingerprint(model.file) != shipped_calibration().weights:
        notes.append(
            "The correction for the wall was calibrated with other weights, so the error estimate "
            "may not hold. Check it with the method bem."
        )

    def predict_one(particle: Particle) -> Outcome:
        try:
            height = height_above(particle, wall)
        except GapError as error:
            return GapError(f"{particle.name}: {error}")
        size, beads = area_radius(particle.surface), WallBeads(model, particle)
        gap = wall.gap / size
        # Moving a surface changes a film's resistance as it does a body's of the gap's size.
        meshing = particle.surface.facet_error * (1 + 1 / (3 * max(gap, 0.2)))
        skip = sum(gap < least for least in _FAIL_UNDER) if tolerance < _LOOSE else 0
        for count in counts[skip:] or counts[-1:]:
            found = beads.solve(count, normal, gap, height / size)
            estimate = found.errors[int(strain)] + meshing
            if particle.surface.part_count > count:
                (alone,) = model.predict([surface_of(particle)], count)
                estimate += error_of_sharing(particle.surface, count, alone)
            if estimate <= tolerance:
                break
        if not (estimate < 1 and np.isfinite(found.matrix).all()):
            return ShearError(
                f"{particle.name}: the bead model cannot take it so near a wall. Use the method "
                "auto or bem."
            )
        warnings = notes.copy()
        if estimate > tolerance:
            warnings.append(f"With {count:,} beads {above_tolerance(estimate, tolerance)}.")
        matrix = rescale(found.matrix[:rows, :rows], size)
        return beside(
            wall, height, particle, result_for(particle, matrix, "beads", estimate, warnings)
        )

    def predict(particles: Sequence[Particle]) -> list[Outcome]:
        if len(particles) < 2 or usable_threads() == 1:
            return list(map(predict_one, particles))
        with ThreadPoolExecutor(usable_threads()) as pool:
            return list(pool.map(predict_one, particles))

    return predict
