import weakref

import numpy as np
import pytest
import torch
from hypothesis import given, strategies

import shear_pl as shear
from shear_pl.geometry import harmonics
from shear_pl.geometry.mesh import Mesh, box, icosphere, join
from shear_pl.models.beads.compiled import TrainedBeads, load_beads
from shear_pl.physics import exact
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import block_errors, rescale
from shear_pl.predict.beads import surface_of
from shear_pl.shapes import families, paper, solids
from shear_pl.solvers.bem import adaptive
from shear_pl.solvers.bem.galerkin import relative_size
from shear_pl.solvers.bem.sphere_layer import solve_spheres
from shear_pl.studies.benchmarks.solvers import reference_bodies
from tests.support import ROOT, assert_close, orthogonal, particle, run_python, seeds

BODIES = reference_bodies()
BALL = icosphere(3)


@pytest.mark.parametrize("name", BODIES)
def test_known_bodies_lie_within_the_estimate(name):
    mesh, truth = BODIES[name]
    result = shear.resistance(particle(mesh))
    assert (result.method, result.error_estimate <= 0.01) == ("beads", True)
    assert_close(result.matrix, truth, result.error_estimate)


def test_a_flat_disk_has_its_exact_resistance():
    can = solids.cylinder(1, 1)
    result = shear.resistance(particle(Mesh(can.vertices, can.faces[-48:])), "beads")
    assert_close(result.matrix, np.diag([32, 32, 48, 32, 32, 32]) / 3, result.error_estimate)


@given(seeds, strategies.sampled_from(["cube", "torus", "cylinder", "ellipsoid 1:1:1"]))
def test_the_result_follows_even_a_symmetric_body(seed, name):
    mesh, turn, size = BODIES[name][0], orthogonal(seed), 10.0 ** (seed % 19 - 9)
    plain, moved = shear.resistance(
        [particle(mesh), particle(mesh.moved(size * (mesh.vertices @ turn.T + 3)))],
        "beads",
        0.019,
        strain=True,
    )
    back = rotate_grand(rescale(moved.strain_matrix, 1 / size)[None], turn.T[None])[0]
    assert relative_size(back - plain.strain_matrix, plain.strain_matrix) < 1e-4


@pytest.mark.parametrize("family", families.FAMILIES)
def test_every_family_gives_a_positive_tensor_from_a_seed(family):
    body = shear.random_particle(family, 2)
    np.testing.assert_array_equal(body.vertices, shear.random_particle(family, 2).vertices)
    result = shear.resistance(body, "beads", 0.05, strain=True)
    assert np.linalg.eigvalsh(result.strain_matrix)[0] > 0


def test_auto_climbs_from_few_beads_to_the_solver():
    semi_axes = [3, 2, 1]
    body = shear.Particle.from_harmonics(harmonics.ellipsoid(semi_axes))
    results = [shear.resistance(body, tolerance=tolerance) for tolerance in (0.1, 0.01, 0.0009)]
    assert [result.method for result in results] == ["beads", "beads", "bem"]
    assert results[0].error_estimate > results[1].error_estimate > results[2].error_estimate
    for result in results:
        assert_close(result.matrix, exact.ellipsoid(semi_axes), result.error_estimate)
    (warning,) = shear.resistance(body, "beads", 0.0009).warnings
    assert "exceeds the tolerance" in warning


@pytest.mark.parametrize(
    ("extra", "height"),
    [
        (solids.cylinder(0.002, 1, 6), 1.45),
        (solids.cylinder(0.02, 2, 6), 1.95),
        (box([0.01, 0.01, 0.01]), 6),
        (BALL, 100),
    ],
    ids=["hair", "whisker", "speck", "twin"],
)
def test_a_part_with_little_area_or_far_away_is_not_missed(extra, height):
    body = particle(join(BALL, extra.moved(extra.vertices + np.array([0, 0, height]))))
    result, truth = shear.resistance(body), shear.resistance(body, "bem")
    assert_close(result.matrix, truth.matrix, result.error_estimate + truth.error_estimate)


def test_a_body_that_is_not_compact_is_checked_with_more_beads(monkeypatch):
    asked, predict = [], TrainedBeads.predict

    def recorded(self, surfaces, beads):
        asked.append((len(surfaces), beads))
        return predict(self, surfaces, beads)

    monkeypatch.setattr(TrainedBeads, "predict", recorded)
    meshes = BALL, solids.cylinder(1, 60), icosphere(5)
    shear.resistance([particle(mesh) for mesh in meshes], "beads", 0.019)
    assert asked == [(2, 48), (2, 128)]


@pytest.mark.parametrize("tolerance", [0.3, 0.03])
@pytest.mark.parametrize("counts", [(300, 1, 1), (20, 20, 1)])
def test_specks_that_share_beads_stay_within_the_estimate(counts, tolerance):
    centres = 6.0 * np.indices(counts).reshape(3, -1).T
    found = shear.resistance(shear.Particle.from_spheres(centres, 1), "beads", tolerance)
    truth = solve_spheres(centres - found.origin, np.ones(len(centres))).matrix[:6, :6]
    assert block_errors(found.matrix, truth).max() < found.error_estimate <= tolerance


