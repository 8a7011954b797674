import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shear_pl as shear
from shear_pl.geometry import watertight
from shear_pl.geometry.mesh import Mesh, box, icosphere, join
from shear_pl.shapes import families, solids
from tests.support import orthogonal, particle, seeds

CUBE = box([1, 1, 1])


def shifted(mesh, *offset):
    return mesh.moved(mesh.vertices + offset)


@given(seeds, st.integers(-9, 6))
def test_a_soup_in_any_winding_pose_and_size_is_the_same_body(seed, power):
    rng, size, mesh = np.random.default_rng(seed), 10.0**power, solids.torus(2, 1, 8)
    corners = np.where(
        rng.random((len(mesh.faces), 1, 1)) < 0.5, mesh.corners, mesh.corners[:, ::-1]
    )
    vertices = (corners.reshape(-1, 3) @ orthogonal(seed).T + [30, -20, 10]) * size
    body = shear.Particle.from_mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))
    assert body.volume / size**3 == pytest.approx(mesh.volume)
    np.testing.assert_allclose(body.origin / size, [30, -20, 10])
    assert any("outward" in note for note in body.warnings)


@given(seeds, st.sampled_from([(1, 1, 1), (1.7, 1, 1), (3, 3, 1)]))
def test_a_box_with_equal_sides_has_its_own_lengths_in_any_pose(seed, sides):
    mesh = box(sides)
    body = particle(mesh.moved((mesh.vertices @ orthogonal(seed).T).astype("f4")))
    assert body.surface.principal_axes[1] == pytest.approx(sides, rel=1e-5)


def test_hairline_seams_are_welded():
    vertices = CUBE.corners.reshape(-1, 3) + np.random.default_rng(0).normal(0, 1e-7, (36, 3))
    body = shear.Particle.from_mesh(vertices, np.arange(36).reshape(-1, 3))
    assert body.volume == pytest.approx(1, rel=1e-5)
    assert not body.warnings


@pytest.mark.parametrize(
    ("meshes", "volume", "area", "note"),
    [
        ([CUBE, shifted(CUBE, 1, 0, 0)], 2, 10, "inner walls"),
        ([CUBE, box([0.5, 0.5, 0.5])], 1, 6, "cavities"),
        (
            [CUBE, shifted(CUBE, 0.53, 0.41, 0.27)],
            2 - 0.47 * 0.59 * 0.73,
            12 - 2 * 1.0511,
            "overlaps",
        ),
        ([CUBE, shifted(CUBE, 0.37, 0, 0)], 1.37, 7.48, "overlaps"),
        ([CUBE, shifted(box([0.5, 0.5, 0.5]), 0.75, 0, 0)], 1.125, 7, "overlaps"),
        ([CUBE, shifted(CUBE, 3, 0, 0)], 2, 12, "2 separate bodies"),
        ([CUBE, CUBE], 1, 6, "repeated"),
    ],
)
def test_only_the_wetted_surface_counts(meshes, volume, area, note):
    body = particle(join(*meshes))
    assert (body.volume, body.area) == pytest.approx((volume, area), rel=1e-3)
    assert note in " ".join(body.warnings)


def test_cubes_that_share_an_edge_are_one_body():
    body = particle(join(CUBE, shifted(CUBE, 1, 1, 0)))
    assert (body.volume, body.area, body.warnings) == (pytest.approx(2), pytest.approx(12), ())


@pytest.mark.parametrize("seed", range(6))
def test_arms_that_share_edges_and_cross_at_a_hub_are_all_kept(seed):
    star = families.sample("snow", 21474836910)  # of six bars
    turn = orthogonal(seed) if seed else np.eye(3)
    # An STL file's rounding decides the order of the faces around the hub's edges.
    bars = (star.vertices @ turn.T).astype("f4").astype("f8").reshape(6, -1, 3)
    # Moved a little, the bars share no vertex, and merely overlap.
    steps = np.random.default_rng(seed).normal(0, 5e-4, (6, 1, 3))
    body, apart = (particle(star.moved(points.reshape(-1, 3))) for points in (bars, bars + steps))
    assert (body.volume, body.area) == pytest.approx((apart.volume, apart.area), rel=0.01)


def test_holes_are_closed_unless_they_are_said_to_be_real():
    ball = icosphere(2)
    pierced = Mesh(ball.vertices, np.delete(ball.faces, [0, 200], axis=0))
    assert particle(pierced).volume == pytest.approx(ball.volume)
    assert "Closed 2 holes" in particle(pierced).warnings[0]
    assert particle(pierced, keep_holes=True).volume is None


