import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist

import shear_pl as shear
from shear_pl.geometry.mesh import box
from shear_pl.geometry.neighbours import Poses
from shear_pl.models.beads.hydrodynamics import Accuracy
from shear_pl.motion.contact import CONTACT, safe_step
from shear_pl.motion.quaternions import to_matrices
from shear_pl.predict.crowd import Crowd, Library
from shear_pl.studies.suspension import brownian, clusters, exact
from tests.support import particle

BALL = exact.unit_sphere("um")
BRICK = particle(box([3, 2, 1]), unit="um")
LIQUID = {"viscosity": 1e-3}
PULL = 6 * np.pi * 1e-3 * 1e-12  # N, which moves the ball at 1 um/s
HEAD_ON = {"force": [[0, 0, PULL], [0, 0, -PULL]], **LIQUID}


def loose(shapes, positions, **settings):
    return shear.Suspension(shapes, positions, tolerance=0.03, **settings)


def test_a_falling_pair_keeps_its_distance_at_stimson_and_jefferys_speed():
    pair = shear.Suspension(BALL, [[0, 0, 0], [0, 0, 4]])
    start, end = pair.simulate(1, frames=1, density=2000, fluid_density=1000, **LIQUID)
    speed = 2 / 9 * 1000 * 9.80665 * 1e-12 / 1e-3 / 0.7423
    np.testing.assert_allclose(
        end.positions - start.positions, [[0, 0, -speed]] * 2, atol=speed / 300
    )


def test_spheres_pass_in_shear_and_return_to_their_streamlines():
    pair = loose(BALL, [[-4, 0, 0.7], [4, 0, -0.7]])
    frames = list(pair.simulate(15, frames=15, flow=np.outer([1, 0, 0], [0, 0, 1]), **LIQUID))
    x, _, z = 1e6 * np.array([frame.positions[0] for frame in frames]).T
    assert z.max() > 1
    assert np.interp(4, x, z) == pytest.approx(0.7, abs=0.02)


def test_spheres_pressed_together_come_to_rest_without_crossing():
    frames = list(loose(BALL, [[0, 0, 0], [0, 0, 2.5]]).simulate(10, frames=5, **HEAD_ON))
    gaps = [1e6 * pdist(frame.positions)[0] - 2 for frame in frames]
    assert 0.99 * CONTACT < min(gaps) <= gaps[-1] < 2 * CONTACT


def test_a_brick_lands_on_the_wall_and_stays_above_it():
    tilted = loose(BRICK, [[0, 0, 2]], orientations=[1, 0.2, 0.3, 0], wall=True)
    heights = [
        (1e6 * frame.positions[0] + BRICK.vertices @ to_matrices(frame.orientations)[0].T)[
            :, 2
        ].min()
        for frame in tilted.simulate(10, frames=10, force=[0, 0, -PULL], **LIQUID)
    ]
    assert 0 < min(heights) <= heights[-1] < 0.05


def test_no_step_is_long_enough_to_jump_through_a_plate():
    bodies = [BALL, particle(box([20, 20, 0.05]), unit="um")]
    held = Library(bodies, 0.1).bodies(bodies, False)
    poses = Poses(np.array([[0, 0, 1.0], [0, 0, 0]]), np.array([np.eye(3)] * 2))
    wanted = np.outer([1, 0], [0, 0, -5.0, 0, 0, 0])
    step = safe_step(held, poses, wanted, sparse.eye_array(12, format="csr"))
    moved = poses.positions[:, 2] + step.displacements[:, 2]
    assert moved[0] - moved[1] > held.reaches[0]
    assert moved.sum() == pytest.approx(1 - 5)  # the contact's forces are equal and opposite


def test_spheres_that_stick_move_on_as_a_doublet():
    pair = loose(BALL, [[0, 0, 0], [0, 0, 2.1]])
    run = pair.simulate(8, frames=4, stick=True, force=[[0, 0, PULL], [0, 0, 0]], **LIQUID)
    *_, before, last = run
    assert last.bodies.tolist() == before.bodies.tolist() == [0, 0]
    np.testing.assert_allclose((last.positions - before.positions)[:, 2], 1e-6 / 0.645, rtol=0.015)
    assert run.rigid_bodies[0].volume == pytest.approx(2 * BALL.volume)


def test_a_merger_keeps_volume_and_centre_of_mass():
    assert all(float(change) < 1e-9 for _, change in clusters.merger_table(3)[1])


def test_a_floc_that_grows_again_keeps_its_members_apart_as_they_were():
    row = loose([BALL, BRICK, BALL], [[0, 0, 0], [2.503, 0, 0], [5.05, 0, 0]])
    forces = [[0, 0, 0], [0, 0, 0], [-PULL, 0, 0]]
    frames = list(
        row.simulate(8, frames=4, stick=True, force=forces, torque=[0, 0, 2e-7 * PULL], **LIQUID)
    )
    assert [frames[k].bodies.tolist() for k in (0, -1)] == [[0, 0, 1], [0, 0, 0]]
    np.testing.assert_allclose([pdist(frame.positions)[0] for frame in frames], 2.503e-6)


