"""Versions of this package and of the libraries that its numbers depend on."""

from importlib.metadata import version

__version__ = "0.1.0"


def library_versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "numba", "torch", "e3nn", "lightning", "zarr")
    return {"shear-pl": __version__} | {name: version(name) for name in libraries}
