import dataclasses

import numpy as np
import pytest

import shear_pl as shear
from shear_pl.geometry import harmonics
from shear_pl.geometry.mesh import Mesh, box
from shear_pl.physics import exact
from shear_pl.predict.outcome import result_for
from tests.support import particle
from tests.transport.support import answers

KT = 1.380649e-23 * 293.15


def test_a_sphere_in_water_obeys_stokes_and_einstein():
    found, mu = answers([2, 2, 2], fluid="water", density=2650), 1.0016e-3
    speed = (2650 - 998.2) * 9.80665 * 4e-6**2 / (18 * mu)
    expected = {
        "D_t_m2_s": KT / (6 * np.pi * mu * 2e-6),
        "D_r_1_s": KT / (8 * np.pi * mu * 8e-18),
        "relaxation_times_s": np.full(5, 4 * np.pi * mu * 8e-18 / (3 * KT)),
        "settling_speed_m_s": speed,
        "settling_velocity_m_s": [0, 0, -speed],
        "sedimentation_coefficient_s": speed / 9.80665,
        "reynolds_number": 998.2 * speed * 4e-6 / mu,
        "dynamic_shape_factor": 1,
        "sphericity": 1,
    }
    for key, value in expected.items():
        np.testing.assert_allclose(found[key], value, rtol=1e-4, atol=1e-20, err_msg=key)
    assert found["settling_speed_ganser_m_s"] == pytest.approx(speed, rel=1e-3)
    assert not found["warnings"]


def test_a_small_sphere_slips_and_is_its_own_aerodynamic_sphere():
    found = answers([0.5, 0.5, 0.5], fluid="air", density=1000)
    assert found["slip_correction"] == pytest.approx(1.164, abs=2e-3)
    assert found["aerodynamic_diameter_m"] * 1e6 == pytest.approx(1, rel=1e-3)
    assert "Knudsen" in found["warnings"][0]


def test_a_tilted_spheroid_drifts_between_its_extreme_speeds():
    found = answers([3, 1, 1], viscosity=1.0, fluid_density=1000, density=2000, gravity=[1, 1, 0])
    fast, slow = found["settling_speed_max_m_s"], found["settling_speed_min_m_s"]
    assert fast / slow == pytest.approx(32.56491 / 26.47353)
    np.testing.assert_allclose(found["settling_velocity_m_s"], np.array([fast, slow, 0]) / 2**0.5)
    assert found["largest_drift_angle_deg"] == pytest.approx(5.9, abs=0.05)
    np.testing.assert_allclose(found["axis_lengths"], [6, 2, 2], rtol=1e-3)
    np.testing.assert_allclose(abs(found["axes"][0]), [1, 0, 0], atol=1e-9)


def test_past_stokes_flow_it_warns_and_the_correlations_slow_down():
    found = answers([100, 100, 100], fluid="water", density=2650)
    assert "Reynolds" in found["warnings"][0]
    assert 0.6 < found["settling_speed_bagheri_bonadonna_m_s"] / found["settling_speed_m_s"] < 0.8


def test_a_light_particle_rises():
    assert answers([1, 1, 1], fluid="water", density=900)["settling_speed_m_s"] < 0


def test_units_only_rescale():
    small, large = (
        answers([3, 2, 1], "um", fluid="air"),
        answers([3e3, 2e3, 1e3], "nm", fluid="air"),
    )
    assert large["D_t_m2_s"] / small["D_t_m2_s"] == pytest.approx(1)


def test_a_sheet_diffuses_but_has_no_weight():
    sheet = particle(Mesh(box([1, 1, 1]).vertices, box([1, 1, 1]).faces[:2]), unit="um")
    found = shear.quantities(
        sheet, shear.resistance(sheet, tolerance=0.03), fluid="water", density=2000
    )
    assert found["D_t_m2_s"] > 0
    assert found["dynamic_shape_factor"] is found["sphericity"] is None
    assert "settling_speed_m_s" not in found


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"unit": None, "fluid": "water"}, "never assumed"),
        ({"density": 2650}, "no fluid"),
        ({"fluid": "honey"}, "choose from"),
        ({"fluid": "water", "temperature": "20"}, "with its scale"),
        ({"fluid": "water", "temperature": "20K"}, "known here"),
        ({"fluid": "water", "density": -1}, "positive"),
        ({"fluid": "water", "viscosity": 1}, "give it or them"),
        ({"viscosity": 1, "density": 2000}, "`fluid_density`"),
        ({"fluid": "air", "gravity": [0, 0, 0]}, "direction"),
    ],
)
def test_incomplete_conditions_are_refused(conditions, message):
    with pytest.raises(shear.ShearError, match=message):
        answers([1, 1, 1], **conditions)


def test_another_particles_result_is_refused():
    cube = particle(box([1, 1, 1]))
    other = dataclasses.replace(result_for(cube, np.eye(6), "exact", 0, []), area=7.0)
    with pytest.raises(shear.ShearError, match="another particle"):
        shear.quantities(cube, other)


@pytest.mark.parametrize(("semi_axes", "factor"), [((1, 1, 1), 1), ((30, 1, 1), 3)])
def test_a_slender_bodys_rotational_diffusion_is_less_certain_than_its_tensor(semi_axes, factor):
    body = shear.Particle.from_harmonics(harmonics.ellipsoid(semi_axes), unit="um")
    found = shear.quantities(body, result := shear.resistance(body, "beads"), fluid="water")
    assert found["D_r_uncertainty"] == pytest.approx(factor * result.error_estimate, rel=0.01)
    mobility = np.linalg.inv(exact.ellipsoid(semi_axes)[3:, 3:]).trace() / 3 * 1e18
    truth = 1.380649e-23 * found["temperature_K"] * mobility / found["viscosity_Pa_s"]
    assert found["D_r_1_s"] == pytest.approx(truth, rel=found["D_r_uncertainty"])
