"""The Stokes resistance tensor of any particle.

The names below are the whole public Python interface. They load on first use, so that importing
the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shear_pl._version import __version__
from shear_pl.errors import ShearError

if TYPE_CHECKING:
    from shear_pl.geometry.particle import Particle
    from shear_pl.physics.quantities import quantities
    from shear_pl.physics.resistance import Resistance
    from shear_pl.predict import resistance
    from shear_pl.predict.degree import required_degree
    from shear_pl.predict.differentiable import differentiable_resistance
    from shear_pl.predict.simulation import Simulation
    from shear_pl.readers import load, load_all
    from shear_pl.shapes.families import random_particle

__all__ = [
    "Particle",
    "Resistance",
    "ShearError",
    "Simulation",
    "__version__",
    "differentiable_resistance",
    "load",
    "load_all",
    "quantities",
    "random_particle",
    "required_degree",
    "resistance",
]

_HOMES = {
    "Particle": "geometry.particle",
    "Resistance": "physics.resistance",
    "quantities": "physics.quantities",
    "resistance": "predict",
    "required_degree": "predict.degree",
    "Simulation": "predict.simulation",
    "differentiable_resistance": "predict.differentiable",
    "random_particle": "shapes.families",
    "load": "readers",
    "load_all": "readers",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
