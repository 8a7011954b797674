from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given

from shear_pl import ShearError
from shear_pl.geometry.mesh import box, icosphere, join
from shear_pl.models.beads import patches, reference
from shear_pl.models.beads.compiled import CompiledBeads, Surface, load_beads, patch_all
from shear_pl.models.beads.estimate import Estimate, Signs
from shear_pl.models.beads.iterative import solve_iteratively
from shear_pl.models.beads.network import Beads
from shear_pl.models.beads.solve import solve
from shear_pl.models.weights import load_weights
from shear_pl.models.weights_file import write_weights
from shear_pl.shapes import families
from shear_pl.solvers.bem.galerkin import relative_size
from tests.support import seeds


def surface(mesh):
    return Surface(mesh.vertices, mesh.faces, mesh.centroid, mesh.area)


@pytest.fixture(scope="module")
def patched():
    return patch_all([surface(families.sample(name, 0)) for name in ("chipped", "ring")], 32)


def shipped_network():
    file = load_beads("beads").file
    network = Beads(**file.header["architecture"])
    network.load_state_dict({key: torch.tensor(value) for key, value in file.state.items()})
    return network


def test_patches_add_up_to_the_exact_moments_of_a_box():
    mesh = box([3, 1, 0.02])
    found = patch_all([surface(mesh)], 48)
    moments, (axes,), (size,) = found.moments[0].astype(float), found.axes, found.sizes
    areas, centroids = moments[patches.AREA], moments[patches.CENTROID :][:3]
    own = reference.full(torch.tensor(moments[patches.TENSORS :][:6])).numpy()
    second = own @ areas + centroids * areas @ centroids.T
    squares = np.array([3, 1, 0.02]) ** 2
    ends = 2 * 0.06 / np.array([3, 1, 0.02])  # the area of the two faces across each axis
    exact = squares * (ends / 4 + (ends.sum() - ends) / 12)
    assert areas.sum() == pytest.approx(4 * np.pi, rel=1e-5)
    np.testing.assert_allclose(size**4 * axes.T @ second @ axes, np.diag(exact), atol=1e-4)


def test_the_kernels_and_plain_torch_give_the_same_matrices_and_expected_errors(patched):
    matrices, signs = load_beads("beads").network(patched)
    with torch.no_grad():
        plain = shipped_network().double()(torch.tensor(patched.moments).double())
    for ours, theirs in zip(patched.to_own(matrices), plain.matrix.numpy(), strict=True):
        assert relative_size(ours - theirs, theirs) < 3e-4
    np.testing.assert_allclose(signs.expected_errors, plain.expected_errors, rtol=2e-3)


def test_the_kernels_and_plain_torch_give_the_same_gradients(patched):
    gradients = []
    for dtype in (torch.float32, torch.float64):
        network = shipped_network().to(dtype)
        matrix = network(torch.tensor(patched.moments).to(dtype)).matrix
        (matrix * torch.arange(121).view(11, 11).cos()).sum().backward()
        gradients.append(torch.cat([p.grad.flatten().double() for p in network.bead.parameters()]))
    assert (gradients[0] - gradients[1]).norm() < 1e-3 * gradients[1].norm()


@pytest.mark.parametrize("family", ["chipped", "fibre", "flake"])
def test_iterating_gives_what_factorising_does(family):
    moments = patch_all([surface(families.sample(family, 1))], 320).moments[0]
    beads = load_beads("beads").network.beads(moments)
    found = []
    for solver in (solve, solve_iteratively):
        forces, matrix = np.empty((960, 16), np.float32), np.empty((11, 11))
        solver(beads.places, beads.widths, beads.compliances, forces, matrix)
        found.append(matrix)
    assert relative_size(found[1] - found[0], found[0]) < 2e-4


def test_the_state_keeps_the_names_of_the_stored_format():
    assert shipped_network().state_dict().keys() == load_beads("beads").file.state.keys()


@given(seeds)
def test_any_weights_give_a_positive_definite_matrix(patched, seed):
    torch.manual_seed(seed)
    network = Beads(width=8, layers=1).double()
    with torch.no_grad():
        for parameter in network.bead.parameters():
            parameter.normal_(0, 0.3)
        matrix = network(torch.tensor(patched.moments).double()).matrix
    assert (torch.linalg.eigvalsh(matrix) > 0).all()


def bounds(estimate, signs):
    return np.array([estimate(*one[:3]) for one in zip(*signs, strict=True)])


def test_the_estimate_covers_its_validation_shapes_and_grows_beyond_them():
    random = np.random.default_rng(0)
    signs = Signs(random.uniform(1e-3, 1e-2, (1000, 2)), *random.uniform(1, 2, (3, 1000)))
    errors = signs.expected_errors * random.exponential(size=(1000, 2))
    estimate = replace(Estimate.fit(signs, errors, shapes=1000, beads=256), beads=48)
    usual = bounds(estimate, signs)
    assert 0.95 < (errors <= usual)[:, 0].mean() < 1
    assert (bounds(estimate, signs._replace(novelty=100 * signs.novelty)) > 3 * usual).all()
    assert (bounds(estimate, signs._replace(fill_distance=signs.fill_distance + 5)) > 0.05).all()
    assert estimate([1e-3, np.nan], 1, 1) == estimate([1e-3, 1e-3], np.nan, 1) == (np.inf, np.inf)


def test_an_estimate_from_few_shapes_covers_the_worst_of_their_cuts():
    signs = Signs(np.full((160, 2), 1e-3), *np.ones((3, 160)))
    errors = np.random.default_rng(0).exponential(1e-3, size=(160, 2))
    few, many = (bounds(Estimate.fit(signs, errors, shapes, 256), signs) for shapes in (40, 160))
    assert few[0, 0] == pytest.approx(errors[:, 0].max())
    assert many[0, 0] < few[0, 0]


def test_a_whisker_with_next_to_no_area_protrudes_from_its_patch():
    ball, whisker = icosphere(3), box([0.002, 0.002, 0.3])
    bristly = join(ball, whisker.moved(whisker.vertices + np.array([0, 0, 1.15])))
    smooth, rough = patch_all([surface(ball), surface(bristly)], 48).protrusion
    assert smooth < 4 < 6 < rough


def test_weights_of_another_model_or_shape_are_refused(tmp_path):
    with pytest.raises(ShearError, match="choose the method shear"):
        load_beads("shear")
    with pytest.raises(ShearError, match="choose the method beads"):
        load_weights("beads")
    file = load_beads("beads").file
    CompiledBeads(file.state)
    narrow = file.state | {"bead.1.weight": file.state["bead.1.weight"][:, :8]}
    write_weights(tmp_path / "narrow.safetensors", narrow, **file.header)
    with pytest.raises(ShearError, match=r"narrow\.safetensors is damaged"):
        load_beads(tmp_path / "narrow.safetensors")
