"""Closed surfaces given by Cartesian spherical harmonics, and their meshes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import harmonics, surface_integrals, triangles
from shear_pl.geometry.mesh import Mesh, geodesic_sphere, icosphere
from shear_pl.geometry.mirrored_series import evaluate_mirrored

UNIT_VOLUME = 4 * math.pi / 3
_MOMENTUM = 0.85  # of the Lloyd sweeps in `relaxed_mesh`
_ROUGHNESS_SHARE = 0.87  # with it, generated rough grains keep their drag on coarse facets
TOP_DEGREE = 64  # the finest that the mesh of a surface resolves


@dataclass(frozen=True, eq=False)
class HarmonicSurface:
    """The map from the unit sphere whose x, y and z have `coefficients` (3, (L+1)^2)."""

    coefficients: Array
    part_count: ClassVar[int] = 1
    meshing_error: ClassVar[float] = 2e-4  # of the tensor, between `mesh` and the surface
    facet_error: ClassVar[float] = 2e-4
    drag_facet_error: ClassVar[float] = 6e-4

    @property
    def degree(self) -> int:
        return harmonics.degree_of(self.coefficients)

    @cached_property
    def _integrals(self) -> surface_integrals.SurfaceIntegrals:
        return surface_integrals.integrate(self.coefficients)

    @property
    def signed_volume(self) -> float:
        """Negative where the map turns the sphere inside out."""
        return self._integrals.signed_volume

    @property
    def volume(self) -> float:
        return abs(self.signed_volume)

    @property
    def area(self) -> float:
        return self._integrals.area

    @property
    def centroid(self) -> Array:
        """The area-weighted surface centroid, (3,)."""
        return self._integrals.centroid

    @property
    def volume_centre(self) -> Array:
        return self._integrals.volume_centre

    @cached_property
    def radius(self) -> float:
        """That of the sphere of equal volume."""
        return float(np.cbrt(self.volume / UNIT_VOLUME))

    @cached_property
    def mesh(self) -> Mesh:
        """A mesh that is fine enough to stand for the surface."""
        return self.mesh_at(5 if self.degree <= 40 else 6)

    @cached_property
    def facets(self) -> Mesh:
        """To rounding, `mesh_at` the coarsest level that follows every degree."""
        sphere = icosphere(4 + (self.degree > 20) + (self.degree > 40))
        return self._image(sphere, compensation(self.degree, sphere))

    def drag_facets(self) -> Mesh:
        """About three edges to the shortest wave: too few for its shape, enough for its drag."""
        sphere = geodesic_sphere(max(4 * math.ceil(self.degree / 6.5), 16))
        return self._image(sphere, _compensation_of_drag(self.degree, sphere))

    def _image(self, sphere: Mesh, gains: Array) -> Mesh:
        octant, places = _octant(sphere)
        images = evaluate_mirrored(self.coefficients * gains, octant)
        return self._outward(sphere.moved(images.reshape(-1, 3).take(places, axis=0)))

    @property
    def principal_axes(self) -> tuple[Array, Array]:
        return self._integrals.axes, self._integrals.lengths

    def mesh_at(self, subdivisions: int) -> Mesh:
        """An outward mesh of 20 * 4^subdivisions faces, which is not kept."""
        return self._outward(compensated_mesh(self.coefficients, subdivisions))

    def _outward(self, mesh: Mesh) -> Mesh:
        return mesh if self.signed_volume > 0 else Mesh(mesh.vertices, mesh.faces[:, ::-1])

    def aligned(self) -> "HarmonicSurface":
        """The same surface, with the parameter sphere turned to a place that the body fixes.

        Afterwards x, y and z of the sphere map, through degree 1, to the long, middle and short
        axes, and the map keeps its outside out.
        """
        linear = harmonics.linear_part(self.coefficients)
        turn = np.linalg.svd(linear)[2]
        turn[np.diag(turn) < 0] *= -1
        # Degree 1 nearly always tells outside from inside, which spares a quadrature.
        if np.linalg.det(linear @ turn.T) < 0:
            turn[2] *= -1
        surface = self._reparametrised(turn.T)
        if surface.signed_volume < 0:
            turn[2] *= -1
            return self._reparametrised(turn.T)
        return surface

    def _reparametrised(self, turn: Array) -> "HarmonicSurface":
        if abs(turn - np.eye(3)).max() < 1e-14:
            return self
        return HarmonicSurface(harmonics.compose(self.coefficients, turn))

    def canonical(self) -> Array:
        """The coefficients with the centroid at the origin and a volume of 4 pi / 3."""
        return canonical_series([self], self.degree)[0]


def canonical_series(surfaces: Sequence[HarmonicSurface], degree: int) -> Array:
    """The `canonical` coefficients (n, 3, (degree+1)^2) of `surfaces`, cut or padded."""
    series = np.zeros((len(surfaces), 3, (degree + 1) ** 2))
    for row, surface in zip(series, surfaces, strict=True):
        row[:, : surface.coefficients.shape[1]] = surface.coefficients[:, : row.shape[1]]
    series[:, :, 0] -= np.array([one.centroid for one in surfaces]) * math.sqrt(4 * math.pi)
    series /= np.array([one.radius for one in surfaces])[:, None, None]
    return series


def cut_series(
    series: Array, degree: int = TOP_DEGREE, *, asked: bool = False
) -> tuple[Array, list[str]]:
    """Cut a Cartesian (3, K) or radial (K,) series at `degree`, with a note on what was lost."""
    kept, lost = np.split(series, [(degree + 1) ** 2], axis=-1)
    if not lost.any():
        return kept, []
    share = np.linalg.norm(lost) / np.linalg.norm(kept[..., series.ndim - 1 :]).clip(1e-300)
    if not asked and share > 0.01:
        raise ShearError(
            f"degrees above {degree} carry {share:.1%} of its radius, too much to leave out. Give "
            f"a mesh of it, or accept the smoother body with --degree {degree}."
        )
    note = f"Left out the degrees above {degree}, whose RMS is {100 * share:.2g} % of the radius."
    return kept, [note]


@lru_cache(maxsize=8)
def _mean_squared_edge(sphere: Mesh) -> float:
    return float((triangles.edge_lengths(sphere.corners) ** 2).mean())


def compensation(degree: int, sphere: Mesh) -> Array:
    """Gains ((degree+1)^2,) that undo what the flat faces of `sphere` take from each coefficient.

    Linear interpolation over edges of length h damps degree l by l (l + 1) h^2 / 16.
    """
    l = harmonics.degrees(degree)
    return 1 + l * (l + 1) * _mean_squared_edge(sphere) / 16


@lru_cache(maxsize=8)
def _compensation_of_drag(degree: int, sphere: Mesh) -> Array:
    """Less than `compensation`, since the creases of coarse facets add a roughness of their own."""
    shares = np.where(harmonics.degrees(degree) > 3, _ROUGHNESS_SHARE, 1)
    return 1 + shares * (compensation(degree, sphere) - 1)


@lru_cache(maxsize=8)
def _octant(sphere: Mesh) -> tuple[Array, Array]:
    """The sphere's vertices in one octant, and where each vertex is among their 8 images."""
    points = sphere.vertices
    _, first, own = np.unique(abs(points).round(10), True, True, axis=0)
    return abs(points[first]), 8 * own.ravel() + (points < 0) @ [1, 2, 4]