def test_thermal_loads_have_the_resistance_as_their_covariance():
    class UnitNoise:
        """One unit of noise in all, so that the loads are a column of the covariance's root."""

        def __init__(self, index):
            self.index, self.drawn = index, 0

        def standard_normal(self, size):
            self.drawn += size
            return 1e-9 + (np.arange(self.drawn - size, self.drawn) == self.index)

    library = Library([BALL], 0.1)
    poses = Poses(np.array([[0, 0, 1.2], [2.1, 0, 1.4]]), np.array([np.eye(3)] * 2))
    system = Crowd(library, [BALL] * 2, 16, True).hydrodynamics(poses, Accuracy.within(0.01))
    system.random_loads(counter := UnitNoise(0))
    root = np.array([system.random_loads(UnitNoise(k)).ravel() for k in range(counter.drawn)])
    assert exact.largest_error(root.T @ root, system.resistance()) < 0.005


def test_a_brownian_pair_diffuses_as_its_exact_mobility_says():
    mobilities = np.array([[0.9234, 0.5627], [0.9939, 0.3325]])  # Jeffrey and Onishi's, at 2.5
    ratios = brownian.diffusion_ratios(1200, 2.5, mobilities, 0.03)
    np.testing.assert_allclose(ratios, 1, atol=3 * np.sqrt(2 / 1200))


def test_a_run_says_what_it_leaves_out():
    grain = exact.unit_sphere("mm")
    run = loose(grain, [[0, 0, 0], [0, 0, 3]]).simulate(1e-4, frames=1, fluid="water", density=2650)
    list(run)
    assert any("fluid's inertia" in warning for warning in run.warnings)
    with pytest.raises(shear.ShearError, match="Knudsen"):
        loose(exact.unit_sphere("nm"), [[0, 0, 0]]).simulate(1, fluid="air")
    with pytest.raises(shear.ShearError, match="Shorten the duration"):
        list(loose(BALL, [[0, 0, 0]]).simulate(1e9, thermal=True, **LIQUID))


def warnings_of(suspension, duration, **settings):
    run = suspension.simulate(duration, frames=1, **settings)
    list(run)
    return " ".join(run.warnings)


@pytest.mark.parametrize(
    ("drive", "duration", "fault"),
    [
        ({"flow": np.diag([1e6, -1e6, 0])}, 1e-8, "fluid's inertia"),
        ({"flow": np.diag([1e6, -1e6, 0])}, 1e-8, "the Stokes number reaches 0.22"),
        ({"torque": [0, 0, 1e-14]}, 1e-8, "fluid's inertia"),
        ({"thermal": True}, 1e-7, "up to 222 ns to respond"),
    ],
)
def test_inertia_is_noticed_in_a_particle_that_keeps_up_with_the_fluid(drive, duration, fault):
    ball = loose(BALL, [[0, 0, 0]])
    assert fault in warnings_of(ball, duration, **drive, **LIQUID)
    gentle = {
        key: value if key == "thermal" else np.divide(value, 1e3) for key, value in drive.items()
    }
    assert "inertia" not in warnings_of(ball, 1e3 * duration, **gentle, **LIQUID)


def test_a_gas_is_no_continuum_in_a_narrow_gap():
    ball = shear.Particle.from_spheres([[0, 0, 0]], [10], unit="um")
    for positions, wall in (([[0, 0, 11]], True), ([[0, 0, 0], [0, 0, 21]], False)):
        near = loose(ball, positions, wall=wall)
        assert "nm beside 1 um" in warnings_of(near, 1, fluid="air")
        assert "mean free path" not in warnings_of(near, 1, fluid="water")
        assert "mean free path" not in warnings_of(near.moved(10 * near.positions), 1, fluid="air")


def test_a_run_states_its_conditions_and_those_that_it_ignores():
    above = loose(BALL, [[0, 0, 5]], wall=True)
    run = above.simulate(1, fluid="air", pressure="2atm", accommodation=0.9)
    assert run.conditions["pressure_Pa"] == 202650
    assert "is ignored" in " ".join(run.warnings)
    heavy = {"fluid": "seawater", "density": 2000}
    run = above.simulate(1, salinity=20, **heavy)
    assert (run.conditions["salinity_g_kg"], run.warnings) == (20, [])
    assert "straight at it" in above.simulate(1, gravity=[1, 0, 0], **heavy).warnings[0]


def test_a_word_for_the_orientations_is_refused():
    with pytest.raises(shear.ShearError, match="cloud are random by default"):
        loose(BALL, [[0, 0, 0]], orientations="random")


def test_a_loop_over_a_run_logs_each_warning_once(caplog):
    pair = loose(exact.unit_sphere("mm"), [[0, 0, 0], [0, 0, 2.2]])
    run = pair.simulate(1e-6, frames=3, fluid="water", force=[[0, 0, 1e-3], [0, 0, 0]])
    list(run)
    logged = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert sorted(logged) == sorted(run.warnings)
    assert all(fault in " ".join(logged) for fault in ("inertia", "In the worst frame"))
