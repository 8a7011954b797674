import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation
from scipy.special import sph_harm_y

from shear_pl.geometry import harmonics, triangles, watertight
from shear_pl.geometry.fit import fit_harmonics
from shear_pl.geometry.harmonic_surface import (
    HarmonicSurface,
    canonical_mesh,
    compensated_mesh,
    compensation,
    relaxed_mesh,
)
from shear_pl.geometry.mesh import box, geodesic_sphere, icosphere
from shear_pl.geometry.mirrored_series import evaluate_mirrored
from shear_pl.shapes import paper, solids
from tests.support import orthogonal, seeds


def test_basis_is_the_real_form_of_scipys():
    points = icosphere(1).vertices
    theta, phi = np.arccos(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])
    table = harmonics.basis(20, points)
    for l in (0, 1, 7, 20):
        for m in range(-l, l + 1):
            y = sph_harm_y(l, abs(m), theta, phi) * (2**0.5 if m else 1)
            np.testing.assert_allclose(
                table[l * l + l + m], y.imag if m < 0 else y.real, atol=1e-12
            )


@given(seeds)
def test_grid_transforms_invert_each_other(seed):
    series, grid = np.random.default_rng(seed).normal(size=(2, 81)), harmonics.grid(8, 9)
    values = grid.synthesise(series)
    np.testing.assert_allclose(values.T, harmonics.evaluate(series, grid.directions), atol=1e-12)
    np.testing.assert_allclose(grid.analyse(values), series, atol=1e-12)


def test_the_gradient_of_the_unit_sphere_is_the_pair_of_unit_vectors():
    grid = harmonics.grid(4, 6)
    points, along_theta, along_phi = grid.values_and_gradient(harmonics.ellipsoid([1, 1, 1], 4))
    east = np.cross([0, 0, 1], grid.directions)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    np.testing.assert_allclose(points.T, grid.directions, atol=1e-13)
    np.testing.assert_allclose(along_phi.T, east, atol=1e-13)
    np.testing.assert_allclose(along_theta.T, np.cross(east, grid.directions), atol=1e-13)


def _tilted(angle):
    return Rotation.from_euler("ZXZ", [0.4, angle, 2]).as_matrix()


@pytest.mark.parametrize("degree", [0, 1, 12, 64])
def test_a_composed_series_has_the_values_of_the_turned_points(degree):
    series = np.random.default_rng(0).normal(size=(2, (degree + 1) ** 2))
    points = icosphere(1).vertices
    # Euler's angles are ill defined at a tilt of 0 or pi.
    turns = [np.eye(3), -np.eye(3), np.eye(3)[[1, 0, 2]], *map(_tilted, [0, 1e-9, np.pi])]
    for turn in [*turns, *map(orthogonal, range(4))]:
        np.testing.assert_allclose(
            harmonics.evaluate(harmonics.compose(series, turn), points),
            harmonics.evaluate(series, points @ turn.T),
            atol=1e-11,
        )


@pytest.mark.parametrize("degree", [1, 8])
def test_mirrored_points_give_the_series_at_every_image(degree):
    series = np.random.default_rng(0).normal(size=(3, (degree + 1) ** 2))
    points = orthogonal(0)
    images = evaluate_mirrored(series, points)
    for bits in range(8):
        mirrored = points * [-1 if bits >> axis & 1 else 1 for axis in range(3)]
        expected = harmonics.evaluate(series, mirrored)
        np.testing.assert_allclose(images[:, bits], expected, atol=1e-12)


def test_spheroid_has_its_exact_volume_and_area():
    surface, e = HarmonicSurface(harmonics.ellipsoid([1, 1, 2])), 0.75**0.5
    assert surface.signed_volume == pytest.approx(8 * np.pi / 3)
    assert surface.area == pytest.approx(2 * np.pi * (1 + 2 * np.arcsin(e) / e))


@given(seeds)
def test_alignment_undoes_any_turn_of_the_parameter_sphere(seed):
    series = paper.sample(seed).coefficients
    turned = HarmonicSurface(harmonics.compose(series, orthogonal(seed))).aligned()
    assert turned.signed_volume == pytest.approx(4 * np.pi / 3)
    # What is left is a reversal of axes, which only changes signs.
    np.testing.assert_allclose(abs(turned.coefficients), abs(series), atol=1e-7)


def test_compensation_restores_what_flat_faces_lose():
    assert icosphere(3).volume < 0.992 * 4 * np.pi / 3
    assert solids.ellipsoid([1, 1, 1], 3).volume == pytest.approx(4 * np.pi / 3, rel=2e-4)


def test_relaxation_evens_the_faces_and_stays_on_the_surface():
    semi_axes = np.array([1, 0.4, 0.3])
    series = harmonics.ellipsoid(semi_axes)
    mesh = relaxed_mesh(series, 3)
    before, after = (triangles.areas(m.corners) for m in (compensated_mesh(series, 3), mesh))
    assert after.std() / after.mean() < 0.1 < before.std() / before.mean()
    np.testing.assert_allclose(np.linalg.norm(mesh.vertices / semi_axes, axis=1), 1)
    assert canonical_mesh(mesh).volume == pytest.approx(4 * np.pi / 3)


def test_fit_recovers_an_ellipsoid():
    fit = fit_harmonics(solids.ellipsoid([3, 2, 1]).corners, 15)
    assert HarmonicSurface(fit.coefficients).volume == pytest.approx(8 * np.pi, rel=2e-3)
    assert fit.residual < 1e-3
    assert fit.overhang == 0


@given(seeds)
def test_fit_turns_with_the_mesh(seed):
    turn, corners = orthogonal(seed, mirror=False), box([3, 2, 1]).corners
    expected = turn @ harmonics.compose(fit_harmonics(corners, 6).coefficients, turn.T)
    np.testing.assert_allclose(fit_harmonics(corners @ turn.T, 6).coefficients, expected, atol=1e-9)


@pytest.mark.parametrize("subdivisions", [0, 3])
def test_a_mesh_made_from_one_octant_has_the_series_at_every_vertex(subdivisions):
    series = np.random.default_rng(0).normal(size=(3, 64))
    gain, sphere = compensation(7, icosphere(subdivisions)), icosphere(subdivisions)
    np.testing.assert_allclose(
        compensated_mesh(series, subdivisions).vertices,
        series.dot(gain[:, None] * harmonics.basis(7, sphere.vertices)).T,
        atol=1e-11,
    )


@pytest.mark.parametrize(("degree", "subdivisions"), [(3, 4), (21, 5)])
@pytest.mark.parametrize("handedness", [1, -1])
def test_the_facets_are_the_compensated_mesh_and_face_outward(degree, subdivisions, handedness):
    series = harmonics.ellipsoid([3, 2, handedness], degree)
    series += 1e-3 * np.random.default_rng(0).normal(size=series.shape)
    surface = HarmonicSurface(series)
    expected = compensated_mesh(series, subdivisions).vertices
    np.testing.assert_allclose(surface.facets.vertices, expected, atol=1e-12)
    assert surface.facets.volume == pytest.approx(surface.volume, rel=1e-4)


@pytest.mark.parametrize("frequency", [1, 2, 3, 20])
def test_a_geodesic_sphere_is_closed_and_even(frequency):
    sphere = geodesic_sphere(frequency)
    assert (len(sphere.faces), len(sphere.vertices)) == (20 * frequency**2, 10 * frequency**2 + 2)
    assert watertight.is_one_shell(sphere.faces)
    assert triangles.cone_volumes(sphere.corners).min() > 0
    edges = triangles.edge_lengths(sphere.corners)
    assert edges.max() < 1.25 * edges.min()
