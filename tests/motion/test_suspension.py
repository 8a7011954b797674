import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.transform import Rotation

import shear_pl as shear
from shear_pl.geometry.mesh import box
from shear_pl.models.beads.coupling import Coupling
from shear_pl.motion.quaternions import product, to_matrices
from shear_pl.predict.crowd import Crowd, Library
from shear_pl.studies.suspension import clouds, clusters, exact
from shear_pl.studies.suspension.sphere_labels import approach_drag
from tests.support import SHARED, particle, seeds

BALL = exact.unit_sphere()
BRICK = particle(box([3, 2, 1]))
SHEAR = np.outer([1, 0, 0], [0, 0, 1])


def shared_table(name):
    if not (path := SHARED.parent / "validation" / name).exists():
        pytest.skip("the exact tables are absent from ../shared/validation")
    return path


def brenner(gap):
    """The drag on a unit sphere towards a wall, over 6 pi."""
    a, n = np.arccosh(1 + gap), np.arange(1, 60)
    k = 2 * n + 1
    ratios = (2 * np.sinh(k * a) + k * np.sinh(2 * a)) / (
        4 * np.sinh(k * a / 2) ** 2 - k**2 * np.sinh(a) ** 2
    )
    return 4 / 3 * np.sinh(a) * (n * (n + 1) / (k**2 - 4) * (ratios - 1)).sum()


def test_two_spheres_meet_their_exact_values():
    for gap, error, estimate, mobility in exact.spheres_table(
        shared_table("two_spheres.csv"), [0.01]
    )[1]:
        assert error <= min(1 if gap >= 0.5 else 10, estimate)
        assert mobility <= 2


def test_spheroids_and_chains_meet_their_exact_values():
    for _, gap, error, estimate in exact.spheroids_table(shared_table("spheroid_pairs.csv"))[1]:
        assert error <= min(1 if gap >= 0.5 else 10, estimate)
    assert np.array(exact.chains_table(shared_table("chain_sedimenting.csv"))[1])[:, 2:].max() <= 2


@pytest.mark.parametrize("gap", [0.05, 1])
def test_a_sphere_feels_the_wall_as_brenner_found(gap):
    near = shear.Suspension(BALL, [[0, 0, 1 + gap]], wall=True)
    error = abs(near.resistance()[2, 2] / (6 * np.pi * brenner(gap)) - 1)
    assert error < min(near.error_estimate, 0.1)


def test_the_calibrations_series_tends_to_brenners_and_to_reynoldss():
    assert approach_drag(1e5, 1) == pytest.approx(6 * np.pi * brenner(1), rel=1e-4)
    assert approach_drag(3, 1e-4) == pytest.approx(6 * np.pi * 0.75**2 / 1e-4, rel=2e-3)


def test_a_speck_beside_a_large_sphere_has_an_estimate_that_holds():
    """So large a sphere is a wall, to within 1 %."""
    giant = shear.Particle.from_spheres([[0, 0, 0]], 300)
    pair = shear.Suspension([BALL, giant], [[0, 0, 302], [0, 0, 0]])
    assert abs(pair.resistance()[2, 2] / (6 * np.pi * brenner(1)) - 1) < pair.error_estimate
    assert "exceeds the tolerance" in pair.warnings[-1]


def test_one_particle_has_its_own_tensor_and_motion_in_a_flow():
    grain = shear.random_particle("chipped", 1)
    alone, own = shear.Suspension(grain, [[0, 0, 0]]), shear.resistance(grain, "beads", strain=True)
    assert exact.largest_error(alone.resistance(), own.matrix) < 0.005
    velocity, spin, _ = own.in_flow(SHEAR)
    np.testing.assert_allclose(alone.velocities(flow=SHEAR)[0], [*velocity, *spin], atol=0.003)
    assert not alone.warnings


def test_bodies_turn_with_a_fluid_that_only_turns():
    cloud, spin = shear.Suspension.cloud(BRICK, 0.1, count=5), np.array([0.0, 1, 2])
    motions = cloud.velocities(flow=np.cross(spin, np.eye(3)).T)
    expected = np.hstack([np.cross(spin, cloud.positions), np.tile(spin, (5, 1))])
    np.testing.assert_allclose(motions, expected, atol=1e-4)


@given(seeds)
@settings(max_examples=3)
def test_velocities_turn_shift_and_scale_with_the_arrangement(seed):
    rng, scale = np.random.default_rng(seed), 1e-6
    positions, turns = clusters.cluster([BRICK] * 3, 0.3, seed)
    forces, turn = rng.standard_normal((3, 3)), Rotation.random(rng=rng)
    motions = shear.Suspension(BRICK, positions, turns, tolerance=0.2).velocities(forces)
    small = shear.Particle.from_mesh(scale * BRICK.vertices, BRICK.faces)
    turned = product(np.tile(turn.as_quat(scalar_first=True), (3, 1)), turns)
    other = shear.Suspension(small, scale * (turn.apply(positions) + 1e5), turned, tolerance=0.2)
    found = other.velocities(1e-15 * turn.apply(forces)) * 1e15 * np.repeat([scale, scale**2], 3)
    expected = turn.apply(motions.reshape(-1, 3)).reshape(3, 6)
    np.testing.assert_allclose(found, expected, atol=0.01 * abs(expected).max())


