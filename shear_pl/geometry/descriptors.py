"""The gross measures of shape that drag correlations and sedimentologists use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shear_pl._arrays import Array
from shear_pl.geometry import harmonics
from shear_pl.geometry.axes import principal_axes
from shear_pl.geometry.harmonic_surface import UNIT_VOLUME, HarmonicSurface, compensated_mesh
from shear_pl.geometry.surface import Surface


@dataclass(frozen=True, eq=False)
class Descriptors:
    """Of one particle, or with a leading axis of many."""

    volume: Any  # a number, or an array
    area: Any
    lengths: Array  # (..., 3), L >= I >= S along the principal axes

    @cached_property
    def diameter(self) -> Array:
        """That of the sphere of equal volume."""
        return np.cbrt(6 * self.volume / np.pi)

    @cached_property
    def sphericity(self) -> Array:
        """That sphere's area over the particle's."""
        return np.minimum(np.pi * self.diameter**2 / self.area, 1)

    @property
    def corey_factor(self) -> Array:
        """S / sqrt(L I)."""
        longest, middle, shortest = self.lengths.T
        return shortest / np.sqrt(longest * middle)


def zingg_class(lengths: Array) -> str:
    """Of a particle with L >= I >= S (3,). Zingg divides both ratios at two thirds."""
    longest, middle, shortest = lengths.tolist()
    is_flat = shortest < 2 / 3 * middle
    if middle < 2 / 3 * longest:
        return "blade" if is_flat else "rod"
    return "disc" if is_flat else "equant"


def describe_surface(surface: Surface) -> Descriptors | None:
    """None for a sheet."""
    if surface.volume is None:
        return None
    return Descriptors(surface.volume, surface.area, surface.principal_axes[1])


def describe_shapes(coefficients: Array) -> Descriptors:
    """The descriptors of canonical shapes (n, 3, (L+1)^2)."""
    areas = [HarmonicSurface(shape).area for shape in coefficients]
    lengths = [principal_axes(compensated_mesh(shape, 3))[1] for shape in coefficients]
    return Descriptors(np.full(len(areas), UNIT_VOLUME), np.array(areas), np.array(lengths))


def rms_roughness(coefficients: Array) -> Array:
    """The RMS displacement by degrees 3 and up, for canonical shapes (..., 3, (L+1)^2)."""
    return np.linalg.norm(harmonics.amplitudes(coefficients)[..., 3:], axis=-1) / np.sqrt(4 * np.pi)
