import json
import re
import signal
import threading
from itertools import islice

import numpy as np
import pytest
import zarr
from typer.testing import CliRunner

from shear_pl._notation import in_ascii
from shear_pl.cli.main import app
from shear_pl.motion.simulation import Simulation
from tests.support import write


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "ball.csv", "x,y,z,r\n0,0,0,2\n")

    def run(*arguments):
        words = [
            "simulate",
            "ball.csv",
            "--unit",
            "um",
            "--fluid",
            "water",
            "--duration",
            "2",
            *arguments,
        ]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    return run


def test_a_sphere_sinks_at_stokess_speed(simulate):
    (summary,) = json.loads(simulate("--density", "2650", "--json").stdout)
    speed = (2650 - 998.2) * 9.80665 * 4e-6**2 / (18 * 1.0016e-3)
    np.testing.assert_allclose(
        summary["mean_displacement_m"], [0, 0, -2 * speed], atol=4e-3 * speed
    )
    assert summary["falling"] == []


def test_the_summary_speaks_of_gravity_only_with_a_density(simulate):
    assert "no particular orientation" in simulate("--density", "2650").stdout
    weightless = simulate("--thermal", "--count", "2").stdout
    assert weightless.startswith("ball.csv: 2 paths of 2 s\n")
    assert "Gravity" not in weightless


def test_the_terminal_gives_a_helix_with_its_error_as_the_page_does(simulate, tmp_path):
    write(tmp_path / "ball.csv", "x,y,z,r\n0,0,0,1\n2,0,0,1\n2,2,0,1\n2,2,2,1.3\n")
    text = simulate("--density", "2650", "--method", "beads", "-o", "a.html").stdout
    page = (tmp_path / "a.html").read_text("utf-8")
    answers = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["answers"]
    for words, _, value, _ in answers:
        assert f"{words} {in_ascii(value)}" in " ".join(text.split())
    assert re.search(r"helix +[\d.]+ \+/- [\d.]+ um\n", text)
    assert text.isascii()
    assert not re.search(r"\de-\d", text)


def test_csv_and_zarr_hold_the_same_paths(simulate, tmp_path):
    options = [
        "--thermal",
        "--count",
        "3",
        "--frames",
        "5",
        "--flow",
        "0,1,0,0,0,0,0,0,0",
        "--orientation",
        "random",
    ]
    for name in ("paths.csv", "paths.zarr", "paths.zarr"):
        assert simulate(*options, "-o", name).exit_code == 0
    rows, group = (
        np.genfromtxt(tmp_path / "paths.csv", delimiter=",", names=True),
        zarr.open_group(tmp_path / "paths.zarr"),
    )
    assert group["orientations"].shape == (6, 3, 4)
    np.testing.assert_allclose(group["positions_m"][:, :, 1].ravel(), rows["y_m"], rtol=1e-10)
    np.testing.assert_allclose(group["times_s"][:], rows["time_s"][::3])
    assert (group.attrs["format_version"], group.attrs["count"]) == (1, 3)


def test_an_interrupted_simulation_keeps_its_frames_and_an_earlier_output(
    simulate, tmp_path, monkeypatch
):
    simulate("--thermal", "--frames", "5", "-o", "paths.csv")
    earlier, frames, released = (
        (tmp_path / "paths.csv").read_text(),
        Simulation.frames,
        threading.Event(),
    )

    def stopping(self, **settings):
        yield from islice(frames(self, **settings), 3)
        signal.raise_signal(signal.SIGTERM)
        released.wait()

    monkeypatch.setattr(Simulation, "frames", stopping)
    done = simulate("--thermal", "--frames", "5", "-o", "paths.csv", "--json")
    released.set()
    kept = (tmp_path / "paths.unfinished.csv").read_text()
    assert (done.exit_code, json.loads(done.stdout)[0]["complete"]) == (130, False)
    assert (tmp_path / "paths.csv").read_text() == earlier
    assert earlier.startswith(kept)
    assert 1 < len(kept.splitlines()) <= 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "ball.csv"], "is the input"),
        (["-o", "other.zarr"], "holds no paths"),
        (["--flow", "1"], "nine"),
        (["--force", "up"], "--force"),
    ],
)
def test_a_wrong_option_gets_one_message(simulate, tmp_path, arguments, message):
    (tmp_path / "other.zarr").mkdir()
    done = simulate(*arguments)
    assert done.exit_code == 2
    assert message in done.stderr
