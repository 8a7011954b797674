import numpy as np
import pytest
from hypothesis import given, settings

import shear_pl as shear
from shear_pl.geometry import harmonics
from shear_pl.geometry.mesh import Mesh, box, icosphere
from shear_pl.geometry.placement import depth_below
from shear_pl.geometry.surface import area_radius
from shear_pl.models.beads.compiled import load_beads
from shear_pl.models.beads.wall_correction import fingerprint, shipped_calibration
from shear_pl.physics.tensor import rescale, rotate
from shear_pl.physics.wall import entry_error, scaled_by
from shear_pl.predict import wall_beads
from shear_pl.studies.wall import exact
from tests.support import SHARED, orthogonal, particle, seeds

BALL = shear.Particle.from_spheres([[0, 0, 0]], 1.0)
BRICK = particle(box([2, 1.4, 1]))


def brenner(gap):
    """His series (1961) for a unit sphere that moves towards the wall."""
    alpha, n = np.arccosh(1 + gap), np.arange(1, 100)
    m = 2 * n + 1
    ratio = (2 * np.sinh(m * alpha) + m * np.sinh(2 * alpha)) / (
        4 * np.sinh(m * alpha / 2) ** 2 - (m * np.sinh(alpha)) ** 2
    )
    return 8 * np.pi * np.sinh(alpha) * (n * (n + 1) / ((m - 2) * (m + 2)) * (ratio - 1)).sum()


@pytest.fixture(scope="module")
def tables():
    folder = SHARED.parent / "validation"
    if not folder.is_dir():
        pytest.skip("the exact tables are absent from ../shared/validation")
    return [*exact.spheres(folder), *exact.spheroids(folder)]


def target(gap):
    return 0.01 if gap >= 0.5 else 0.04 if gap >= 0.25 else 0.1


@pytest.mark.parametrize("gap", [0.002, 0.02, 0.1, 0.25, 0.5, 2])
def test_beads_follow_brenners_series(gap):
    found = shear.resistance(BALL, "beads", wall=shear.Wall(gap))
    assert abs(found.A[2, 2] / brenner(gap) - 1) < min(target(gap), found.error_estimate)
    assert found.wall_height == pytest.approx(1 + gap)


def test_auto_turns_to_the_solver_in_a_narrow_gap():
    found = shear.resistance(BALL, wall=shear.Wall(0.15, (0, -3, 0)), tolerance=0.015)
    assert found.method == "bem"
    assert abs(found.A[1, 1] / brenner(0.15) - 1) < found.error_estimate <= 0.015


def test_beads_meet_their_targets_on_the_exact_tables(tables):
    covered = []
    for case in tables:
        found = shear.resistance(case.particle, "beads", strain=True, wall=case.wall)
        error = entry_error(found.matrix, case.matrix)
        assert error < target(case.gap), (case.particle.name, case.gap)
        covered.append(error <= found.error_estimate)
        if case.motion is not None:
            assert max(exact.shear_errors(found, case)) < 2, case.gap
    assert np.mean(covered) >= 0.95


def test_the_solver_gives_a_tilted_spheroid_its_tensor_and_load(tables):
    case = next(case for case in tables if "45" in case.particle.name)
    found = shear.resistance(case.particle, "bem", 0.03, strain=True, wall=case.wall)
    assert entry_error(found.matrix, case.matrix) < min(0.01, found.error_estimate)
    assert max(exact.shear_errors(found, case)[:2]) < 1


def test_the_solver_finds_the_film_under_a_flat_face():
    """Against the beads, whose film shares no code with it."""
    solved, found = (
        shear.resistance(BRICK, m, 0.05, wall=shear.Wall(0.15)) for m in ("bem", "beads")
    )
    assert entry_error(found.matrix, solved.matrix) < found.error_estimate
    assert solved.A[2, 2] > 0.56 * 2 * 1.4**3 / 0.15**3  # the film alone, with no outlet


def test_a_wavy_grain_has_no_jump_where_its_film_takes_a_coarser_mesh():
    series = np.pad(harmonics.ellipsoid([1.3, 1, 0.6]), ((0, 0), (0, 23**2 - 4)))
    series[2, 42] = 0.03
    grain = shear.Particle.from_harmonics(series)
    gap = wall_beads._COARSE_FROM * area_radius(grain.surface)
    fine, coarse = (
        shear.resistance(grain, "beads", wall=shear.Wall(gap * f)).matrix for f in (0.9999, 1.0001)
    )
    assert entry_error(coarse, fine) < 2e-3


