"""Real orthonormal spherical harmonics with the Condon-Shortley phase, at k = l^2 + l + m.

Orders m > 0 go with cos(m phi) and m < 0 with sin(|m| phi); theta is measured from +z.
"""

import math
from functools import lru_cache

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import kernel
from shear_pl.geometry.wigner import turn_series


def degree_of(coefficients: Array) -> int:
    """The top degree L of an array (..., (L+1)^2)."""
    return math.isqrt(coefficients.shape[-1]) - 1


def degrees(degree: int) -> Array:
    """The degree l of each index k, ((degree+1)^2,)."""
    return np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)


def orders(degree: int) -> Array:
    """The order m of each index k, ((degree+1)^2,)."""
    l = degrees(degree)
    return np.arange(len(l)) - l * (l + 1)


def resize(coefficients: Array, degree: int) -> Array:
    """A copy of (..., (L+1)^2), cut or padded with zeros to `degree`."""
    out = np.zeros((*coefficients.shape[:-1], (degree + 1) ** 2))
    shared = min(out.shape[-1], coefficients.shape[-1])
    out[..., :shared] = coefficients[..., :shared]
    return out


def amplitudes(coefficients: Array) -> Array:
    """The Frobenius norm d_l of each degree's block: (..., 3, (L+1)^2) to (..., L+1)."""
    starts = np.arange(degree_of(coefficients) + 1) ** 2
    return np.sqrt(np.add.reduceat((coefficients**2).sum(-2), starts, axis=-1))


@kernel
def _basis(degree: int, x: Array, y: Array, z: Array) -> Array:
    n = len(x)
    out = np.empty(((degree + 1) ** 2, n))
    # cosine + i sine = (x + iy)^m carries sin(theta)^m, so the poles need no care.
    cosine, sine, old, new = np.ones(n), np.zeros(n), np.empty(n), np.empty(n)
    start = math.sqrt(1 / (4 * math.pi))
    for m in range(degree + 1):
        if m > 0:
            start *= -math.sqrt((2 * m + 1) / (2 * m) * (2 if m == 1 else 1))
            for i in range(n):
                cosine[i], sine[i] = (
                    x[i] * cosine[i] - y[i] * sine[i],
                    x[i] * sine[i] + y[i] * cosine[i],
                )
        old[:], new[:] = 0, start
        for l in range(m, degree + 1):
            if l > m:
                a = math.sqrt((4 * l * l - 1) / (l * l - m * m))
                b = math.sqrt(((l - 1) ** 2 - m * m) / (4 * (l - 1) ** 2 - 1))
                for i in range(n):
                    old[i], new[i] = new[i], a * (z[i] * new[i] - b * old[i])
            for i in range(n):
                out[l * l + l - m, i] = new[i] * sine[i]
            for i in range(n):
                out[l * l + l + m, i] = new[i] * cosine[i]
    return out


def basis(degree: int, directions: Array) -> Array:
    """Every harmonic at unit vectors (n, 3), as ((degree+1)^2, n)."""
    return _basis(degree, *np.ascontiguousarray(directions.T, dtype=np.float64))


