import inspect
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies

import shear_pl as shear
from shear_pl._interface import in_keywords
from shear_pl.errors import quoted
from shear_pl.geometry.mesh import box, join
from shear_pl.predict.outcome import above_tolerance
from shear_pl.predict.several import missed_tolerance
from tests.support import obj_text, write

BRICK = box([3, 2, 1])
WRONG = [object(), "nonsense", [[1, 2], [3]], {"a": 1}, b"bytes", float("nan"), np.ones((2, 2))]


@pytest.fixture(scope="module")
def brick():
    return shear.Particle.from_mesh(BRICK.vertices, BRICK.faces, name="brick", unit="um")


@pytest.fixture(scope="module")
def result(brick):
    return shear.resistance(brick, tolerance=0.05, strain=True)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Pass --unit, such as --unit um, for that.", 'Pass `unit`, such as unit="um", for that.'),
        ("--min-volume 0 keeps them.", "min_volume=0 keeps them."),
        ("Try --threshold 1.5e+03.", "Try threshold=1.5e+03."),
        ("Such as --spacing 0.5um.", 'Such as spacing="0.5um".'),
        ("Pass --spacing DZ,DY,DX.", "Pass spacing=(dz, dy, dx)."),
        ("Closed 1 hole (see --keep-holes).", "Closed 1 hole (see keep_holes=True)."),
        ("--dark does not apply.", "`dark` does not apply."),
        ("--fluid is '--air'.", "`fluid` is '--air'."),
        ("a--dark.tif, --dark.tif, x/--dark: bad", "a--dark.tif, --dark.tif, x/--dark: bad"),
    ],
)
def test_flags_become_keywords_and_users_text_stays(flags, keywords):
    assert in_keywords(flags) == keywords


def test_errors_and_warnings_name_keywords(tmp_path, brick, result):
    pair = write(tmp_path / "pair.obj", obj_text(join(BRICK, BRICK.moved(BRICK.vertices + 5))))
    loaded = shear.load(pair, dark=True)
    assert "load_all gives" in loaded.warnings[0]
    assert loaded.warnings[1].startswith("`dark` does not apply")
    record = shear.quantities(brick, result, fluid="water", pressure=1e5)
    assert record["warnings"][0].startswith("`pressure` is ignored")
    motion = shear.Simulation(brick, result, fluid="water", gravity=[1, 0, 0])
    assert "without `density`" in motion.warnings[0]
    with pytest.raises(shear.ShearError, match=r'Pass `unit`, such as unit="um"'):
        shear.quantities(loaded, result, fluid="water")


def test_a_wrong_call_is_a_shear_error_and_still_a_type_error(brick, result):
    with pytest.raises(TypeError, match="Did you mean density") as caught:
        shear.quantities(brick, result, desnity=2650)
    assert isinstance(caught.value, shear.ShearError)
    with pytest.raises(shear.ShearError, match=r"quantities: missing .*result"):
        shear.quantities(brick)


def test_an_option_of_another_step_is_sent_there(brick, result):
    with pytest.raises(shear.ShearError, match=r"shear\.load\(path, unit="):
        shear.resistance("brick.obj", unit="um")
    with pytest.raises(shear.ShearError, match=r"shear\.quantities\(particle, result, fluid="):
        shear.load("brick.obj", fluid="air")
    with pytest.raises(shear.ShearError, match=r"shear\.resistance\(particle, tolerance="):
        shear.quantities(brick, result, tolerance=0.1)


def test_a_result_in_place_of_a_particle_gets_its_own_remedy(tmp_path, brick, result):
    motion = shear.Simulation(brick, result, fluid="water")
    paths = motion.run(1.0, frames=1)
    for thing, remedy in [
        (result, "Give the particle"),
        ([result], "Give the particle"),
        (shear.quantities(brick, result), "Give the particle"),
        (shear.table(brick, tolerance=0.1), "to_csv"),
        (paths, "numpy.savez"),
        (motion.frames(1.0), "shear simulate -o"),
        (shear.Suspension(brick, [[0, 0, 0]]), "shear simulate -o"),
    ]:
        with pytest.raises(shear.ShearError, match=remedy):
            shear.save(tmp_path / "x.csv", thing)
    with pytest.raises(shear.ShearError, match="the file first"):
        shear.save(brick, tmp_path / "x.csv")
    assert not list(tmp_path.iterdir())
    np.savez(tmp_path / "x.npz", **vars(paths))
    assert list(np.load(tmp_path / "x.npz")) == ["times", "positions", "orientations"]


@given(strategies.lists(strategies.floats(), max_size=30), strategies.integers(30, 80))
def test_a_quoted_value_is_cut_between_numbers_and_says_so(numbers, most):
    words = list(map(repr, numbers))
    for value in (numbers, " ".join(words)):
        text = quoted(value, most)
        shown = re.findall(r"[^][', ]+", text.replace("...", ""))
        assert shown == words[: len(shown)]
        assert ("..." in text) == (len(shown) < len(words))
        assert len(text) <= most + 6


