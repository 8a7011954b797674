import json
import shutil
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest
import zarr
from typer.testing import CliRunner

from shear_pl.cli.main import app
from shear_pl.cli.run_journal import RunJournal
from shear_pl.errors import ShearError
from shear_pl.geometry.mesh import box
from tests.support import FIXTURES, obj_text, write

BOTH = "ball.csv", "brick.obj"
STICKING = *BOTH, "--stick", "--thermal", "--positions", "start.csv"


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "ball.csv", "x,y,z,r\n0,0,0,1\n")
    write(tmp_path / "brick.obj", obj_text(box([3, 2, 1])))
    write(tmp_path / "start.csv", "shape,x,y,z\nball,0,0,0\nbrick,0,0,1.503\nball,5,0,0\n")

    def run(*arguments):
        settings = [
            "--unit",
            "um",
            "--fluid",
            "water",
            "--duration",
            "0.03",
            "--frames",
            "3",
            "--tolerance",
            "0.03",
        ]
        return CliRunner().invoke(app, ["simulate", *settings, *arguments], catch_exceptions=False)

    return run


def fail_at_frame(monkeypatch, index, error):
    add = RunJournal.add

    def failing(journal, *arguments):
        if len(journal) == index:
            raise error
        add(journal, *arguments)

    monkeypatch.setattr(RunJournal, "add", failing)


def test_every_format_holds_the_same_paths(simulate):
    for suffix in ("csv", "zarr", "gsd"):
        (summary,) = json.loads(simulate(*STICKING, "--json", "-o", f"out.{suffix}").stdout)
    assert (summary["rigid_bodies"], summary["shape_of_particle"]) == (2, [0, 1, 0])
    table, store = np.loadtxt("out.csv", delimiter=",", skiprows=1), zarr.open("out.zarr")
    np.testing.assert_allclose(table[:, 3:6].reshape(4, 3, 3), store["positions_m"], atol=1e-15)
    assert table[-3:, -1].tolist() == store["bodies"][-1].tolist() == [0, 0, 1]
    with gsd.hoomd.open("out.gsd") as file:
        last = file[-1]
    np.testing.assert_allclose(last.particles.position, 1e6 * store["positions_m"][-1], atol=1e-5)
    np.testing.assert_allclose(last.particles.orientation, store["orientations"][-1], atol=1e-6)
    assert np.ptp(last.particles.type_shapes[1]["vertices"], axis=0).tolist() == [3, 2, 1]
    assert last.log["time_s"] == pytest.approx(0.03)
    assert not list(Path().glob("*unfinished*"))


def test_a_cloud_settles_above_the_wall_and_makes_a_page(simulate):
    cloud = [
        "--interact",
        "--count",
        "4",
        "--volume-fraction",
        "0.02",
        "--wall",
        "--density",
        "2650",
    ]
    (summary,) = json.loads(simulate(*BOTH, *cloud, "--json", "-o", "cloud.html").stdout)
    assert (summary["count"], summary["wall"]) == (4, True)
    assert summary["mean_displacement_m"][2] < 0
    assert "and 1 more" in Path("cloud.html").read_text()


def test_a_killed_run_resumes_to_the_very_same_paths(simulate, monkeypatch):
    simulate(*STICKING, "-o", "whole.csv")
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        fail_at_frame(patch, 2, MemoryError())
        simulate(*STICKING, "-o", "cut.csv")
    with Path("cut.csv.unfinished/frames.f64").open("ab") as file:
        file.write(b"half a row")
    assert "Add --resume" in simulate(*STICKING, "-o", "cut.csv").stderr
    assert (
        "differs in its seed"
        in simulate(*STICKING, "-o", "cut.csv", "--resume", "--seed", "1").stderr
    )
    assert simulate(*STICKING, "-o", "cut.csv", "--resume").exit_code == 0
    assert Path("cut.csv").read_text() == Path("whole.csv").read_text()


def test_a_run_that_cannot_go_on_leaves_its_frames(simulate, monkeypatch):
    fail_at_frame(monkeypatch, 2, ShearError("jammed"))
    assert simulate(*STICKING, "-o", "out.csv").exit_code == 2
    assert len(np.loadtxt("out.unfinished.csv", delimiter=",", skiprows=1)) == 2 * 3


def test_the_summary_names_the_gas_the_floor_and_that_none_stuck(simulate):
    write(Path("start.csv"), "x,y,z\n0,0,5\n9,0,5\n")
    options = "--stick", "--wall", "--positions", "start.csv", "--fluid", "air", "--frames", "1"
    text = simulate("ball.csv", *options, "-o", "out.html").stdout
    for part in ("101.325 kPa", "1 step, above a floor", "None has stuck"):
        assert part in text
    assert "mean free path" in Path("out.html").read_text("utf-8")


def test_a_stored_unfinished_run_resumes(simulate):
    shutil.copytree(FIXTURES / "suspension-v1/out.csv.unfinished", "out.csv.unfinished")
    stored = np.fromfile("out.csv.unfinished/frames.f64", "<f8").reshape(2, -1)
    assert simulate(*STICKING, "-o", "out.csv", "--resume").exit_code == 0
    table = np.loadtxt("out.csv", delimiter=",", skiprows=1).reshape(4, 3, -1)
    np.testing.assert_allclose(table[:2, :, 3:].reshape(2, -1), stored[:, 1:], rtol=1e-10)


def test_particles_alone_go_to_gsd_too(simulate):
    simulate("brick.obj", "--method", "beads", "--thermal", "--count", "2", "-o", "out.gsd")
    with gsd.hoomd.open("out.gsd") as file:
        assert (len(file), file[-1].particles.N) == (4, 2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y,z\n0,0,0\n0,0,1\n", "start.csv: particle 0 (ball.csv) and particle 1"),
        ("x,y,z\n0,0,0\n0,0,5\n0,0,9\n", "3 rows for 2 shapes"),
        ("x,y,z,shape\n0,0,0,egg\n", "line 2 has the shape 'egg'"),
        ("x,y,z,qw\n0,0,0,1\n0,0,5,1\n", "orientations lack a column"),
        ("a,b,c\n1,2,3\n", "which columns hold the positions"),
    ],
)
def test_a_bad_table_is_refused(simulate, table, message):
    write(Path("start.csv"), table)
    done = simulate(*STICKING)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_a_tables_unit_is_converted_and_its_other_columns_are_named(simulate):
    write(Path("start.csv"), "x (mm),y (mm),z (mm),mass\n0,0,0,1\n0.005,0,0,1\n")
    done = simulate(*STICKING, "-o", "out.csv")
    assert "not used: mass" in done.stderr
    assert np.loadtxt("out.csv", delimiter=",", skiprows=1)[1, 3] == pytest.approx(5e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (BOTH, "Add --interact"),
        (("ball.csv", "--volume-fraction", "0.1"), "Add --interact"),
        ((*STICKING, "--count", "5"), "--count is for a random cloud"),
        ((*STICKING, "--method", "bem"), "--method does not apply"),
        ((*STICKING, "-o", "start.csv"), "is the input"),
        (("ball.csv", "--interact", "--volume-fraction", "0.5"), "reaches 0.3"),
        (("ball.csv", "--interact", "--count", "20001"), "to 20000"),
        ((*BOTH, "--interact", "--count", "1"), "leave out some of the 2 shapes"),
    ],
)
def test_no_option_is_ignored(simulate, arguments, message):
    done = simulate(*arguments)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
