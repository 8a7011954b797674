import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import shear_pl as shear
from shear_pl.geometry import facets
from shear_pl.geometry.contacts import cluster_labels, find_contacts
from shear_pl.geometry.exposure import spiral_directions
from shear_pl.geometry.spheres import SphereUnion
from shear_pl.models.beads.compiled import Surface, load_beads
from tests.support import assert_close, orthogonal, seeds


def crowd(seed, count):
    random = np.random.default_rng(seed)
    return random.normal(size=(count, 3)) * count ** (1 / 3), random.uniform(0.2, 1.5, count)


@given(st.integers(0, 2**32), st.integers(1, 300))
def test_contacts_and_clusters_are_those_of_all_pairs(seed, count):
    centres, radii = crowd(seed, count)
    touching = cdist(centres, centres) < 1.001 * (radii + radii[:, None])
    np.fill_diagonal(touching, False)
    spans, others = find_contacts(centres, radii)
    for row, (start, stop) in zip(touching, spans, strict=True):
        assert sorted(others[start:stop]) == np.flatnonzero(row).tolist()
    assert len(set(cluster_labels(spans, others))) == connected_components(touching)[0]


@given(st.floats(0.3, 1), st.floats(0.05, 0.95))
def test_any_two_spheres_have_the_measures_of_their_caps(small, share):
    distance = 1 - small + 2 * small * share
    plane = (distance**2 + 1 - small**2) / (2 * distance)
    radii, heights = np.array([1, small]), np.array([1 + plane, small + distance - plane])
    union = SphereUnion(np.outer([0, distance], [0.6, 0, 0.8]), radii)
    assert union.area == pytest.approx(2 * np.pi * radii @ heights, rel=1e-3)
    assert union.volume == pytest.approx(np.pi * heights**2 @ (radii - heights / 3), rel=1e-3)


def test_a_tensor_and_its_measures_need_no_mesh():
    body = shear.Particle.from_spheres(*crowd(0, 40))
    assert shear.resistance(body, "beads").area == body.area
    assert "_meshed" not in vars(body.surface)


def test_a_closed_shell_of_spheres_holds_its_inside():
    half = spiral_directions(400)
    shell = shear.Particle.from_spheres(8 * np.vstack([half, -half]), 1.5)
    assert shell.volume == pytest.approx(4 * np.pi / 3 * 9.44**3, rel=0.01)
    assert "cavities" in shell.warnings[0]


@pytest.mark.parametrize("axis", [(0, 0, 1), (1, 1, 1), (1, 2, 3)])
@pytest.mark.parametrize("spacing", [0.05, 0.3])
def test_a_dense_straight_chain_is_a_capsule_in_any_direction(axis, spacing):
    along = np.arange(0, 1000) * spacing
    centres = np.outer(along, axis) / np.linalg.norm(axis)
    chain = shear.Particle.from_spheres(centres, np.ones(len(along)))
    # Archimedes: each slab of a sphere has the area of its cylinder.
    area = 4 * np.pi + 2 * np.pi * along[-1]
    assert chain.area == pytest.approx(area, rel=0.005)
    volume = 4 / 3 * np.pi + np.pi * along[-1] * (1 - spacing**2 / 12)
    assert chain.volume == pytest.approx(volume, rel=0.005)
    assert chain.surface.facets.area == pytest.approx(area, rel=0.15)


@pytest.mark.parametrize("level", [0, 1])
def test_coarse_facets_move_the_tensor_by_less_than_their_bound(level):
    centres, radii = crowd(1, 60)
    union, model = SphereUnion(centres, radii), load_beads("beads")

    def tensor(subdivisions):
        levels = np.full(len(radii), subdivisions)
        mesh = facets.exposed_facets(centres, radii, find_contacts(centres, radii), levels)
        surface = Surface(mesh.vertices, mesh.faces, union.centroid, union.area)
        return model.predict([surface], 256)[0].matrix[:6, :6]

    offset = facets.mean_offset(radii, radii**2, np.full(len(radii), level))
    size = (3 * union.volume / (4 * np.pi)) ** (1 / 3)
    assert_close(tensor(level), tensor(3), 3 * offset / size)


@given(seeds)
def test_a_cluster_with_tied_axes_is_measured_along_its_sides(seed):
    for counts, step in (((1, 1, 1), 2), ((2, 2, 2), 2), ((3, 3, 1), 1.5), ((5, 2, 2), 1.7)):
        centres = step * np.indices(counts).reshape(3, -1).T @ orthogonal(seed)
        lengths = shear.Particle.from_spheres(centres, 1).surface.principal_axes[1]
        np.testing.assert_allclose(lengths, step * (np.array(counts) - 1) + 2, rtol=2e-3)