def evaluate(coefficients: Array, directions: Array) -> Array:
    """The series (channels, (L+1)^2) at unit vectors (n, 3), as (n, channels)."""
    degree = degree_of(coefficients)
    step = max(64, 2**17 // coefficients.shape[-1])  # keeps the table in cache
    parts = [
        coefficients @ basis(degree, directions[start : start + step])
        for start in range(0, len(directions), step)
    ]
    return np.concatenate(parts, axis=1).T


def mirror_signs(degree: int) -> Array:
    """The sign (8, (degree+1)^2) that each harmonic takes when bits 0, 1, 2 reverse x, y, z."""
    l, m = degrees(degree), orders(degree)
    reversed_axes = np.arange(8)[:, None] >> np.arange(3) & 1
    return 1 - 2 * (reversed_axes @ [m + (m < 0), m < 0, l + m] % 2)


class Grid:
    """Fast transforms on `rings` Gauss-Legendre latitudes by 2 `rings` longitudes.

    It integrates polynomials up to degree 2 `rings` - 1 exactly. Reversing any coordinate axis
    maps it onto itself.
    """

    def __init__(self, degree: int, rings: int) -> None:
        from scipy.special import sph_legendre_p_all

        z, ring_weights = np.polynomial.legendre.leggauss(rings)
        phi = np.pi * (np.arange(2 * rings) + 0.5) / rings
        sin_theta = np.sqrt(1 - z**2)[:, None]
        parts = np.broadcast_arrays(sin_theta * np.cos(phi), sin_theta * np.sin(phi), z[:, None])
        self.directions = np.stack(parts, -1).reshape(-1, 3)
        self.rings = rings
        self.weights = np.repeat(ring_weights * np.pi / rings, 2 * rings)

        # Rows 2m and 2m + 1 hold cos(m phi) and sin(m phi), which share their Legendre functions.
        m = np.arange(degree + 1)[:, None]
        norm = np.where(m == 0, 1, np.sqrt(2))
        cosines, sines = norm * np.cos(m * phi), norm * np.sin(m * phi)
        self._wave = np.hstack([cosines, sines]).reshape(-1, 2 * rings)
        self._wave_slope = np.hstack([-m * sines, m * cosines]).reshape(-1, 2 * rings)
        table = sph_legendre_p_all(degree, degree, np.arccos(z), diff_n=1)[:, :, : degree + 1]
        # Each is (order, degree, ring).
        self._legendre, self._legendre_slope = np.ascontiguousarray(table.transpose(0, 2, 1, 3))
        self._sin_theta, self._ring_weights = sin_theta[:, 0], self.weights[:: 2 * rings]
        self._l = degrees(degree)
        self._row = 2 * abs(orders(degree)) + np.where(orders(degree) < 0, 1, 0)

    def _by_order(self, coefficients: Array) -> Array:
        """(..., (L+1)^2) as (order, cosine or sine x series, degree)."""
        flat, size = coefficients.reshape(-1, len(self._l)), len(self._legendre)
        by_order = np.zeros((2 * size, len(flat), size))
        by_order[self._row, :, self._l] = flat.T
        return by_order.reshape(size, -1, size)

    def _around_rings(self, by_ring: Array, wave: Array, like: Array) -> Array:
        """Sum the Fourier series of each ring, given as (order, cosine or sine x series, ring)."""
        return (by_ring.reshape(len(wave), -1).T @ wave).reshape(*like.shape[:-1], -1)

    def synthesise(self, coefficients: Array) -> Array:
        """Values at `directions`: (..., (L+1)^2) to (..., points)."""
        by_ring = self._by_order(coefficients) @ self._legendre
        return self._around_rings(by_ring, self._wave, coefficients)

    def gradient(self, coefficients: Array) -> tuple[Array, Array]:
        """Derivatives along the unit vectors of theta and phi, each (..., points)."""
        return self.values_and_gradient(coefficients)[1:]

    def values_and_gradient(self, coefficients: Array) -> tuple[Array, Array, Array]:
        """`synthesise` and `gradient` together, which share work."""
        by_order = self._by_order(coefficients)
        by_ring = by_order @ self._legendre
        return (
            self._around_rings(by_ring, self._wave, coefficients),
            self._around_rings(by_order @ self._legendre_slope, self._wave, coefficients),
            self._around_rings(by_ring / self._sin_theta, self._wave_slope, coefficients),
        )

    def analyse(self, values: Array) -> Array:
        """Coefficients of values at `directions`: (..., points) to (..., (L+1)^2)."""
        size, _, rings = self._legendre.shape
        by_ring = (self._wave @ values.reshape(-1, 2 * rings).T).reshape(size, -1, rings)
        by_order = ((by_ring * self._ring_weights) @ self._legendre.mT).reshape(2 * size, -1, size)
        return by_order[self._row, :, self._l].T.reshape(*values.shape[:-1], -1)


@lru_cache(maxsize=16)
def grid(degree: int, rings: int) -> Grid:
    """A shared `Grid`."""
    return Grid(degree, rings)


def compose(coefficients: Array, matrix: Array) -> Array:
    """Coefficients of u -> f(`matrix` u), for f (channels, (L+1)^2) and an orthogonal (3, 3)."""
    degree = degree_of(coefficients)
    if np.linalg.det(matrix) < 0:  # a rotation and the inversion, which reverses odd degrees
        coefficients, matrix = np.where(degrees(degree) % 2, -coefficients, coefficients), -matrix
    return turn_series(coefficients, matrix)


def linear_part(coefficients: Array) -> Array:
    """The matrix M (..., 3, 3) for which the degree-1 terms of a surface are u -> M u."""
    return coefficients[..., [3, 1, 2]] * np.array([-1, -1, 1]) * math.sqrt(3 / (4 * math.pi))


def ellipsoid(semi_axes: Array, degree: int = 1) -> Array:
    """Cartesian coefficients (3, (degree+1)^2) of an ellipsoid along x, y and z."""
    coefficients = np.zeros((3, (degree + 1) ** 2))
    coefficients[[0, 1, 2], [3, 1, 2]] = np.array([-1, -1, 1]) * math.sqrt(4 * math.pi / 3)
    return coefficients * np.asarray(semi_axes)[:, None]


def radial_to_cartesian(radius: Array) -> Array:
    """The surface u -> r(u) u, exactly: ((L+1)^2,) to (3, (L+2)^2)."""
    degree = degree_of(radius) + 1
    exact = grid(degree, degree + 1)
    return exact.analyse(exact.synthesise(resize(radius, degree)) * exact.directions.T)
