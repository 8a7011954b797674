"""Closed-form resistances."""

import numpy as np

from shear_pl._arrays import Array


def ellipsoid(semi_axes: Array) -> Array:
    """R (..., 6, 6) about the centre of ellipsoids with `semi_axes` (..., 3) along x, y and z.

    Oberbeck's translation (1876) and Jeffery's rotation (1922), in Carlson's integrals.
    """
    from scipy.special import elliprd, elliprf

    s = np.asarray(semi_axes, dtype=float) ** 2
    t, u = np.roll(s, -1, axis=-1), np.roll(s, -2, axis=-1)
    weighted = s * elliprd(t, u, s) * 2 / 3
    translation = 16 * np.pi / (2 * elliprf(s, t, u) + weighted)
    others = np.roll(weighted, -1, axis=-1) + np.roll(weighted, -2, axis=-1)
    rotation = 16 * np.pi / 3 * (t + u) / others
    return np.concatenate([translation, rotation], axis=-1)[..., None] * np.eye(6)
