import numpy as np
import pytest

import shear_pl as shear
from shear_pl.geometry.mesh import Mesh, box
from shear_pl.shapes import solids
from tests.support import orthogonal, particle

SHEAR = np.array([[0, 1.0, 0], [0, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("mesh", "low", "high"),
    [
        (solids.ellipsoid([1, 1, 1], 3), 2.5, 2.5),
        (solids.ellipsoid([3, 2, 1], 3), 3.24513, 2.73559),
        (solids.ellipsoid([10, 1, 1], 3), 13.63435, 5.92803),
        (box([1, 1, 1]), 3.115, 3.115),
        (solids.touching_spheres(3), 3.4495, 3.05),
    ],
    ids=["sphere", "triaxial", "needle", "cube", "pair"],
)
@pytest.mark.parametrize(("method", "error"), [("bem", 0.005), ("beads", 0.015)])
def test_intrinsic_viscosities(mesh, low, high, method, error):
    body = particle(mesh.moved(1e-6 * (mesh.vertices @ orthogonal(0).T + 5)))
    tolerance = 0.007 if method == "bem" else 0.01
    found = shear.quantities(body, shear.resistance(body, method, tolerance, strain=True))
    assert found["intrinsic_viscosity"] == pytest.approx(low, rel=error)
    assert found["intrinsic_viscosity_high_frequency"] == pytest.approx(high, rel=error)


@pytest.mark.parametrize(("method", "tolerance"), [("bem", 0.01), ("rss", 0.08)])
def test_a_free_sphere_turns_with_the_fluid_and_has_einsteins_stresslet(method, tolerance):
    result = shear.resistance(
        particle(solids.ellipsoid([2, 2, 2], 3)), method, tolerance, strain=True
    )
    velocity, spin, stresslet = result.in_flow(SHEAR)
    np.testing.assert_allclose([velocity, spin], [[0, 0, 0], [0, 0, -0.5]], atol=2e-3)
    expected = 20 / 3 * np.pi * 8 * (SHEAR + SHEAR.T) / 2
    np.testing.assert_allclose(
        stresslet, expected, atol=max(result.error_estimate, 0.002) * expected.max()
    )


def test_a_flat_disk_turns_like_a_plane_of_fluid():
    can = solids.cylinder(1, 1, 24)
    result = shear.resistance(
        particle(Mesh(can.vertices, can.faces[-24:])), "bem", 0.05, strain=True
    )
    sliding, tilting = np.zeros((2, 3, 3))
    sliding[0, 2] = tilting[2, 0] = 1
    np.testing.assert_allclose(
        [result.in_flow(g)[1] for g in (sliding, tilting)], [[0, 0, 0], [0, -1, 0]], atol=2e-3
    )


def test_strain_must_be_asked_for_from_a_method_that_has_it():
    cube = particle(box([1, 1, 1]))
    with pytest.raises(shear.ShearError, match="strain=True"):
        shear.resistance(cube, tolerance=0.05).in_flow(SHEAR)
    with pytest.raises(shear.ShearError, match="no strain"):
        shear.resistance(cube, "shear", strain=True)
