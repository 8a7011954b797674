"""Bring a surface to the form that SHEAR was trained on, or say why it cannot be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import harmonics
from shear_pl.geometry.fit import envelope_gap, fit_harmonics
from shear_pl.geometry.harmonic_surface import HarmonicSurface, canonical_series
from shear_pl.geometry.mesh import Mesh
from shear_pl.geometry.surface import Surface
from shear_pl.models.shear import truncation
from shear_pl.physics.tensor import move_origin, rescale, rotate

DEGREE = 15
# The ranges of the paper's sampler, each widened a little so that rounding refuses none of it.
_LEAST_RATIOS = (0.245, 0.195)  # middle to long axis, and short to middle
_MOST_BANDS = (0.705, 0.151)  # D_{2-8} and D_{9-15}
_MOST_AXIS_PRODUCT = 2.01  # the sampler redraws a shape with under half its ellipsoid's volume
_MOST_FITTED_BANDS = (0.705, 0.2)
_MOST_RESIDUAL = 0.04  # of the radius
_MOST_OVERHANG = 0.02  # of all directions
_SAME_SPECTRUM = 1e-4  # on d_l / d_1; it allows for coefficients that were stored in float32
_BAND_SIZE = 7  # degrees in each band
# The paper's spectrum, d_l / d_1 for l = 2 to 15, with each band adding up to one.
_SHARES = np.concatenate([np.arange(2, 9) ** -1.387, np.arange(9, 16) ** -1.426])
_SHARES /= np.add.reduceat(_SHARES, [0, _BAND_SIZE]).repeat(_BAND_SIZE)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A shape in the canonical frame, along its own axes, with the way back to the user's."""

    coefficients: Array  # (3, 256)
    axes: Array  # (3, 3), orthogonal; its columns are the canonical axes in the user's frame
    radius: float  # the user's length for one canonical unit
    offset: Array  # (3,), from the canonical origin to the user's, in the user's frame
    residual: float | None  # of the fit, in canonical units; None if there was no fit
    in_distribution: bool  # whether it has the very spectrum of the training set
    fit_error: float = 0.0  # about the most that the fit has changed the tensor

    def to_canonical(self, matrix: Array) -> Array:
        """R (6, 6) in the canonical frame, from R in the user's."""
        return rotate(rescale(move_origin(matrix, -self.offset), 1 / self.radius), self.axes.T)


def to_user_frames(shapes: Sequence[Prepared], matrices: Array) -> Array:
    """R (n, 6, 6) in each shape's own frame and size, from canonical `matrices`."""
    turned = rotate(matrices, np.array([shape.axes for shape in shapes]))
    sized = rescale(turned, np.array([shape.radius for shape in shapes]))
    for index in np.flatnonzero(np.any([shape.offset for shape in shapes], axis=1)).tolist():
        sized[index] = move_origin(sized[index], shapes[index].offset)
    return sized


def spectrum(coefficients: Array) -> tuple[Array, Array, Array]:
    """Semi-axes (..., 3) of degree 1, d_l / d_1 for l = 2 to 15, and its band sums (..., 2)."""
    amplitudes = harmonics.amplitudes(coefficients)
    relative = amplitudes[..., 2:] / amplitudes[..., 1:2]
    semi_axes = np.linalg.svd(harmonics.linear_part(coefficients), compute_uv=False)
    return semi_axes, relative, np.add.reduceat(relative, [0, _BAND_SIZE], axis=-1)


def prepare_all(surfaces: Sequence[Surface]) -> list[Prepared | ShearError]:
    """Take harmonics like the training set's as they are, and fit anything else.

    A shape outside the domain gives an error, with a clause that says how it lies outside.
    """
    series = {
        index: surface
        for index, surface in enumerate(surfaces)
        if isinstance(surface, HarmonicSurface)
        and not surface.coefficients[:, (DEGREE + 1) ** 2 :].any()
    }
    posed = dict(zip(series, _pose_all(list(series.values()), is_fit=False), strict=True))
    return [
        shape if isinstance(shape := posed.get(index), Prepared) else _prepare_by_fit(surface)
        for index, surface in enumerate(surfaces)
    ]


