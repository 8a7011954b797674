"""Turn a series of real spherical harmonics, by Wigner's D matrices.

A turn about z only mixes the orders m and -m. A turn about y is one about z between two quarter
turns about x, whose matrix is always the same. So no matrix need be built for a turn.
"""

import math
from functools import lru_cache

import numpy as np

from shear_pl._arrays import Array
from shear_pl._jit import helper, kernel


def turn_series(series: Array, rotation: Array) -> Array:
    """The series (channels, (L+1)^2) of u -> f(`rotation` u), for a proper rotation (3, 3)."""
    degree, turned = math.isqrt(series.shape[1]) - 1, np.array(series, np.float64, order="C")
    phases = np.outer(_euler_angles(rotation), np.arange(degree + 1))
    _turn(turned, np.cos(phases), np.sin(phases), _quarter_turns(degree))
    return turned


def _euler_angles(rotation: Array) -> tuple[float, float, float]:
    """The angles of `rotation` = Z(alpha) Y(beta) Z(gamma).

    The last two come from what alpha leaves, so they make up for it where it is ill defined.
    """
    alpha = math.atan2(rotation[1, 2], rotation[0, 2])
    cosine, sine = math.cos(alpha), math.sin(alpha)
    x_row = cosine * rotation[0] + sine * rotation[1]
    y_row = cosine * rotation[1] - sine * rotation[0]
    return alpha, math.atan2(x_row[2], rotation[2, 2]), math.atan2(y_row[0], y_row[1])


@lru_cache(maxsize=8)
def _quarter_turns(degree: int) -> Array:
    """The real matrix of exp(i pi L_x / 2) for each degree, flat and one after another."""
    blocks = []
    for l in range(degree + 1):
        m = np.arange(-l, l + 1)
        raising = np.diag(np.sqrt(l * (l + 1) - m[:-1] * m[1:]), -1)
        vectors = np.linalg.eigh((raising + raising.T) / 2)[1]  # whose eigenvalues are m
        # A real series a is the complex one c_m = p_m a_m + q_m a_-m.
        phase, half = (-1.0) ** m, math.sqrt(0.5)
        p = np.select([m > 0, m < 0], [half, 1j * phase * half], 1)
        q = np.select([m > 0, m < 0], [-1j * half, phase * half], 0)
        along_x = vectors.T * p + (vectors.T * q)[:, ::-1]
        blocks.append(((along_x.conj().T * 1j**m) @ along_x).real)
    return np.concatenate(blocks, axis=None)


@helper
def _about_z(terms: Array, cosines: Array, sines: Array) -> None:
    l = len(terms) // 2
    for m in range(1, l + 1):
        even, odd = terms[l + m], terms[l - m]
        terms[l + m] = even * cosines[m] + odd * sines[m]
        terms[l - m] = odd * cosines[m] - even * sines[m]


@kernel
def _turn(series: Array, cosines: Array, sines: Array, quarter_turns: Array) -> None:
    """In place. The `cosines` and `sines` (3, L+1) are of each order times each of the angles."""
    room, start = np.empty(2 * cosines.shape[1]), 0
    for l in range(cosines.shape[1]):
        size = 2 * l + 1
        for channel in range(len(series)):
            terms, between = series[channel, l * l : l * l + size], room[:size]
            _about_z(terms, cosines[0], sines[0])
            for k in range(size):
                between[k] = 0
            for i in range(size):  # the transpose, which turns the other way
                row, term = quarter_turns[start + i * size :], terms[i]
                for k in range(size):
                    between[k] += row[k] * term
            _about_z(between, cosines[1], sines[1])
            for i in range(size):
                row, term = quarter_turns[start + i * size :], 0.0
                for k in range(size):
                    term += row[k] * between[k]
                terms[i] = term
            _about_z(terms, cosines[2], sines[2])
        start += size * size
