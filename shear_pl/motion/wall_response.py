"""How a body near a wall answers loads and the wall's shear, about the point that paths follow.

Lengths are in the radius of equal area, the viscosity is 1, and frames are the body's.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry.spheres import SphereUnion
from shear_pl.geometry.surface import area_radius
from shear_pl.models.beads.compiled import load_beads
from shear_pl.motion.wall_contact import CONTACT_GAP, Hull
from shear_pl.physics import observables, strain
from shear_pl.physics.tensor import cross_matrix, rescale
from shear_pl.physics.wall import wall_axes
from shear_pl.predict.wall_beads import WallBeads
from shear_pl.transport.immersed import Immersed

_SPHERE_BEADS = 256  # a sphere has so few poses that it can afford many
_QUARTER_TURN, _HALF_TURN = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]), np.diag([-1, -1, 1])
# The mean over these makes a tensor of up to third rank symmetric about the wall's normal.
_ABOUT_NORMAL = np.array(
    [
        turn @ np.diag([1, side, 1])
        for turn in (np.eye(3), _QUARTER_TURN, _HALF_TURN, _QUARTER_TURN.T)
        for side in (1, -1)
    ]
)


class Responses(NamedTuple):
    roots: Array  # (n, 6, 6), the mobility's symmetric square root
    in_shear: Array  # (n, 6, 3), (U, Omega) less the fluid's, for each component of du / dz


def matrix_power(matrix: Array, exponent: float) -> Array:
    """Of a symmetric positive definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**exponent @ vectors.T


class WallResponse:
    """The body's own resistance in unbounded fluid, plus what the beads say that the wall adds.

    Attributes:
        largest_error: the beads' greatest error estimate in any pose so far.
    """

    def __init__(self, body: Immersed, hull: Hull, beads: int) -> None:
        surface, result = body.particle.surface, body.result
        size = area_radius(surface)
        self.is_sphere = isinstance(surface, SphereUnion) and len(surface.radii) == 1
        self._name, self._hull, self.largest_error = result.name, hull, 0.0
        self._beads = WallBeads(load_beads("beads"), body.particle)
        self._count = _SPHERE_BEADS if self.is_sphere else beads
        self._offset = (body.centre - result.origin) / size
        self._from_centre = np.eye(11)  # the motions about the origin, of those about the centre
        self._from_centre[:3, 3:] = np.c_[
            cross_matrix(self._offset), -(strain.BASIS @ self._offset).T
        ]
        viscous = body.mobility * body.conditions.fluid.viscosity
        self._resistance = observables.mobility(rescale(viscous, size * body.metre))
        self._grand = None
        if result.strain_matrix is not None:
            self._grand = self._about_centre(rescale(result.strain_matrix, 1 / size))
        self._of_sphere = lru_cache(maxsize=256)(self._symmetrised)

    def __call__(self, gaps: Array, normals: Array) -> Responses:
        """At `gaps` (n,), with the wall's unit `normals` (n, 3)."""
        roots, in_shear = np.empty((len(gaps), 6, 6)), np.zeros((len(gaps), 6, 3))
        for k, (gap, normal) in enumerate(zip(np.maximum(gaps, CONTACT_GAP), normals, strict=True)):
            if self.is_sphere:
                added = strain.rotate_grand(self._of_sphere(gap), wall_axes(normal).T[None])[0]
            else:
                added = self._added(gap, normal)
            added = self._about_centre(added)
            roots[k] = matrix_power(self._resistance + added[:6, :6], -0.5)
            if self._grand is not None:
                in_shear[k] = strain.free_motion(self._grand + added) @ (strain.BASIS @ normal)
        return Responses(roots, in_shear)

    def _added(self, gap: float, normal: Array) -> Array:
        """What the wall adds (11, 11), about the origin. It is positive semi-definite."""
        height = gap + self._hull.depths(normal[None])[0] - self._offset @ normal
        found = self._beads.solve(self._count, normal, gap, height)
        if not np.isfinite(found.matrix).all():
            raise ShearError(f"{self._name}: it is too unlike the bead model's training shapes.")
        self.largest_error = max(self.largest_error, float(found.errors[0]))
        return found.matrix - self._beads.unbounded(self._count)

    def _symmetrised(self, gap: float) -> Array:
        """`_added` (1, 11, 11) on the wall's axes, with the symmetry that a sphere's beads lack."""
        added = np.tile(self._added(gap, np.array([0.0, 0.0, 1.0])), (len(_ABOUT_NORMAL), 1, 1))
        return strain.rotate_grand(added, _ABOUT_NORMAL).mean(0, keepdims=True)

    def _about_centre(self, grand: Array) -> Array:
        return self._from_centre.T @ grand @ self._from_centre
