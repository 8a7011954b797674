import io
import pickle
import re
from base64 import b64decode

import numpy as np
import pytest
from PIL import Image

import shear_pl as shear
from shear_pl.geometry import triangles
from shear_pl.geometry.mesh import box, icosphere
from shear_pl.report.pictures import drawn_spheres, picture
from shear_pl.solvers.bem.traction import panel_drags
from tests.support import particle

HOSTILE = "<script>alert(1)</script>"


def test_the_drag_on_an_ellipsoid_is_as_oberbeck_found():
    """Its traction is parallel to the motion, and goes as the distance to the tangent plane."""
    ball, semi_axes = icosphere(3), np.array([2, 1, 0.5])
    corners = ball.moved(ball.vertices * semi_axes).corners
    drags = panel_drags(corners + 7, np.eye(3), is_solid=True)
    cones = triangles.cone_volumes(corners)  # each area times that distance
    misses = abs(drags / drags.sum(0) - (cones / cones.sum())[:, None]).sum(0)
    assert (misses < 0.04).all()


def test_the_drags_of_a_sphere_sum_to_stokess():
    drags = panel_drags(5 * icosphere(3).corners, np.eye(3), is_solid=True)
    np.testing.assert_allclose(drags.sum(0), 6 * np.pi * 5, rtol=0.01)


def test_the_ends_of_a_chain_bear_most_and_a_wrong_map_is_left_out():
    chain = shear.Particle.from_spheres([[0, 2 * k, 0] for k in range(5)], 1)
    translation = shear.resistance(chain, "beads").A
    along = picture(chain, translation)["drag"][0]
    assert along[0] > along[1] > along[2] < along[3] < along[4]
    assert np.mean(along) == pytest.approx(1, abs=0.02)
    assert picture(chain, 1.2 * translation)["drag"] is None


def test_a_large_open_aggregate_is_drawn_sphere_by_sphere_and_a_compact_one_as_a_mesh():
    steps = np.random.default_rng(0).normal(size=(4100, 3))
    walk = np.cumsum(2 * steps / np.linalg.norm(steps, axis=1)[:, None], axis=0)
    assert len(picture(shear.Particle.from_spheres(walk, 1))["spheres"][0]) > 4000
    block = shear.Particle.from_spheres(np.argwhere(np.ones((46, 46, 2))), 1)
    assert drawn_spheres(block) is None


def ink(html):
    """The share of the view's image that is not white."""
    image = Image.open(io.BytesIO(b64decode(re.search(r'base64,([^"]+)', html)[1])))
    return (np.asarray(image.convert("L")) < 250).mean()


def test_a_notebook_draws_particles_results_and_paths_and_names_stay_text():
    brick = particle(box([3e-5, 2e-5, 1e-5]), name=HOSTILE, unit="m")
    result = shear.resistance(brick, tolerance=0.05)
    paths = shear.Simulation(brick, result, fluid="water", density=2000).run(0.5, frames=5)
    ball = shear.Particle.from_spheres([[0, 0, 0]], 1)
    cloud = shear.Suspension(brick, [[0, 0, 1e-5], [4e-5, 0, 3e-5]], wall=True)
    views = [thing._repr_html_() for thing in (brick, ball, result, paths, cloud)]
    assert not any("<script" in view for view in views)
    assert "30.0 µm, 20.0 µm, 10.0 µm" in views[0]
    assert "A, translation (µm)" in views[2]
    assert "500 ms" in views[3]
    assert min(map(ink, views[:2])) > 0.3
    assert min(map(ink, views[2:])) > 0.02


def test_a_notebook_shows_quantities_beside_their_keys_and_they_stay_a_dict():
    brick = particle(box([3, 2, 1]), name=HOSTILE, unit="um")
    record = shear.quantities(brick, shear.resistance(brick, tolerance=0.05), fluid="water")
    view = record._repr_html_()
    assert re.search(r"µm²/s</td><td[^>]*><code>D_t_m2_s<", view)
    assert "<script" not in view
    assert isinstance(record, dict)
    assert pickle.loads(pickle.dumps(record)).keys() == record.keys()
    del record["error_estimate"]
    assert record._repr_html_() is None