def _prepare_by_fit(surface: Surface) -> Prepared | ShearError:
    try:
        require_one_solid(surface)
        return prepare_mesh(surface.mesh, surface.centroid)
    except ShearError as error:
        return error


def require_one_solid(body: Surface) -> None:
    if body.part_count > 1 or not body.mesh.solid:
        raise ShearError("it is not a single closed surface")


def prepare_mesh(mesh: Mesh, origin: Array) -> Prepared:
    """Fit a solid mesh whose tensor is wanted about `origin`."""
    surface, residual, fit_error = fitted(mesh, origin, DEGREE)
    if not residual <= _MOST_RESIDUAL:
        raise ShearError(f"harmonics to degree {DEGREE} miss it by {residual:.0%} of its radius")
    (shape,) = _pose_all([surface], is_fit=True)
    if isinstance(shape, ShearError):
        raise shape
    return replace(shape, offset=-surface.centroid, residual=residual, fit_error=fit_error)


def fitted(mesh: Mesh, origin: Array, degree: int) -> tuple[HarmonicSurface, float, float]:
    """An aligned fit about `origin`, its residual in radii, and the most it changes the tensor."""
    fit = fit_harmonics(mesh.corners - origin, degree)
    if fit.overhang > _MOST_OVERHANG:
        raise ShearError(f"it overhangs itself in {fit.overhang:.0%} of all directions")
    surface = HarmonicSurface(fit.coefficients).aligned()
    residual = fit.residual / surface.radius
    by_bumps = truncation.error_bound(truncation.residual_power(degree, residual))
    # Edges and spikes that a fit rounds off set the drag, though they have little area. C grows
    # as the cube of the size, and the fluid feels about half of a change in the envelope.
    by_edges = 1.5 * envelope_gap(mesh.vertices - origin, fit.coefficients) / surface.radius
    return surface, residual, max(float(by_bumps), by_edges)


def _pose_all(surfaces: Sequence[HarmonicSurface], *, is_fit: bool) -> list[Prepared | ShearError]:
    """Turn `aligned` surfaces onto their own axes, about their centroids, and check the ranges."""
    if not surfaces:
        return []
    coefficients = canonical_series(surfaces, DEGREE)
    with np.errstate(divide="ignore", invalid="ignore"):  # with no degree 1, it is refused below
        semi_axes, relative, bands = spectrum(coefficients)
    # The polar decomposition of degree 1 gives the turn that leaves only a stretch.
    left, _, right = np.linalg.svd(harmonics.linear_part(coefficients))
    axes = left @ right
    posed = axes.mT @ coefficients

    compact = np.all(semi_axes[:, 1:] >= _LEAST_RATIOS * semi_axes[:, :2], axis=1)
    inside_out = np.linalg.det(axes) * [surface.signed_volume for surface in surfaces] < 0
    folded = inside_out | (semi_axes.prod(1) > _MOST_AXIS_PRODUCT)
    if is_fit:
        smooth = np.all(bands <= _MOST_FITTED_BANDS, axis=1)
    else:
        smooth = np.all(relative <= np.repeat(_MOST_BANDS, _BAND_SIZE) * _SHARES, axis=1)
    spectrum_gaps = abs(relative - bands.repeat(_BAND_SIZE, axis=1) * _SHARES).max(1)

    def outcome(k: int) -> Prepared | ShearError:
        if not compact[k]:
            a, b, _ = semi_axes[k] / max(semi_axes[k, 2], 1e-300)
            return ShearError(f"it is too long or flat ({a:.3g} : {b:.3g} : 1)")
        if folded[k] or not smooth[k]:
            low, high = bands[k]
            return ShearError(f"it is too rough (D_2-8 = {low:.2f}, D_9-15 = {high:.2f})")
        in_distribution = not is_fit and bool(spectrum_gaps[k] < _SAME_SPECTRUM)
        return Prepared(posed[k], axes[k], surfaces[k].radius, np.zeros(3), None, in_distribution)

    return [outcome(k) for k in range(len(surfaces))]
