"""The bead model as a differentiable function of a shape."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from shear_pl._arrays import Array
from shear_pl._interface import public
from shear_pl.errors import ShearError, require_integer, require_truth
from shear_pl.geometry import harmonics
from shear_pl.geometry.checks import checked_mesh, finite_numbers
from shear_pl.geometry.harmonic_surface import compensation
from shear_pl.geometry.mesh import icosphere
from shear_pl.models.beads import patches, reference
from shear_pl.models.beads.compiled import load_beads
from shear_pl.models.beads.lanes import LANES
from shear_pl.models.beads.network import Beads


@public
def differentiable_resistance(
    shape: Tensor,
    faces: Any = None,
    *,
    beads: int = 64,
    patches_of: Tensor | None = None,
    strain: bool = False,
    weights: str | Path = "beads",
) -> Tensor:
    """R (6, 6) about the surface centroid, in the type and on the device of `shape`.

    The mesh is taken as it is, with no repair and no error estimate. Check a design with
    `resistance`, since an optimiser seeks out a model's errors.

    Args:
        shape: vertices (V, 3), or harmonics (3, (L+1)^2) as for `Particle.from_harmonics`.
        faces: triangles (F, 3), with vertices.
        beads: a multiple of 16, from 16 to 256.
        patches_of: an earlier value of `shape`, whose patches are kept. Patches are otherwise
            chosen anew, which makes R jump by about its error; the gradient ignores that.
        strain: give the (11, 11) matrix.
        weights: a training run's, in place of the shipped ones.
    """
    require_integer("beads", beads, 16, 256)
    require_truth("strain", strain)
    if beads % LANES:
        raise ShearError(f"beads is {beads}; give a multiple of {LANES}.")
    vertices, triangles = _mesh(shape, faces)
    template = vertices if patches_of is None else _mesh(patches_of, faces)[0]
    if template.shape != vertices.shape:
        raise ShearError("patches_of must have the same size as the shape.")
    index = torch.tensor(triangles, device=vertices.device)

    unit = _at_unit_size(template.detach().double(), index)[0].cpu().numpy()
    points = patches.own_frame(np.ascontiguousarray(unit), np.zeros(3), 1.0, np.empty((3, 3)))
    corners, bounds = patches.cut(points, triangles, beads)
    owners = patches.patch(points, corners, bounds, 0, np.empty((patches.MOMENTS, beads), "f4"))[0]

    vertices, size = _at_unit_size(vertices, index)
    moments = reference.moments(
        vertices[index.new_tensor(corners)],
        vertices.new_tensor(bounds),
        index.new_tensor(owners),
        beads,
    )
    file = load_beads(weights).file
    with torch.random.fork_rng(devices=[]):
        network = Beads(**file.header["architecture"]).requires_grad_(False)
    network.load_state_dict({key: torch.tensor(value) for key, value in file.state.items()})
    stretch = size ** vertices.new_tensor([0.5] * 3 + [1.5] * 8)
    matrix = network.to(vertices)(moments[None]).matrix[0] * stretch * stretch[:, None]
    return matrix if strain else matrix[:6, :6]


def _mesh(shape: Tensor, faces: Any) -> tuple[Tensor, Array]:
    if not isinstance(shape, Tensor) or shape.dtype not in (torch.float32, torch.float64):
        raise ShearError("the shape must be a torch tensor in float32 or float64.")
    values = shape.detach().cpu().numpy()
    if faces is not None:
        triangles = checked_mesh(values, faces.cpu() if isinstance(faces, Tensor) else faces)[1]
        return shape, np.ascontiguousarray(triangles)
    degree = harmonics.degree_of(finite_numbers("coefficients", values)) if values.ndim else 0
    if not 1 <= degree <= 40 or values.shape != (3, (degree + 1) ** 2):
        raise ShearError(
            f"the shape is {values.shape}; give vertices with their faces, or coefficients "
            "(3, (L+1)^2) for a degree L from 1 to 40."
        )
    sphere = icosphere(4 + (degree > 20))
    table = harmonics.basis(degree, sphere.vertices).T * compensation(degree, sphere)
    return shape.new_tensor(table) @ shape.T, np.ascontiguousarray(sphere.faces)


def _at_unit_size(vertices: Tensor, faces: Tensor) -> tuple[Tensor, Tensor]:
    """Vertices about the centroid at an area of 4 pi, and the length that has become 1."""
    extent = (vertices - vertices.mean(0)).detach().abs().max()  # metres would underflow float32
    vertices = (vertices - vertices.mean(0)) / extent
    a, b, c = vertices[faces].unbind(1)
    areas = torch.linalg.cross(b - a, c - a).norm(dim=1) / 2
    if not areas.sum() > 0:
        raise ShearError("the faces have no area.")
    size = (areas.sum() / (4 * torch.pi)).sqrt()
    return (vertices - areas @ (a + b + c) / (3 * areas.sum())) / size, size * extent
