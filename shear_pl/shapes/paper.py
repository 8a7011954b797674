"""The paper's shapes: an ellipsoid plus random harmonics with a two-band spectrum."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import harmonics
from shear_pl.geometry.surface import UNIT_VOLUME, HarmonicSurface
from shear_pl.shapes.draws import Draws

DEGREE = 15
ASPECT_RATIO = (0.25, 1.0)
FLATNESS = (0.20, 1.0)
# Degrees and power-law slope of each band, fitted to sand by Wei, Wang and Zhao (2018).
_BANDS = ((np.arange(2, 9), 1.387), (np.arange(9, 16), 1.426))


class Family(NamedTuple):
    name: str
    share: float
    roundness: tuple[float, float]
    roughness: tuple[float, float]


# The paper gives the ranges but not the shares; these come close to its three roughness bands.
FAMILIES = (
    Family("ellipsoid", 0.05, (0.0, 0.0), (0.0, 0.0)),
    Family("sand", 0.38, (0.0, 0.5), (0.0, 0.06)),
    Family("rough", 0.57, (0.3, 0.7), (0.04, 0.15)),
)


class Parameters(NamedTuple):
    """What the sampler drew for one shape."""

    family: int  # index into FAMILIES
    aspect_ratio: float  # b / a
    flatness: float  # c / b
    roundness: float  # D_{2-8}
    roughness: float  # D_{9-15}


@dataclass(frozen=True, eq=False)
class Shape:
    """`coefficients` (3, 256) in the canonical frame: centroid at the origin, volume 4 pi / 3."""

    coefficients: Array
    parameters: Parameters


def sample(seed: int) -> Shape:
    """The shape that belongs to `seed`."""
    draws = Draws(seed)
    while True:
        parameters = _draw_parameters(draws)
        semi_axes = np.cumprod([1, parameters.aspect_ratio, parameters.flatness])
        coefficients = harmonics.ellipsoid(semi_axes, DEGREE)
        first = np.linalg.norm(coefficients)
        for (band, slope), energy in zip(_BANDS, parameters[3:], strict=True):
            for l, share in zip(band.tolist(), band**-slope / (band**-slope).sum(), strict=True):
                block = draws.normal(3 * (2 * l + 1)).reshape(3, -1)
                block *= first * energy * share / np.linalg.norm(block)
                coefficients[:, l * l : (l + 1) ** 2] = block
        surface = HarmonicSurface(coefficients)
        # A surface that has folded through itself this far is no longer a particle.
        if surface.signed_volume >= UNIT_VOLUME * semi_axes.prod() / 2:
            return Shape(surface.canonical(), parameters)


def _draw_parameters(draws: Draws) -> Parameters:
    choice, *fractions = draws.uniform(5)
    index = int(np.searchsorted(np.cumsum([family.share for family in FAMILIES[:-1]]), choice))
    low, high = np.transpose([ASPECT_RATIO, FLATNESS, *FAMILIES[index][2:]])
    return Parameters(index, *(low + (high - low) * fractions).tolist())