@settings(max_examples=6)
@given(seeds)
def test_the_tensor_turns_and_scales_with_the_body_and_its_wall(seed):
    grain, turn = shear.random_particle("polyhedron", seed % 4), orthogonal(seed, mirror=False)
    moved = shear.Particle.from_mesh(1e-6 * (grain.vertices @ turn.T + 5), grain.faces)
    here = shear.resistance(grain, "beads", 0.5, wall=shear.Wall(0.05, (1, 2, 3)))
    there = shear.resistance(moved, "beads", 0.5, wall=shear.Wall(5e-8, turn @ [1, 2, 3]))
    assert entry_error(there.matrix, rescale(rotate(here.matrix, turn), 1e-6)) < 1e-3


@pytest.mark.parametrize("family", ["flake", "fibre", "clump", "shell"])
def test_it_is_positive_definite_and_falls_to_the_free_tensor(family):
    grain = shear.random_particle(family, 0)
    free = shear.resistance(grain, "beads", 0.019)
    for gap in (0.002, 0.05, 1, 1e4):
        found = shear.resistance(grain, "beads", 0.019 if gap > 1 else 0.9, wall=shear.Wall(gap))
        assert np.linalg.eigvalsh(scaled_by(found.matrix, found.matrix))[0] > 0
    assert entry_error(found.matrix, free.matrix) < max(free.error_estimate, 1e-3)


def test_a_sheet_lying_flat_has_the_film_of_a_square():
    square = Mesh(
        np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]])
    )
    found = shear.resistance(particle(square), "beads", 0.9, wall=shear.Wall(0.002))
    assert found.A[2, 2] == pytest.approx(0.4217 / 0.002**3, rel=min(0.03, found.error_estimate))


@given(seeds)
def test_the_wall_touches_the_true_surface_of_an_ellipsoid(seed):
    sides, up = np.array([3, 1, 0.4]), orthogonal(seed)[0]
    surface = shear.Particle.from_harmonics(harmonics.ellipsoid(sides)).surface
    assert depth_below(surface, up) == pytest.approx(np.linalg.norm(sides * up), abs=1e-4)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: shear.Wall(0), "touches or crosses"),
        (lambda: shear.Wall(-1), "touches or crosses"),
        (lambda: shear.Wall(np.nan), "positive number"),
        (lambda: shear.Wall("1"), "positive number"),
        (lambda: shear.Wall(1, (0, 0, 0)), "a direction"),
        (lambda: shear.resistance(BALL, wall=0.5), r"Wall\(gap"),
        (lambda: shear.resistance(BALL, "shear", wall=shear.Wall(1)), "knows no wall"),
        (lambda: shear.resistance(BALL, wall=shear.Wall(1e-5)), "mesh can resolve"),
        (lambda: shear.resistance(BALL, "bem", wall=shear.Wall(1e-5)), "mesh can resolve"),
        (lambda: shear.resistance(BRICK, "bem", wall=shear.Wall(0.002)), "cannot resolve"),
        (lambda: shear.resistance(BALL, wall=shear.Wall(1e30)), "no effect"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(shear.ShearError, match=message):
        attempt()


def test_only_a_shear_along_the_wall_is_a_flow():
    found = shear.resistance(BALL, "beads", 0.5, strain=True, wall=shear.Wall(1))
    with pytest.raises(shear.ShearError, match="slip along the wall"):
        found.in_flow(exact.SHEAR.T)


def test_facets_that_stand_for_a_curve_are_called_too_coarse():
    def warnings(body, gap):
        return " ".join(shear.resistance(body, "beads", 0.9, wall=shear.Wall(gap)).warnings)

    assert "too coarse" in warnings(particle(icosphere(3)), 0.02)
    assert not warnings(particle(icosphere(3)), 0.15) + warnings(BRICK, 0.02)


def test_the_calibration_belongs_to_the_shipped_weights():
    advice = "run python study.py study=wall_calibration"
    assert shipped_calibration().weights == fingerprint(load_beads("beads").file), advice
