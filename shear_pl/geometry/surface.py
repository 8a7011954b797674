"""What every kind of particle surface offers."""

import math
from typing import Protocol

from shear_pl._arrays import Array
from shear_pl._compatibility import forwarded_names
from shear_pl.geometry.mesh import Mesh

__getattr__ = forwarded_names(__name__)


class Surface(Protocol):
    """The surface that the fluid touches, in the particle's own frame and unit.

    `MeshSurface`, `HarmonicSurface` and `SphereUnion` are the three kinds. A surface need have no
    `mesh` until one is asked for, which may take a second, so quick paths use the other members.
    """

    @property
    def area(self) -> float:
        """A sheet counts one side."""

    @property
    def volume(self) -> float | None:
        """None for a sheet that encloses nothing."""

    @property
    def centroid(self) -> Array:
        """(3,), weighted by area."""

    @property
    def volume_centre(self) -> Array:
        """(3,), the centroid of the volume; for a sheet, of its area."""

    @property
    def part_count(self) -> int:
        """The number of separate bodies."""

    @property
    def mesh(self) -> Mesh:
        """Connected triangles, fine enough for the solvers."""

    @property
    def meshing_error(self) -> float:
        """The fraction by which the tensor of `mesh` may differ from that of the surface."""

    @property
    def facets(self) -> Mesh:
        """The cheapest triangles that cover the surface. Those of spheres do not join up."""

    @property
    def facet_error(self) -> float:
        """The fraction by which the tensor of `facets` may differ from that of the surface."""

    @property
    def principal_axes(self) -> tuple[Array, Array]:
        """The area's principal axes as rows (3, 3), and the extents along them, longest first."""


def area_radius(surface: Surface) -> float:
    """That of the sphere of equal area."""
    return math.sqrt(surface.area / (4 * math.pi))
