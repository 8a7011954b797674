"""The particle that users hand to `resistance`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import harmonics, limits
from shear_pl.geometry.body import Body, wetted_body
from shear_pl.geometry.surface import HarmonicSurface
from shear_pl.geometry.units import length_unit


@dataclass(frozen=True, eq=False, repr=False)
class Particle:
    """A rigid body, in its own frame and unit. Make one with `load` or a `from_` method.

    Attributes:
        name: stands in results and messages.
        unit: of length, or None where it is not known.
        warnings: what was repaired or assumed on the way in.
    """

    _surface: Body | HarmonicSurface
    name: str = "particle"
    unit: str | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.unit is not None:
            object.__setattr__(self, "unit", length_unit(self.unit))

    def __repr__(self) -> str:
        return f"Particle({self.name!r}, unit={self.unit!r}, volume={self.volume!r})"

    @classmethod
    def from_mesh(
        cls,
        vertices: ArrayLike,
        faces: ArrayLike,
        *,
        name: str = "particle",
        unit: str | None = None,
    ) -> "Particle":
        """From `vertices` (V, 3) and triangles `faces` (F, 3), counted from 0, in any winding."""
        points, corners = _table("vertices", vertices, 3), _table("faces", faces, 3)
        limits.require("triangles", len(corners))
        if corners.min() < 0 or corners.max() >= len(points) or (corners % 1).any():
            raise ShearError(
                f"its faces must be whole numbers that pick among its {len(points):,} vertices, "
                f"but counted from 0 they run from {corners.min():.12g} to {corners.max():.12g}. "
                "Check how they are numbered, or export the mesh again."
            )
        return cls._from_body(*wetted_body(points, corners.astype(np.int64)), name, unit)

    @classmethod
    def from_harmonics(
        cls, coefficients: ArrayLike, *, name: str = "particle", unit: str | None = None
    ) -> "Particle":
        """From the series (3, (L+1)^2) of x, y and z over a sphere, as in the paper.

        The harmonics are real and orthonormal, with the Condon-Shortley phase, at index
        l^2 + l + m.
        """
        series = _numbers("coefficients", coefficients)
        degree = harmonics.degree_of(series) if series.ndim else 0
        if degree < 1 or series.shape != (3, (degree + 1) ** 2):
            raise ShearError(
                f"the coefficients have shape {series.shape}; give (3, (L+1)^2) for a degree L of "
                "at least 1, with rows for x, y and z."
            )
        limits.require("degree", degree)
        surface = HarmonicSurface(series)
        if not surface.volume > 1e-6 * surface.area**1.5:
            raise ShearError(
                "the coefficients enclose no volume. Check that degree 1 holds the ellipsoid."
            )
        return cls(surface.aligned(), name, unit)

    @classmethod
    def _from_body(cls, body: Body, notes: list[str], name: str, unit: str | None) -> "Particle":
        if body.part_count > 1:
            notes = [
                *notes,
                f"{body.part_count:,} separate bodies are taken as one rigid particle.",
            ]
        return cls(body, name, unit, tuple(notes))

    @property
    def volume(self) -> float | None:
        """The volume inside the wetted surface, or None for a sheet that encloses nothing."""
        return self._surface.volume

    @property
    def area(self) -> float:
        """The wetted area; a sheet counts one side."""
        return self._surface.area

    @property
    def origin(self) -> Array:
        """The area-weighted centroid (3,) of the wetted surface."""
        return self._surface.centroid.copy()

    @property
    def vertices(self) -> Array:
        """Vertices (V, 3) of a mesh of the surface."""
        return self._surface.mesh.vertices.copy()

    @property
    def faces(self) -> Array:
        """Triangles (F, 3) of that mesh."""
        return self._surface.mesh.faces.copy()


def _numbers(what: str, values: Any) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biuf":
            raise TypeError
    except (TypeError, ValueError):
        raise ShearError(f"the {what} are not an array of real numbers; give one.") from None
    if not np.isfinite(array).all():
        raise ShearError(f"the {what} hold NaN or infinite values. Mend or export them again.")
    array = array.astype(np.float64)
    if array.size and (abs(array).max() > 1e40 or 0 < abs(array).max() < 1e-40):
        raise ShearError(f"the {what} are beyond 1e-40 to 1e40 in size. Use another unit.")
    return array


def _table(what: str, values: Any, columns: int) -> Array:
    array = _numbers(what, values)
    if array.ndim != 2 or array.shape[1] != columns or not len(array):
        raise ShearError(f"the {what} have shape {array.shape}; give (n, {columns}) with n >= 1.")
    return array
