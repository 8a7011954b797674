"""The two ensembles of the paper's first result, which reach degree 40."""

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import harmonics
from shear_pl.geometry.descriptors import rms_roughness
from shear_pl.shapes import paper
from shear_pl.shapes.draws import Draws

DEGREE = 40


def gaussian_radius(seed: int) -> Array:
    """The series (41^2,) of a unit sphere's radius plus a Gaussian field with P_l ~ l^(-2 alpha).

    The paper gives ranges only. Here alpha is uniform from 0.2 to 2.7, the field's RMS is uniform
    in its logarithm from 1 to 30 %, and a radius that nears zero is drawn again.
    """
    draws, l = Draws(seed), harmonics.degrees(DEGREE)[1:]
    while True:
        slope, level = draws.uniform(2)
        field = draws.normal(len(l)) * l ** -(0.2 + 2.5 * slope) / np.sqrt(2 * l + 1)
        field *= 0.01 * 30**level / np.linalg.norm(field)
        radius = np.sqrt(4 * np.pi) * np.concatenate([[1], field])
        if harmonics.grid(DEGREE, 2 * DEGREE).synthesise(radius).min() > 0.05:
            return radius


def extended_cartesian(seed: int) -> Array:
    """A canonical shape (3, 41^2) like the training set's, in wider ranges, with a third band."""
    draws = Draws(seed)
    low, high = np.transpose(
        [(0.3, 1), (0.3, 1), (0, 1.5), (0, 0.35), (0.3, 4.5), (1, 2), (0, 1.5), (0.5, 2.5)]
    )
    while True:
        ratio, flatness, roundness, roughness, alpha, beta, q, gamma = low + (
            high - low
        ) * draws.uniform(8)
        amplitudes = paper.two_bands(roundness, roughness, (alpha, beta))
        tail = q * amplitudes[-1] * (np.arange(16, DEGREE + 1) / 15) ** -gamma
        shape = paper.roughened(draws, ratio, flatness, np.concatenate([amplitudes, tail]))
        if shape is not None and rms_roughness(shape) <= 0.38:
            return shape
