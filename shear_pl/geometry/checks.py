"""Checks on the arrays that particles are made from."""

import math
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import ShearError
from shear_pl.geometry import limits


def real_array(what: str, values: Any) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biuf":
            raise TypeError
    except (TypeError, ValueError):
        raise ShearError(f"the {what} are not an array of real numbers; give one.") from None
    return array


def finite_numbers(what: str, values: Any) -> Array:
    """A copy of `values` in float64."""
    array = real_array(what, values)
    largest = max(float(array.max(initial=0)), -float(array.min(initial=0)))
    if not math.isfinite(largest):
        raise ShearError(f"the {what} hold NaN or infinite values. Mend or export them again.")
    if largest > 1e40 or 0 < largest < 1e-40:
        raise ShearError(f"the {what} are beyond 1e-40 to 1e40 in size. Use another unit.")
    return array.astype(np.float64)


def _triples(what: str, array: Array) -> Array:
    if array.ndim != 2 or array.shape[1] != 3 or not len(array):
        raise ShearError(f"the {what} have shape {array.shape}; give (n, 3) with n >= 1.")
    return array


def checked_mesh(vertices: Any, faces: Any) -> tuple[Array, Array]:
    points = _triples("vertices", finite_numbers("vertices", vertices))
    corners = _triples("faces", real_array("faces", faces))
    limits.require("triangles", len(corners))
    fractional = corners.dtype.kind == "f" and (finite_numbers("faces", corners) % 1).any()
    if corners.min() < 0 or corners.max() >= len(points) or fractional:
        raise ShearError(
            f"its faces must be whole numbers that pick among its {len(points):,} vertices, "
            f"but counted from 0 they run from {corners.min():.12g} to {corners.max():.12g}. "
            "Check how they are numbered, or export the mesh again."
        )
    return points, corners.astype(np.int64)


def checked_spheres(centres: Any, radii: Any) -> tuple[Array, Array]:
    points = _triples("centres", np.atleast_2d(finite_numbers("centres", centres)))
    sizes = finite_numbers("radii", radii)
    limits.require("spheres", len(points))
    if sizes.shape not in ((), (len(points),)):
        raise ShearError(f"there are {len(points):,} centres but {sizes.size:,} radii; match them.")
    if sizes.min() < 0 or sizes.max() == 0:
        raise ShearError("its radii are negative or all zero. Check which column holds them.")
    return points, np.broadcast_to(sizes, len(points))


def checked_spacing(spacing: Any) -> Array:
    """Three steps, for z, y and x."""
    steps = finite_numbers("spacings", spacing).ravel()
    if len(steps) not in (1, 3) or steps.min() <= 0:
        raise ShearError("the spacing must be one positive length, or three for z, y and x.")
    return np.resize(steps, 3)
