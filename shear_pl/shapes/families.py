"""The families that the bead model is trained on. A family and a seed fix a shape."""

from collections.abc import Callable

import numpy as np

from shear_pl.errors import require_choice, require_integer
from shear_pl.geometry.mesh import Mesh
from shear_pl.geometry.particle import Particle
from shear_pl.shapes import clusters, grains, slender
from shear_pl.shapes.draws import Draws

FAMILIES: dict[str, Callable[[Draws], Mesh]] = {
    "paper": grains.from_paper,
    "polyhedron": grains.polyhedron,
    "chipped": grains.chipped,
    "superquadric": grains.superquadric,
    "fibre": slender.fibre,
    "flake": slender.flake,
    "ring": slender.ring,
    "aggregate": clusters.aggregate,
    "clump": clusters.clump,
    "molecule": clusters.molecule,
    "crystal": clusters.crystal,
    "rough": grains.rough,
    "voxelised": grains.voxelised,
}


def sample(family: str, seed: int) -> Mesh:
    """The shape, randomly turned, with its centroid at the origin and an area of 4 pi."""
    require_choice("the family", family, tuple(FAMILIES))
    require_integer("the seed", seed, 0)
    draws = Draws(seed)
    mesh = FAMILIES[family](draws)
    unit = (mesh.vertices - mesh.centroid) * np.sqrt(4 * np.pi / mesh.area)
    return mesh.moved(unit @ draws.rotation())


def random_particle(family: str, seed: int) -> Particle:
    """A generated particle with an area of 4 pi. The same family and seed give the same one.

    The families are paper, polyhedron, chipped, superquadric, fibre, flake, ring, aggregate,
    clump, molecule, crystal, rough and voxelised.
    """
    mesh = sample(family, seed)
    return Particle.from_mesh(mesh.vertices, mesh.faces, name=f"{family} {seed}")


def family_of(seed: int) -> str:
    """The family of a dataset's seed: they take turns along the rows of each split."""
    return list(FAMILIES)[seed % 2**32 % len(FAMILIES)]
