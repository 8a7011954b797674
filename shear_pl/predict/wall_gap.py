"""What every method does about a wall: place it, refuse too narrow a gap, and mark the result."""

from dataclasses import replace

import numpy as np

from shear_pl.geometry.mesh_surface import MeshSurface
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.placement import depth_below, facet_sag
from shear_pl.geometry.surface import area_radius
from shear_pl.physics.resistance import Resistance
from shear_pl.physics.wall import Wall
from shear_pl.predict.outcome import GapError

LEAST_GAP = 1e-3  # in radii of equal area; the film's grid resolves a sphere's down to this
MOST_GAP = 1e8  # the same; beyond it the kernels' single precision overflows
_PLACING_ERROR = 2e-3  # of the gap
_ROUGH_GAP = 0.2  # in radii; under it, the facets of a curved surface may matter
_MOST_SAG = 0.05  # of the gap


def height_above(particle: Particle, wall: Wall) -> float:
    """The distance from the wall to the particle's origin."""
    size = area_radius(particle.surface)
    if wall.gap < LEAST_GAP * size:
        raise GapError(
            f"the gap of {wall.gap:g} is smaller than its mesh can resolve; the least is "
            f"{LEAST_GAP * size:.2g}. Give a wider gap, in the particle's unit."
        )
    if wall.gap > MOST_GAP * size:
        raise GapError(
            f"the gap of {wall.gap:g} is over {MOST_GAP:g} of its radii, so the wall has no "
            "effect. Leave it out, or give the gap in the particle's unit."
        )
    return wall.gap + depth_below(
        particle.surface, np.array(wall.normal), _PLACING_ERROR * wall.gap
    )


def beside(wall: Wall, height: float, particle: Particle, result: Resistance) -> Resistance:
    """The `result`, with its wall and any warning about the gap."""
    surface, warnings = particle.surface, result.warnings
    if isinstance(surface, MeshSurface) and wall.gap < _ROUGH_GAP * area_radius(surface):
        sag = facet_sag(surface.mesh, np.array(wall.normal))
        if sag > _MOST_SAG * wall.gap:
            warnings += (
                "The mesh is too coarse to resolve this gap under a smooth surface: its flat faces "
                f"lie about {100 * sag / wall.gap:.0f} % of the gap away from a curve through "
                "their corners. The result and its error estimate are for the flat faces.",
            )
    return replace(result, wall=wall, wall_height=height, warnings=warnings)
