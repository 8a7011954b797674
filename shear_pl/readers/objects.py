"""Particles from what a Python user holds: a `Particle`, a path, or another library's mesh."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from os import PathLike
from typing import Any, Protocol, TypeAlias

from shear_pl.errors import ArgumentError, ShearError, quoted
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.units import known_unit
from shear_pl.readers import loading
from shear_pl.readers.found import Found, annotated, in_mesh
from shear_pl.readers.options import Options


class MeshLike(Protocol):
    """Such as a `trimesh.Trimesh`: `vertices` (V, 3) and triangles `faces` (F, 3)."""

    @property
    def vertices(self) -> Any: ...

    @property
    def faces(self) -> Any: ...


Body: TypeAlias = Particle | MeshLike
ParticleLike: TypeAlias = Body | str | PathLike[str]

_SOLVED_HERE = "Give the particle that it came from, with the same keywords; it is solved here."
_BY_THE_COMMAND = "`shear simulate -o` writes a page, or a .csv, .zarr or .gsd file."
# What a user may take for a particle, by its class's name, since most of these lie above `readers`.
_REMEDIES = {
    "Resistance": f"a Resistance, which holds no shape. {_SOLVED_HERE}",
    "Quantities": f"the answers of quantities, which hold no shape. {_SOLVED_HERE}",
    "DataFrame": "a DataFrame. Its to_csv saves a table, and Particle.from_spheres takes columns.",
    "Paths": f"Paths. numpy.savez(file, **vars(paths)) keeps their arrays, and {_BY_THE_COMMAND}",
    **dict.fromkeys(
        ("Simulation", "Interaction", "Frame", "CloudFrame"),
        f"a simulation or its frames, whose arrays NumPy can save. {_BY_THE_COMMAND}",
    ),
    "Suspension": "a Suspension. Its `particles` can each be solved alone; for their motion "
    f"together, {_BY_THE_COMMAND}",
}


def is_one(thing: object) -> bool:
    """Whether `thing` is a `ParticleLike`, and not a collection of them."""
    if isinstance(thing, Particle | str | PathLike):  # asking for its vertices would build a mesh
        return True
    return hasattr(thing, "vertices") and hasattr(thing, "faces")


def each(things: Any) -> Iterator[ParticleLike]:
    """One `ParticleLike`, or those of a collection, as they are asked for."""
    _refuse_results(things)  # some of which could be looped over
    is_many = isinstance(things, Iterable) and not isinstance(things, bytes)
    is_table = getattr(things, "ndim", 1) != 1  # as of vertices, whose rows are no particles
    for thing in [things] if is_one(things) or is_table or not is_many else things:
        if not is_one(thing):
            _refuse_results(thing)
            raise ArgumentError(
                f"expected a Particle, a path, or an object with vertices and faces, not "
                f"{quoted(thing)}; Particle.from_mesh and its like take arrays."
            )
        yield thing


def _refuse_results(thing: object) -> None:
    kind = type(thing)
    if kind.__module__.startswith(("shear_pl.", "pandas")) and kind.__name__ in _REMEDIES:
        raise ArgumentError(f"expected particles, not {_REMEDIES[kind.__name__]}")


def as_particle(thing: ParticleLike) -> Particle:
    if isinstance(thing, Particle):
        return thing
    if isinstance(thing, str | PathLike):
        return loading.load(thing)
    return next(entries(thing, Options())).build()


def name_of(body: Body) -> str:
    if isinstance(body, Particle):
        return body.name
    metadata = getattr(body, "metadata", None)  # where trimesh keeps it
    name = metadata.get("file_name") if isinstance(metadata, Mapping) else None
    return name if isinstance(name, str) and name else "mesh"


def entries(body: Body, options: Options) -> Iterator[loading.Entry]:
    """As `loading.read`, for a body in memory."""
    name = name_of(body)
    with loading.blamed_on(name):
        if isinstance(body, Particle):
            if options.split and body.surface.part_count > 1:
                raise ShearError("a Particle cannot be split. Give its file, or use load_all.")
            found = [Found(lambda: body, unit=body.unit)]
        else:
            unit = known_unit(getattr(body, "units", None) or "")
            found = annotated(in_mesh(body.vertices, body.faces, options), unit=unit)
    for one in found:
        own_name = f"{name} [{one.part}]" if one.part else name
        yield loading.Entry(own_name, partial(loading.build, name, own_name, one, options))
