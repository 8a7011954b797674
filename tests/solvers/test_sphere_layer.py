import numpy as np
import pytest

import shear_pl as shear
from shear_pl.geometry.exposure import spiral_directions
from shear_pl.geometry.sphere_meshes import sphere_meshes
from shear_pl.physics.tensor import block_errors, rigid_motions
from shear_pl.shapes import families
from shear_pl.solvers.bem import adaptive, far_field
from shear_pl.solvers.bem.galerkin import relative_size
from shear_pl.solvers.bem.sphere_layer import solve_spheres, suits_spheres


def test_one_sphere_has_its_drag_torque_and_stresslet():
    found = solve_spheres(np.zeros((1, 3)), np.array([2.0]))
    expected = np.pi * np.repeat([6 * 2, 8 * 8, 20 / 3 * 8], [3, 3, 5])
    np.testing.assert_allclose(np.diag(found.matrix), expected, rtol=1e-3)


def test_two_spheres_in_contact_are_within_the_estimate():
    found = solve_spheres(np.array([[0, 0, 1.0], [0, 0, -1]]), np.ones(2))
    exact = [27.319, 27.319, 24.321, 94.00, 94.00, 45.318]
    np.testing.assert_allclose(np.diag(found.matrix)[:6], exact, rtol=min(found.error, 0.006))


def test_soot_touches_without_overlap_and_agrees_with_panels():
    _, centres, radii = families.sample_union("soot", 3)
    centres, radii = centres[:12], radii[:12]
    gaps = np.linalg.norm(centres - centres[:, None], axis=2) / (radii + radii[:, None])
    np.testing.assert_allclose(np.sort(gaps, axis=1)[:6, 1], 1, atol=1e-9)
    found = solve_spheres(centres, radii)
    panels = adaptive.solve_as_given(sphere_meshes(centres, radii, 2), 0.01, 1000)
    gap = (found.matrix - panels.matrix)[:6, :6]
    assert relative_size(gap, panels.matrix[:6, :6]) < min(found.error, 0.006) + panels.error


def test_the_far_fields_proxies_agree_with_the_direct_sum(monkeypatch):
    _, centres, radii = families.sample_union("soot", 2**34 + 1813)
    assert 13 * len(radii) > far_field._DIRECT
    by_proxies = solve_spheres(centres, radii)
    monkeypatch.setattr(far_field, "_DIRECT", 10**6)
    direct = solve_spheres(centres, radii).matrix
    assert relative_size(by_proxies.matrix - direct, direct) < 0.002


def rotne_prager_resistance(centres, radius):
    """Exact for a dilute cloud, in which the spheres' own spins and stresslets are negligible."""
    offsets = centres[:, None] - centres
    distances = (np.linalg.norm(offsets, axis=2) + np.eye(len(centres)))[..., None, None]
    dyads = offsets[..., None] * offsets[..., None, :] / distances**2
    finite = 2 * (radius / distances) ** 2
    blocks = ((1 + finite / 3) * np.eye(3) + (1 - finite) * dyads) / (8 * np.pi * distances)
    blocks[np.diag_indices(len(centres))] = np.eye(3) / (6 * np.pi * radius)
    motions = rigid_motions(centres).reshape(-1, 6)
    return motions.T @ np.linalg.solve(np.hstack(np.hstack(blocks)), motions)


@pytest.mark.parametrize("method", ["bem", "auto"])
def test_a_dilute_cloud_is_within_its_estimate(method):
    centres = 100 * np.array(spiral_directions(600), float)
    found = shear.resistance(shear.Particle.from_spheres(centres, 0.3), method, 0.03)
    exact = rotne_prager_resistance(centres - found.origin, 0.3)
    assert block_errors(found.matrix, exact).max() < found.error_estimate < 0.03


def test_spheres_that_overlap_or_differ_much_in_size_need_a_mesh():
    pair = np.array([[0, 0, 0], [0, 0, 5.0]])
    assert suits_spheres(pair, np.array([2.0, 3]))
    assert not suits_spheres(pair, np.array([2.1, 3]))
    assert not suits_spheres(pair, np.array([0.5, 3]))


def test_a_chain_too_long_for_panels_says_why_it_misses_the_tolerance():
    chain = shear.Particle.from_spheres(np.outer(np.arange(560), [0, 0, 2.0]), 1)
    (warning,) = shear.resistance(chain, "bem", 0.002).warnings
    assert "too many for panels" in warning