def test_a_quoted_array_stays_on_one_line():
    assert quoted(np.eye(2)) == "array([[1., 0.], [0., 1.]])"


@given(strategies.floats(1e-5, 0.9), strategies.floats(-9, 2))
def test_a_missed_tolerance_reads_as_missed(tolerance, excess):
    error = tolerance * (1 + 10**excess)
    for text in (above_tolerance(error, tolerance), *missed_tolerance(np.r_[error, 0], tolerance)):
        shown, limit = map(float, re.search(r"of (\S+) % exceeds .* of (\S+) %", text).groups())
        assert shown > limit
        assert shown == pytest.approx(100 * error, rel=0.05)


def test_every_wrong_argument_raises_shear_error(tmp_path, brick, result):
    path = write(tmp_path / "brick.obj", obj_text(BRICK))
    solved = {"particle": brick, "result": result, "fluid": "air"}
    motion = shear.Simulation(**solved)
    cloud = shear.Suspension(brick, [[0, 0, 0]])
    calls = [
        (shear.load, {"path": path}),
        (shear.load_all, {"path": path}),
        (shear.resistance, {"particles": brick}),
        (shear.quantities, solved),
        (shear.required_degree, {"particle": brick}),
        (shear.random_particle, {"family": "polyhedron", "seed": 0}),
        (shear.Particle.from_mesh, {"vertices": BRICK.vertices, "faces": BRICK.faces}),
        (shear.Particle.from_spheres, {"centres": [[0, 0, 0]], "radii": 1}),
        (shear.Particle.from_voxels, {"voxels": np.ones((3, 3, 3))}),
        (shear.Particle.from_harmonics, {"coefficients": np.eye(4)[1:]}),
        (shear.Simulation, solved),
        (motion.frames, {"duration": 1e-3}),
        (motion.run, {"duration": 1e-3}),
        (shear.Wall, {"gap": 1}),
        (shear.Suspension, {"particles": brick, "positions": [[0, 0, 0]]}),
        (shear.Suspension.cloud, {"particles": brick, "volume_fraction": 0.01, "count": 2}),
        (cloud.velocities, {}),
        (cloud.moved, {"positions": [[0, 0, 0]]}),
        (cloud.simulate, {"duration": 1, "fluid": "water"}),
        (shear.table, {"particles": brick}),
        (result.in_flow, {"gradient": np.zeros((3, 3))}),
    ]
    faults = []
    for function, sound in calls:
        for name in inspect.signature(function).parameters:
            for value in WRONG:
                if (name, type(value)) == ("name", str):
                    continue
                try:
                    function(**sound | {name: value})
                    fault = "accepted"
                except shear.ShearError as error:
                    fault = re.search(r"--[a-z]", str(error)) and str(error)
                except Exception as error:
                    fault = repr(error)
                if fault:
                    faults.append(f"{function.__name__}({name}={value!r}): {fault}")
    assert not faults, "\n".join(faults)


def test_resistance_takes_paths_and_mesh_objects(tmp_path, brick):
    trimesh = pytest.importorskip("trimesh")
    path = write(tmp_path / "brick.obj", obj_text(BRICK))
    mesh = trimesh.load(path)
    mesh.units = "millimeters"
    expected, *others = shear.resistance([brick, path, str(path), mesh, BRICK])
    for other in [*others, shear.resistance(path), shear.resistance(mesh)]:
        np.testing.assert_allclose(other.matrix, expected.matrix, atol=1e-3)
    assert [other.unit for other in others] == [None, None, "mm", None]


def test_objects_print_on_one_short_line(brick, result):
    motion = shear.Simulation(brick, result, fluid="water")
    paths = motion.run(2.0, count=3, frames=10)
    assert repr(brick) == "Particle('brick', unit='um', volume=6)"
    in_metres = replace(result, matrix=6e-6 * np.pi * 1.2345 * np.eye(6), unit="m")
    assert "radius 1.23 um," in repr(replace(in_metres, error_estimate=0.02))
    assert "radius 1.2 um," in repr(replace(in_metres, error_estimate=0.2))
    assert repr(motion.run(2e-5, frames=1)) == "<Paths of 1 particle: 2 frames over 20 us>"
    assert repr(paths) == "<Paths of 3 particles: 11 frames over 2 s>"
    cloud = shear.Suspension(brick, [[0, 0, 0], [9, 0, 0]])
    run = cloud.simulate(1.0, fluid="water")
    for one in (result, motion, next(motion.frames(1.0)), cloud, run, shear.Wall(1)):
        assert len(repr(one)) < 100
        assert "\n" not in repr(one)
        assert " at 0x" not in repr(one)


def test_public_functions_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(shear.resistance)) is shear.resistance