def test_a_batch_keeps_its_order_and_a_generator_is_not_held(monkeypatch):
    monkeypatch.setattr("shear_pl.predict.methods._BATCH", 70)
    alive, counts = weakref.WeakSet(), []

    def cubes():
        for side in range(1, 301):
            alive.add(cube := particle(box([side] * 3)))
            counts.append(len(alive))
            yield cube

    radii = np.array(
        [result.hydrodynamic_radius for result in shear.resistance(cubes(), "beads", 0.1)]
    )
    np.testing.assert_allclose(radii / np.arange(1, 301), radii[0], rtol=1e-4)
    assert max(counts) <= 141


def test_predicting_loads_no_torch():
    code = "import shear_pl as s, sys; s.resistance(s.load(sys.argv[1]))"
    code += "; sys.exit('torch' in sys.modules)"
    assert run_python("-c", code, ROOT / "examples/grain.obj").returncode == 0


@pytest.mark.parametrize("form", ["vertices", "coefficients"])
def test_gradients_agree_with_finite_differences(form):
    mesh = families.sample("chipped", 1)
    values, faces = (mesh.vertices + 2, mesh.faces)
    if form == "coefficients":
        values, faces = paper.sample(5).coefficients, None
    shape, random = torch.tensor(values, requires_grad=True), torch.Generator().manual_seed(0)
    weights, step = (torch.randn(s, generator=random).double() for s in ((11, 11), shape.shape))

    def measure(moved):
        matrix = shear.differentiable_resistance(moved, faces, patches_of=shape, strain=True)
        return (weights * matrix).sum()

    slope = (torch.autograd.grad(measure(shape), shape)[0] * step).sum().item()
    difference = (measure(shape + 1e-7 * step) - measure(shape - 1e-7 * step)).item() / 2e-7
    assert slope == pytest.approx(difference, rel=1e-4)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_the_differentiable_tensor_has_the_exact_value_and_scaling(dtype):
    semi_axes = 1e-6 * np.array([3, 2, 1])
    series = torch.tensor(harmonics.ellipsoid(semi_axes), dtype=dtype, requires_grad=True)
    matrix = shear.differentiable_resistance(series)
    assert_close(matrix.detach().double().numpy(), exact.ellipsoid(semi_axes), 0.005)
    growth = (torch.autograd.grad(matrix[3, 3].log(), series)[0] * series).sum().item()
    assert growth == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        (np.eye(3), {}, "torch tensor"),
        (torch.ones(5, 3), {}, "with their faces"),
        (torch.eye(3), {"faces": [[0, 1, 3]]}, "pick among"),
        (torch.ones(3, 3), {"faces": [[0, 1, 2]]}, "no area"),
        (torch.eye(3), {"faces": [[0, 1, 2]], "beads": 50}, "multiple of 16"),
    ],
)
def test_a_bad_shape_is_refused_by_the_differentiable_tensor(shape, options, message):
    with pytest.raises(shear.ShearError, match=message):
        shear.differentiable_resistance(shape, **options)


@pytest.mark.parametrize("solver_estimate", [1e-4, 0.05])
def test_auto_keeps_the_better_estimate_and_says_that_the_solver_starts(
    solver_estimate, monkeypatch, caplog
):
    found = adaptive.Estimate(exact.ellipsoid([1, 1, 1]), solver_estimate, 1280)
    monkeypatch.setattr(adaptive, "solve", lambda *_: found)
    with caplog.at_level("INFO", "shear_pl"):
        result = shear.resistance(particle(BALL, name="ball"), tolerance=2e-4)
    assert "ball: the beads miss the tolerance" in caplog.text
    assert result.method == ("bem" if solver_estimate < 1e-3 else "beads")
    assert result.error_estimate < 0.01
    assert ("did no better" in "".join(result.warnings)) == (result.method == "beads")


@pytest.mark.parametrize(("degree", "slope", "amplitude"), [(30, 1.5, 0.2), (24, 1, 0.07)])
def test_coarse_facets_keep_a_rough_grains_drag(degree, slope, amplitude):
    l = harmonics.degrees(degree)
    radius = np.random.default_rng(1).normal(size=len(l)) * amplitude / np.maximum(l, 2) ** slope
    radius[0] = np.sqrt(4 * np.pi)
    series = harmonics.radial_to_cartesian(radius) * np.array([[1.4], [1], [0.6]])
    grain = shear.Particle.from_harmonics(series)
    mesh = grain.surface.mesh_at(6)
    coarse = surface_of(grain, coarse=True)
    fine = coarse._replace(vertices=mesh.vertices, faces=mesh.faces)
    found, truth = (one.matrix[:6, :6] for one in load_beads("beads").predict([coarse, fine], 512))
    assert len(coarse.faces) <= 8000
    assert block_errors(found, truth).max() < grain.surface.drag_facet_error
