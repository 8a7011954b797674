"""What a reader finds in a file: particles that are not built yet.

Building is put off so that one bad body does not stop the others, and a stack of thousands is
never held in memory at once.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import limits
from shear_pl.geometry.checks import checked_mesh, checked_spheres
from shear_pl.geometry.contents import Tally
from shear_pl.geometry.mesh_surface import MeshSurface, separate_bodies
from shear_pl.geometry.particle import Particle
from shear_pl.readers.options import Options

_COARSEST_ROUNDING = 1e-3  # of a mesh's size, which is about the error of the tensor
_SAMPLED_VERTICES = 200
_LEAST_SPREAD = 0.1  # of the centres, in radii; no clump is built so


@dataclass(frozen=True)
class Found:
    build: Callable[[], Particle]
    part: str = ""  # which of the file's particles, such as "label 5"
    notes: Sequence[str] = ()
    unit: str | None = None  # as the file states it
    contents: Sequence[Tally] = ()
    member: int | None = None  # its number among the models or frames of `--model all`, from 1
    options_used: frozenset[str] = frozenset()  # the fields of `Options` that bear on it


def numbered(
    builds: Sequence[Callable[[], Particle]],
    notes: Sequence[str] = (),
    *,
    contents: Sequence[Tally] = (),
    options_used: Iterable[str] = (),
) -> list[Found]:
    """The separate bodies of one file."""
    limits.require("bodies", len(builds))
    parts = [f"body {k + 1}" for k in range(len(builds))] if len(builds) > 1 else [""]
    used = frozenset(options_used)
    return [
        Found(build, part, notes, contents=contents, options_used=used)
        for build, part in zip(builds, parts, strict=True)
    ]


def annotated(
    found: Iterable[Found],
    notes: Sequence[str] = (),
    unit: str | None = None,
    *,
    contents: Sequence[Tally] = (),
    options_used: Iterable[str] = (),
) -> list[Found]:
    """Each of `found`, with what is known of the whole file added to what it has."""
    used = frozenset(options_used)
    return [
        replace(
            one,
            notes=(*notes, *one.notes),
            unit=unit or one.unit,
            contents=(*contents, *one.contents),
            options_used=used | one.options_used,
        )
        for one in found
    ]


def in_mesh(
    vertices: Array, faces: Array, options: Options, contents: Sequence[Tally] = ()
) -> list[Found]:
    """The mesh as one particle or, with `options.split`, each of its bodies."""
    build = partial(Particle.from_mesh, keep_holes=options.keep_holes)
    used = frozenset(["split", "keep_holes"])
    rounding = _rounding_notes(vertices)
    if options.split:
        bodies, notes = separate_bodies(*checked_mesh(vertices, faces), options.keep_holes)
        if len(bodies) > 1:
            notes = [f"In the whole file: {note[0].lower()}{note[1:]}" for note in notes]
            builds = [partial(build, points, corners) for points, corners, _ in bodies]
            found = numbered(builds, [*rounding, *notes], options_used=used)
            return [
                replace(one, contents=(*contents, tally))
                for one, (*_, tally) in zip(found, bodies, strict=True)
            ]

    def build_whole() -> Particle:
        particle = build(vertices, faces)
        assert isinstance(particle.surface, MeshSurface)
        assert particle.surface.tally is not None
        return replace(particle, contents=(particle.surface.tally,))

    return [Found(build_whole, notes=rounding, contents=contents, options_used=used)]


def _rounding_notes(vertices: Array) -> list[str]:
    """A note if single precision has spoilt a mesh that lies far from its origin, as on a map."""
    if vertices.dtype.itemsize != 4 or vertices.dtype.kind != "f" or not len(vertices):
        return []
    # Two vertices clear nearly every mesh: they lie over a hundredth as far apart as from zero.
    first, other = vertices[0].tolist(), vertices[len(vertices) // 2].tolist()
    if 100 * math.dist(first, other) > math.hypot(*first):
        return []
    sample = vertices[:: 1 + len(vertices) // _SAMPLED_VERTICES].astype(np.float64)
    if not np.isfinite(sample).all():
        return []
    step = float(np.spacing(np.float32(abs(sample).max())))
    size = np.ptp(sample, axis=0).max()
    if not 0 < _COARSEST_ROUNDING * size < step:
        return []
    return [
        f"It lies so far from its origin that single precision rounds it to steps of {step:.2g}, "
        f"in a size of {size:.3g}. Move it to the origin before exporting it."
    ]


def in_spheres(
    centres: Array, radii: Array, split: bool, tally: Tally | None = None
) -> list[Found]:
    """The spheres as one particle or, with `split`, each cluster of those that touch.

    `tally` counts the file's rows or atoms, of which these spheres are the used ones.
    """
    centres, radii = checked_spheres(centres, radii)
    contents = [tally.less(int((radii == 0).sum()), "of zero radius")] if tally else []
    used = frozenset(["split"])
    notes = []
    if len(radii) > 2 and 0 < np.ptp(centres, axis=0).max() < _LEAST_SPREAD * radii.min():
        notes.append(
            "Its spheres all but coincide; check that positions and sizes are in the same unit."
        )
    clusters = []
    if split:
        from shear_pl.geometry.spheres import separate_clusters

        clusters = separate_clusters(centres, radii)
    if len(clusters) < 2:
        build = partial(Particle.from_spheres, centres, radii)
        return [Found(build, notes=notes, contents=contents, options_used=used)]
    builds = [partial(Particle.from_spheres, centres[k], radii[k]) for k in clusters]
    return [
        replace(one, contents=[t.less(t.used - len(members), "in other bodies") for t in contents])
        for one, members in zip(numbered(builds, options_used=used), clusters, strict=True)
    ]
