"""The resistance of many spheres that touch but do not overlap, with no mesh.

This is Galerkin's method with a few tractions on each sphere: those whose flow outside it is that
of a source inside it, a Stokeslet under Faxén's operator 1 + c ∇². By the reciprocal theorem, two
such tractions on different spheres interact exactly as their sources do, by Rotne and Prager's
tensor. Only a sphere's action on itself needs more.
"""

from functools import cache

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry.mesh import icosphere
from shear_pl.physics.strain import surface_motions
from shear_pl.physics.tensor import block_errors
from shear_pl.solvers.bem import galerkin
from shear_pl.solvers.bem.adaptive import Estimate
from shear_pl.solvers.bem.far_field import FarField

# In radii. Sources further out excite unwanted harmonics, and nearer ones drown in float32.
_SOURCE_RADIUS = 0.28
_LAST_GAIN = 1e-4
# Tractions that make almost no flow are stiffened to this, or the error of the far field's proxies
# would make the operator indefinite. It moves the resistance of soot by about 0.02 %.
_LEAST_ENERGY = 0.02
# What thirteen sources miss on a sphere that touches another, as a fraction of the work that it
# does on itself, without and with strain. Small clusters solved by panels stay within these.
_TRUNCATION = (0.012, 0.045)
_FLOOR = 5e-4  # for the stiffening and the proxies
_MOST_SPHERES = 20_000  # which take minutes
_MOST_RADIUS_RATIO = 3  # a large sphere's sources cannot follow the flow around small neighbours
_MOST_OVERLAP = 0.02  # in radii, as rounding in a file gives
_NEIGHBOURS = 12  # by their centres, among which the nearest surface is sought


def _rotne_prager(targets: Array, sources: Array) -> Array:
    """As `FarField` sums it, (3 m, 3 n), between rows (x, y, z, 2 c) of (m, 4) and (n, 4)."""
    offsets = targets[:, None, :3] - sources[:, :3]
    floors = (targets[:, None, 3] + sources[:, 3])[..., None, None]
    inverse = np.maximum((offsets**2).sum(2)[..., None, None], floors) ** -0.5
    dyads = offsets[..., None] * offsets[..., None, :] * inverse**2
    blocks = inverse * (np.eye(3) + dyads + floors * inverse**2 * (np.eye(3) - 3 * dyads))
    return blocks.transpose(0, 2, 1, 3).reshape(3 * len(targets), -1)


@cache
def _unit_sphere() -> tuple[Array, Array]:
    """The sources (13, 4) in a unit sphere, and the interactions (39, 39) of their tractions.

    The middle source has the c of a force, 1/6, and those around it that of a stresslet, 1/10.
    Inside the sphere, a traction makes the regular flow that equals its source's on the surface.
    That flow is fitted by Stokeslets outside, and read at the sources.
    """
    floor = 2 * (1 - _SOURCE_RADIUS**2) / 10  # the sources' own spread makes up the rest of c
    around = np.column_stack([_SOURCE_RADIUS * icosphere(0).vertices, np.full(12, floor)])
    sources = np.vstack([[0, 0, 0, 1 / 3], around])
    surface = np.pad(icosphere(2).vertices, ((0, 0), (0, 1)))
    outside = 4 * np.pad(icosphere(2).vertices[::2], ((0, 0), (0, 1)))
    strengths = np.linalg.lstsq(_rotne_prager(surface, outside), _rotne_prager(surface, sources))[0]
    own = _rotne_prager(sources, outside) @ strengths
    energies, modes = np.linalg.eigh((own + own.T) / 2)
    return sources, modes * np.maximum(energies, _LEAST_ENERGY) @ modes.T


class SphereLayer:
    """The single layer on spheres with `middles` (n, 3) and `radii` (n,), for `galerkin.solve`."""

    def __init__(self, middles: Array, radii: Array) -> None:
        sources, own = _unit_sphere()
        self._radii = radii[:, None, None]
        self.centres = (middles[:, None] + self._radii * sources[:, :3]).reshape(-1, 3)
        self._far = FarField(self.centres, np.outer(radii**2, sources[:, 3]).ravel(), dipoles=True)
        self._correction = own - _rotne_prager(sources, sources)
        self._inverse = np.linalg.inv(own)

    def __call__(self, forces: Array) -> Array:
        """The flow (13 n, 3, k) that tests each traction, of `forces` (13 n, 3, k)."""
        own = self._correction @ self._by_sphere(forces) / self._radii
        return self._far(forces) + own.reshape(forces.shape)

    def precondition(self, flow: Array) -> Array:
        """The forces that each sphere alone would need."""
        return (self._inverse @ self._by_sphere(flow) * self._radii).reshape(flow.shape)

    def own_work(self, forces: Array, weights: Array) -> Array:
        """The spheres' work (k, k) against their own flows, summed with `weights` (n,)."""
        each = self._by_sphere(forces)
        flows = _unit_sphere()[1] @ each * (weights[:, None, None] / self._radii)
        return 8 * np.pi * np.tensordot(each, flows, ([0, 1], [0, 1]))

    def _by_sphere(self, values: Array) -> Array:
        return values.reshape(len(self._radii), -1, values.shape[2])


def suits_spheres(centres: Array, radii: Array) -> bool:
    """Whether `solve_spheres` can take those with `centres` (n, 3) and `radii` (n,)."""
    return (
        len(radii) <= _MOST_SPHERES
        and radii.max() <= _MOST_RADIUS_RATIO * radii.min()
        and _gaps(centres, radii).min() > -_MOST_OVERLAP
    )


def _gaps(centres: Array, radii: Array) -> Array:
    """From each sphere to the nearest, in its own radius (n,)."""
    from scipy.spatial import KDTree

    distances, others = KDTree(centres).query(centres, range(2, 2 + _NEIGHBOURS))
    return (distances - np.append(radii, 0)[others]).min(1) / radii - 1


def solve_spheres(centres: Array, radii: Array, strain: bool = False) -> Estimate:
    """The matrix (11, 11) about the origin, of spheres with `centres` (n, 3) and `radii` (n,).

    The error is that of A, B and C or, with `strain`, that of the worst motion.
    """
    layer = SphereLayer(centres, radii)
    solution = galerkin.solve(layer, _LAST_GAIN, surface_motions(layer.centres, strain=True))
    # The harmonics that the sources lack die away quickly across a gap.
    closeness = (1 + _gaps(centres, radii).clip(0)) ** -2
    matrix, work = solution.matrix, layer.own_work(solution.forces, closeness)
    share = galerkin.relative_size(work, matrix)
    if not strain:
        rigid = matrix[:6, :6]
        # A chain's spin about its own axis hardly shows in the blocks.
        of_blocks = float(block_errors(rigid + work[:6, :6], rigid).max())
        share = max(of_blocks, galerkin.relative_size(work[:6, :6], rigid) / 2)
    error = _TRUNCATION[bool(strain)] * share + _FLOOR + solution.last_gain
    return Estimate(matrix, error, len(layer.centres))
