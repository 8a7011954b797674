"""Particles made ready to move each other: their outlines, their beads and their errors."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl._system import share_rows
from shear_pl.errors import ShearError
from shear_pl.geometry.neighbours import Bodies, Poses, ends_of
from shear_pl.geometry.outline import Outline
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.surface import Surface
from shear_pl.models.beads.bodies import BeadedShape, ShapeTable, bead_shape
from shear_pl.models.beads.compiled import load_beads, patch_all
from shear_pl.models.beads.films import find_films
from shear_pl.models.beads.hydrodynamics import Accuracy, Hydrodynamics
from shear_pl.physics.pair_film import RANGE, FilmModel
from shear_pl.predict.bead_ladder import error_of_sharing
from shear_pl.predict.beads import surface_of

# `study=suspension_calibration` fits these on generated pairs, for the shipped weights.
FILM = FilmModel(squeezing=0.58, sliding=0.3, stretching=0.79, outlet=1.86, mirror=1.42)
ERROR_FACTORS = (0.5, 0.23, 1.1)  # on `Crowd.error_signs`

_MOST_BEADS = 512  # of one shape, whose whitener then takes 2.4 MB
_USUAL_BEADS, _USUAL_TOLERANCE = 48, 0.01  # their error falls about as one over their number
_MOST_BYTES = 8e9  # of whiteners
_ALL_FACES, _FEWEST_FACES = 21e6, 1_500  # of harmonic outlines; each face takes 22 bytes
_LARGE = 2.0  # in median radii; beyond it a body's beads grow in number with its area
_NEARBY = 2.0  # in the films' ranges; further neighbours add nothing to the estimate
_MANY_SHAPES = 32  # beyond which it pays to start threads


class _Prepared(NamedTuple):
    shape: BeadedShape
    error: float  # of the shape alone


class Library:
    """Prepares each distinct shape once: those of the `particles`, and any that they merge into.

    Attributes:
        length: the unit of all that it makes, since kernels are float32. It is the median radius
            of equal area.
    """

    def __init__(self, particles: Sequence[Particle], tolerance: float) -> None:
        self.length = float(np.sqrt(np.median([one.area for one in particles]) / (4 * np.pi)))
        self.tolerance, self._model = tolerance, load_beads("beads")
        self._most_faces = max(_ALL_FACES / len({one.surface for one in particles}), _FEWEST_FACES)
        self.counts = [count for count in self._model.estimates if count <= _MOST_BEADS]
        self._outlines: dict[Surface, Outline] = {}
        self._prepared: dict[tuple[Surface, int], _Prepared] = {}

    @property
    def usual_count(self) -> int:
        """The fewest beads that meet the tolerance between bodies about a radius apart."""
        wanted = _USUAL_BEADS * _USUAL_TOLERANCE / self.tolerance
        return next((count for count in self.counts if count >= 0.99 * wanted), self.counts[-1])

    def bodies(self, particles: Sequence[Particle], wall: bool) -> Bodies:
        return Bodies([self._outline(particle) for particle in particles], wall)

    def _outline(self, particle: Particle) -> Outline:
        if particle.surface not in self._outlines:
            outline = Outline.of(particle.surface, self.length, self._most_faces)
            self._outlines[particle.surface] = outline
        return self._outlines[particle.surface]

    def prepared(self, particle: Particle, fewest: int) -> _Prepared:
        """With at least the `fewest` beads, and more if it alone would miss the tolerance."""
        if (known := self._prepared.get((particle.surface, fewest))) is not None:
            return known
        # Through a copy, as thousands of surfaces that each kept their facets would take gigabytes.
        surface = surface_of(Particle(copy.copy(particle.surface)))
        # A large body's beads should be no wider than its small neighbours.
        wanted = fewest * max(particle.area / (4 * np.pi * (_LARGE * self.length) ** 2), 1)
        for count in [count for count in self.counts if count >= wanted] or self.counts[-1:]:
            patched = patch_all([surface], count)
            (alone,) = self._model.predict_patched(patched)
            error = alone.estimates[0] + error_of_sharing(particle.surface, count, alone)
            if (error := error + particle.surface.facet_error) <= self.tolerance:
                break
        if not error < 1:
            raise ShearError(
                f"{particle.name}: it is too unlike the bead model's training shapes. A few such "
                "bodies can use the method bem."
            )
        known = _Prepared(bead_shape(self._model, patched, self.length), float(error))
        self._prepared[particle.surface, fewest] = known
        return known

    def keep_only(self, particles: Sequence[Particle]) -> None:
        """Free the shapes that mergers have used up."""
        kept = {particle.surface for particle in particles}
        self._outlines = {key: value for key, value in self._outlines.items() if key in kept}
        self._prepared = {key: value for key, value in self._prepared.items() if key[0] in kept}


class Crowd:
    """The `particles`, with at least the `fewest` beads each, in the `library`'s unit."""

    def __init__(
        self, library: Library, particles: Sequence[Particle], fewest: int, wall: bool
    ) -> None:
        distinct = list({particle.surface: particle for particle in particles}.values())

        def prepare(rows: Array) -> None:
            for row in rows.tolist():
                library.prepared(distinct[row], fewest)

        share_rows(prepare, len(distinct), (), len(distinct) > _MANY_SHAPES)
        shapes, errors = zip(*(library.prepared(one, fewest) for one in distinct), strict=True)
        kind_of = {particle.surface: kind for kind, particle in enumerate(distinct)}
        kinds = np.array([kind_of[particle.surface] for particle in particles])
        if (size := sum((3 * shape.count) ** 2 for shape in shapes)) > _MOST_BYTES:
            raise ShearError(
                f"{len(shapes):,} shapes at this tolerance would take {size / 1e9:.0f} GB, and the "
                f"limit is {_MOST_BYTES / 1e9:.0f}. Raise the tolerance, or use fewer shapes."
            )
        self.table = ShapeTable(shapes, kinds)
        self.bodies = library.bodies(particles, wall)
        self.squared_widths = np.array([shape.squared_width for shape in shapes])[kinds]
        self.own_errors = np.array(errors)[kinds]

    def hydrodynamics(
        self, poses: Poses, accuracy: Accuracy, film: FilmModel = FILM
    ) -> Hydrodynamics:
        films = find_films(self.bodies, poses, self.squared_widths, film)
        return Hydrodynamics(self.table, poses, films, self.bodies.wall, accuracy)

    def error_signs(self, system: Hydrodynamics) -> Array:
        """Three measures (n, 3) of what the beads miss of each body's neighbours.

        They are the films' share of its resistance; its gaps that are narrow against the beads;
        and the neighbours whose beads are too wide to act on so small a body as a surface.
        """
        positions, films = system.poses.positions, system.films
        diagonals = np.zeros((len(positions) + 1, 6))  # the last row is the wall's
        np.add.at(diagonals, films.pairs, (films.roots**2).sum(1))
        shares = diagonals[:-1] / system.near_resistance.diagonal().reshape(-1, 6)

        widths, radii = np.sqrt(np.append(self.squared_widths, 0)), np.append(self.table.radii, 1)
        pairs, gaps = self._near_pairs(system, widths)
        pair_widths = np.hypot(*widths[pairs].T)
        narrowness, blurring = np.zeros((2, len(widths)))
        np.add.at(narrowness, pairs, (pair_widths / (pair_widths + gaps))[:, None] ** 2)
        # A surface at a height h adds about a / h to the drag on a body of radius a (Lorentz).
        heights, others = gaps[:, None] + radii[pairs], widths[pairs[:, ::-1]]
        np.add.at(
            blurring, pairs, radii[pairs] / heights * (others / np.hypot(others, heights)) ** 3
        )
        return np.column_stack([shares.max(1), narrowness[:-1], blurring[:-1]])

    def _near_pairs(self, system: Hydrodynamics, widths: Array) -> tuple[Array, Array]:
        """Pairs (m, 2) and their gaps (m,). For those with no film, that is a lower bound."""
        pairs = self.bodies.pairs_within(system.poses.positions, _NEARBY * RANGE * widths[:-1])
        clearances = self.bodies.clearances(pairs, *ends_of(pairs, system.poses))
        bounds = np.maximum(clearances, RANGE * np.hypot(*widths[pairs].T))
        both = np.vstack([system.films.pairs, pairs])
        pairs, firsts = np.unique(both, axis=0, return_index=True)
        return pairs, np.maximum(np.concatenate([system.films.gaps, bounds])[firsts], 0)

    def errors(self, system: Hydrodynamics) -> Array:
        """The estimate (n,) for each body's rows of the resistance."""
        return np.asarray(self.own_errors + self.error_signs(system) @ ERROR_FACTORS)


def distinct_warnings(particles: Sequence[Particle]) -> list[str]:
    """Each of the particles' warnings once, under the name of the first that has it."""
    names: dict[str, list[str]] = {}
    for particle in dict.fromkeys(particles):
        for warning in particle.warnings:
            names.setdefault(warning, []).append(particle.name)
    return [
        f"{first} and {len(others):,} more: {warning}" if others else f"{first}: {warning}"
        for warning, (first, *others) in names.items()
    ]