def test_the_grand_mobility_is_symmetric_and_positive_definite_at_contact():
    for _, _, asymmetry, least in clusters.mobility_table(2)[1]:
        assert float(asymmetry) < 1e-3
        assert float(least) > 0


def test_velocities_invert_the_resistance():
    cloud = shear.Suspension.cloud(BRICK, 0.2, count=3, wall_gap=0.1, tolerance=0.2)
    loads = np.random.default_rng(0).standard_normal((3, 6))
    motions = cloud.velocities(loads[:, :3], loads[:, 3:])
    np.testing.assert_allclose(cloud.resistance() @ motions.ravel(), loads.ravel(), atol=0.01)


@pytest.mark.parametrize("wall_gap", [None, 0.05])
def test_the_tree_is_symmetric_and_agrees_with_the_direct_sum(wall_gap):
    cloud = shear.Suspension.cloud([BRICK, BALL], 0.03, count=300, wall_gap=wall_gap)
    library = Library(cloud.particles, 0.1)
    table = Crowd(library, cloud.particles, 16, False).table
    placed = cloud.positions / library.length, to_matrices(cloud.orientations), cloud.wall
    tree, direct = Coupling(table, *placed, 0.01), Coupling(table, *placed, 0)
    x, y = (table.spread(one) for one in np.random.default_rng(0).normal(0.3, 1, (2, 300, 6)))
    assert tree.pairs < direct.pairs
    assert np.linalg.norm(tree(x) - direct(x)) < 0.005 * np.linalg.norm(direct(x) - x)
    assert y @ tree(x) == pytest.approx(x @ tree(y), rel=1e-4)


def test_a_dilute_cloud_falls_as_rotne_and_prager_say():
    ((*_, mean, worst),) = clouds.falling_table(40, 0.005)[1]
    assert mean < 1
    assert worst < 3


def test_a_moved_suspension_gives_what_a_fresh_one_does():
    cloud = shear.Suspension.cloud(BRICK, 0.05, count=4, tolerance=0.1)
    cloud.velocities([0, 0, -1])
    moved = cloud.moved(1.1 * cloud.positions)
    fresh = shear.Suspension(BRICK, moved.positions, cloud.orientations, tolerance=0.1)
    np.testing.assert_allclose(moved.velocities([1, 0, 0]), fresh.velocities([1, 0, 0]), atol=1e-4)
    assert abs(moved.velocities()).max() < 1e-5


def test_the_solver_agrees_with_stimson_and_jeffery_and_with_the_beads():
    positions = [[0, 0, 0], [0, 0, 4]]
    solved = shear.Suspension(BALL, positions, method="bem")
    assert solved.resistance()[2, [2, 8]].sum() == pytest.approx(6 * np.pi * 0.7423, rel=0.002)
    drives = {"forces": [[1, 0, 0], [0, 5, 5]], "flow": SHEAR}
    beads = shear.Suspension(BALL, positions).velocities(**drives)
    np.testing.assert_allclose(beads, solved.velocities(**drives), atol=0.003)


def test_a_random_cloud_has_its_volume_fraction_and_its_gap():
    cloud = shear.Suspension.cloud(BALL, 0.2, count=100, wall_gap=0.5)
    assert cloud.positions[:, 2].min() == pytest.approx(1.5)
    assert np.linalg.norm(cloud.positions[:, :2], axis=1).max() == pytest.approx(
        500 ** (1 / 3), 0.05
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((BALL, [[0, 0, 0], [0, 0, 1.9]]), r"particle 0 \(sphere\) and particle 1 .* overlap"),
        ((BALL, 1e-6 * np.random.default_rng(0).random((5_000, 3))), "particles' unit"),
        ((BALL, [[0, 0, 0.5]], None, True), "through the wall"),
        ((BALL, [[0, 0, -5]], None, True), "through the wall"),
        (([BALL, exact.unit_sphere("um")], [[0, 0, 0], [0, 0, 5]]), "mixed units"),
        (([BALL] * 3, [[0, 0, 0], [0, 0, 5]]), "3 particles and 2 positions"),
        ((BALL, np.zeros((20_001, 3))), "1 to 20,000"),
        ((BALL, [[0, 0, np.nan]]), "positions"),
        ((BALL, [[0, 0, 0]], [0, 0, 0, 0]), "orientation is zero"),
        (("grain.stl", [[0, 0, 0]]), "expected a Particle"),
    ],
)
def test_a_bad_arrangement_is_refused(arguments, message):
    with pytest.raises(shear.ShearError, match=message):
        shear.Suspension(*arguments)


def test_a_flow_must_respect_the_wall():
    with pytest.raises(shear.ShearError, match="vanish on the wall"):
        shear.Suspension(BALL, [[0, 0, 3]], wall=True).velocities(flow=SHEAR.T)