def compensated_mesh(coefficients: Array, subdivisions: int) -> Mesh:
    """An icosphere mesh whose flat faces straddle the surface instead of lying inside it.

    The shapes of the shipped labels are made from these vertices, so even their rounding must stay.
    """
    degree, sphere = harmonics.degree_of(coefficients), icosphere(subdivisions)
    octant, places = _octant(sphere)
    # The harmonics cost most, and a mirror only changes their signs.
    images = harmonics.mirror_signs(degree)[:, None] * coefficients * compensation(degree, sphere)
    points = harmonics.evaluate(images.reshape(24, -1), octant).reshape(-1, 3)
    return sphere.moved(points[places])


def relaxed_mesh(coefficients: Array, subdivisions: int, sweeps: int = 200) -> Mesh:
    """The paper's mesh: icosphere vertices on the surface, evened out by Lloyd relaxation.

    Each sweep moves every vertex, on the parameter sphere, to the centroid of its faces weighted
    by their areas in space. It stops once the areas vary by under 10 %; rough shapes never get
    there, and give their most even mesh within `sweeps`.
    """
    sphere = icosphere(subdivisions)
    best, least_spread, step = sphere, math.inf, np.zeros(3)
    for _ in range(sweeps + 1):
        mesh = sphere.moved(harmonics.evaluate(coefficients, sphere.vertices))
        areas = triangles.areas(mesh.corners)
        spread = areas.std() / areas.mean()
        if spread < least_spread:
            best, least_spread = mesh, spread
        if spread < 0.1:
            break
        pulled = sphere.vertex_sums(areas[:, None] * sphere.corners.sum(1))
        # Plain sweeps take thousands of steps to carry vertices across the sphere.
        moved = pulled / np.linalg.norm(pulled, axis=1, keepdims=True) + _MOMENTUM * step
        moved /= np.linalg.norm(moved, axis=1, keepdims=True)
        sphere, step = sphere.moved(moved), moved - sphere.vertices
    return best


def canonical_mesh(mesh: Mesh) -> Mesh:
    """A solid mesh with its centroid at the origin and a volume of 4 pi / 3."""
    assert mesh.volume is not None
    return mesh.moved((mesh.vertices - mesh.centroid) * np.cbrt(UNIT_VOLUME / abs(mesh.volume)))
