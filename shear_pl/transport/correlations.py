"""Empirical drag laws and idealised bodies, for comparison with the tensor.

A shape factor is the friction over that of the sphere of equal volume, 3 pi mu d. All three
correlations are taken for random orientation: Ganser's with d_n = d as in the paper, and
Hoelzer and Sommerfeld's with both directional sphericities equal to the overall one.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry.descriptors import Descriptors
from shear_pl.physics import exact

Curve = Callable[[Any], Any]  # the shape factor at a Reynolds number


def _ganser_stokes(shape: Descriptors) -> Any:
    return 1 / 3 + 2 / 3 / shape.sphericity**0.5


def _ganser(shape: Descriptors, density_ratio: float) -> Curve:
    """Ganser, Powder Technol. 77, 143 (1993)."""
    stokes = _ganser_stokes(shape)
    newton = 10 ** (1.8148 * abs(np.log10(shape.sphericity)) ** 0.5743)

    def factor(reynolds: Any) -> Any:
        x = reynolds * newton / stokes
        return stokes * (1 + 0.1118 * x**0.6567 + 0.4305 / 24 * x**2 / (x + 3305))

    return factor


def _hoelzer_sommerfeld_stokes(shape: Descriptors) -> Any:
    return shape.sphericity**-0.5


def _hoelzer_sommerfeld(shape: Descriptors, density_ratio: float) -> Curve:
    """Hoelzer and Sommerfeld, Powder Technol. 184, 361 (2008)."""
    psi, stokes = shape.sphericity, _hoelzer_sommerfeld_stokes(shape)
    newton = 0.42 * 10 ** (0.4 * abs(np.log10(psi)) ** 0.2) / psi
    return lambda reynolds: stokes + (3 * reynolds**0.5 / psi**0.75 + newton * reynolds) / 24


def _proportions(shape: Descriptors) -> tuple[Any, Any, Any]:
    """Flatness, elongation, and the share of its ellipsoid that the body fills."""
    longest, middle, shortest = shape.lengths.T
    return shortest / middle, middle / longest, shape.diameter**3 / (longest * middle * shortest)


def _bagheri_bonadonna_stokes(shape: Descriptors) -> Any:
    flatness, elongation, filling = _proportions(shape)
    form = (flatness * elongation**1.3 * filling) ** (1 / 3)
    return (form + 1 / form) / 2


def _bagheri_bonadonna(shape: Descriptors, density_ratio: float) -> Curve:
    """Bagheri and Bonadonna, Powder Technol. 301, 526 (2016)."""
    (flatness, elongation, filling), stokes = _proportions(shape), _bagheri_bonadonna_stokes(shape)
    log_ratio = math.log10(density_ratio)
    a = 0.45 + 10 / (math.exp(2.5 * log_ratio) + 30)
    b = 1 - 37 / (math.exp(3 * log_ratio) + 100)
    newton = 10 ** (a * abs(np.log10(np.minimum(flatness**2 * elongation * filling, 1))) ** b)

    def factor(reynolds: Any) -> Any:
        x = reynolds * newton / stokes
        return stokes * (1 + 0.125 * x ** (2 / 3) + 0.46 / 24 * x**2 / (x + 5330))

    return factor


class Correlation(NamedTuple):
    authors: str
    stokes: Callable[[Descriptors], Any]  # the shape factor at a Reynolds number of 0
    curve: Callable[[Descriptors, float], Curve]  # for a shape, and its density over the fluid's

    def __call__(
        self, shape: Descriptors, reynolds: float | Array = 0.0, density_ratio: float = 2.65
    ) -> Array:
        """The shape factor. The density matters only at a finite Reynolds number."""
        return self.curve(shape, density_ratio)(reynolds)


CORRELATIONS = {
    "ganser": Correlation("Ganser", _ganser_stokes, _ganser),
    "hoelzer_sommerfeld": Correlation(
        "Hölzer-Sommerfeld", _hoelzer_sommerfeld_stokes, _hoelzer_sommerfeld
    ),
    "bagheri_bonadonna": Correlation(
        "Bagheri-Bonadonna", _bagheri_bonadonna_stokes, _bagheri_bonadonna
    ),
}


def sphere(shape: Descriptors) -> Array:
    """R (..., 6, 6) of the sphere of equal volume."""
    return exact.ellipsoid(shape.diameter[..., None] / 2 * np.ones(3))


def perrin(shape: Descriptors) -> Array:
    """R (..., 6, 6) of the spheroid of equal volume that merges the two most alike lengths."""
    longest, middle, shortest = np.moveaxis(shape.lengths, -1, 0)
    prolate = longest / middle > middle / shortest
    ratio = np.where(
        prolate, longest / np.sqrt(middle * shortest), shortest / np.sqrt(longest * middle)
    )
    return exact.ellipsoid(
        shape.diameter[..., None] / 2 * ratio[..., None] ** (np.array([2, -1, -1]) / 3)
    )