def test_a_bowl_is_a_sheet_and_keeps_its_small_holes():
    ball = icosphere(3)
    lower = ball.faces[ball.corners[..., 2].mean(1) < 0]
    deepest = ball.vertices[lower][..., 2].mean(1).argmin()
    bowl = particle(Mesh(ball.vertices, np.delete(lower, deepest, axis=0)))
    assert bowl.volume is None
    assert len(bowl.faces) == len(lower) - 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: shear.Particle.from_mesh(CUBE.vertices * np.nan, CUBE.faces), "NaN"),
        (lambda: shear.Particle.from_mesh(CUBE.vertices, CUBE.faces + 1), "counted from 0"),
        (lambda: shear.Particle.from_mesh(CUBE.vertices[:, :2], CUBE.faces), "shape"),
        (lambda: shear.Particle.from_mesh(CUBE.vertices * [1, 0, 0], CUBE.faces), "no area"),
        (lambda: shear.Particle.from_mesh("cube", CUBE.faces), "real numbers"),
        (lambda: particle(CUBE, unit="furlong"), "unknown"),
        (lambda: shear.Particle.from_harmonics(np.ones((3, 5))), "shape"),
        (lambda: shear.Particle.from_harmonics(np.zeros((3, 4))), "no volume"),
        (lambda: shear.Particle.from_spheres([[0, 0, 0]], [-1]), "negative"),
        (lambda: shear.Particle.from_spheres([[0, 0, 0]], [1, 2]), "match"),
        (lambda: shear.Particle.from_voxels(np.zeros((3, 3, 3))), "no voxel"),
        (lambda: shear.Particle.from_voxels(np.arange(27).reshape(3, 3, 3)), "not binary"),
        (lambda: shear.Particle.from_voxels(np.ones((3, 3, 3)), [1, 2]), "spacing"),
    ],
)
def test_bad_arrays_are_refused(make, message):
    with pytest.raises(shear.ShearError, match=message):
        make()


def test_a_tidy_mesh_gets_the_same_body_by_the_quick_way_and_the_long_one(monkeypatch):
    corners = solids.helix(1, 2, 1.5, 0.3).corners * 1e-6 + 1e-4
    soup = corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3)
    with monkeypatch.context() as patch:
        patch.delattr("shear_pl.geometry.mesh_surface._find_shells")
        quick = shear.Particle.from_mesh(*soup)
    monkeypatch.setattr("shear_pl.geometry.watertight.is_one_shell", lambda faces: False)
    long = shear.Particle.from_mesh(*soup)
    np.testing.assert_array_equal(quick.faces, long.faces)
    assert (quick.area / long.area, quick.volume / long.volume) == pytest.approx((1, 1))
    np.testing.assert_allclose(quick.origin, long.origin)
    np.testing.assert_allclose(quick.surface.volume_centre, long.surface.volume_centre)


@given(seeds)
def test_only_one_closed_and_evenly_wound_shell_takes_the_quick_way(seed):
    random = np.random.default_rng(seed)
    count = len(icosphere(1).vertices)
    faces = random.permutation(random.permutation(count)[icosphere(1).faces])
    assert watertight.is_one_shell(faces)
    pinched = np.where(faces == 0, 0, faces + count - 1)  # a second ball that shares a vertex
    spoilt = {
        "a hole": faces[1:],
        "a turned face": np.vstack([faces[:1, ::-1], faces[1:]]),
        "every face twice": np.vstack([faces, faces]),
        "a fin with two sides": np.vstack([faces, faces[:1], faces[:1, ::-1]]),
        "a collapsed face": np.vstack([faces, faces[:1, [0, 0, 1]]]),
        "two balls": np.vstack([faces, pinched]),
    }
    assert [fault for fault, mesh in spoilt.items() if watertight.is_one_shell(mesh)] == []


def test_vertices_weld_across_the_two_signs_of_zero():
    vertices = np.array([[0.0, 1, 2], [-0.0, 1, 2], [0.0, -1, 2], [0.0, 1, 2]])
    assert watertight.first_equal_vertex(vertices).tolist() == [0, 0, 2, 0]


@given(seeds)
def test_a_thin_square_plate_is_measured_along_its_sides(seed):
    plate = box([100, 100, 1])
    found = particle(plate.moved(plate.vertices @ orthogonal(seed)))
    np.testing.assert_allclose(found.surface.principal_axes[1], [100, 100, 1], rtol=1e-5)


@given(seeds, st.sampled_from([(1, 1, 1), (3, 1, 1), (2, 2, 1)]))
def test_rounded_coordinates_do_not_turn_a_boxs_axes(seed, sides):
    brick = box(sides)
    found = particle(brick.moved((brick.vertices @ orthogonal(seed)).round(4)))
    np.testing.assert_allclose(found.surface.principal_axes[1], sides, rtol=0.02)
