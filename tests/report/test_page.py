import json
import re
import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from typer.testing import CliRunner

import shear_pl as shear
from shear_pl.cli.main import app
from shear_pl.geometry.mesh import box
from tests.support import obj_text, write

HOSTILE = "<img src=x onerror=document.title='run'><!--<script>.obj"
IN_AIR = ["--unit", "um", "--fluid", "air", "--density", "2650", "--tolerance", "0.05"]


@pytest.fixture(scope="module")
def visit():
    """Opens a file in an offline browser, and fails on any script error or request."""
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    problems = []

    def open_tab(file):
        tab = context.new_page()
        tab.set_default_timeout(180_000)  # a busy machine draws 3D slowly, in software
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("request", lambda call: call.url.startswith("http") and problems.append(call))
        tab.goto(file.as_uri())
        return tab

    with sync_playwright() as playwright:
        arguments = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=path, args=arguments)
        # Software draws each pixel of a scene, so the window is small.
        context = browser.new_context(offline=True, viewport={"width": 320, "height": 320})
        yield open_tab
    assert not problems


@pytest.fixture(scope="module")
def page(visit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    sides = {"b.obj": [3, 2, 1], HOSTILE: [1, 1, 1], "a.obj": [50, 20, 20]}
    paths = [str(write(folder / name, obj_text(box(size)))) for name, size in sides.items()]
    for name in ("r.html", "r.csv"):
        CliRunner().invoke(
            app, ["predict", *paths, "absent.stl", *IN_AIR, "-o", str(folder / name)]
        )
    return visit(folder / "r.html")


def names(page):
    return page.locator("#table tbody td:first-child").all_text_contents()


def facts(page, table):
    return dict(
        page.evaluate(
            f"[...byId('{table}').rows].map(r => [r.cells[0].textContent, r.lastChild.textContent])"
        )
    )


def test_a_batch_opens_with_its_counts_failures_and_each_warning_once(page):
    assert page.text_content("#counts") == "4 particles: 3 solved, 1 failed, 3 with warnings"
    assert page.text_content("#failures").startswith("absent.stl: No such file")
    warnings = page.locator("#batch-warnings li").all_text_contents()
    (slip,) = [warning for warning in warnings if "Knudsen" in warning]
    assert re.match(r"2 particles .*Knudsen number is 0\.\d+ to 0\.\d+,", slip)


def test_sizes_are_distributed_and_set_against_speed_on_logarithmic_axes(page):
    page.select_option("#quantity", "equivalent_diameter")
    diameters = np.cbrt(6 / np.pi * np.array([1, 6, 20_000]))
    steps = page.evaluate("byId('cumulative').data[0]")
    np.testing.assert_allclose(steps["x"][1:], diameters, rtol=1e-5)
    np.testing.assert_allclose(steps["y"], [0, 100 / 3, 200 / 3, 100])
    assert sum(page.evaluate("byId('histogram').data[0].y")) == pytest.approx(2 * 100)
    page.select_option("#weight", "by volume")
    assert page.evaluate("byId('cumulative').data[0].y[2]") == pytest.approx(100 * 7 / 20_007)
    axes = page.evaluate("[byId('histogram').layout.xaxis, byId('scatter').layout.yaxis]")
    assert [axis["type"] for axis in axes] == ["log", "log"]
    assert axes[0]["title"]["text"].endswith("(µm)")
    assert axes[1]["title"]["text"].startswith("terminal speed")


def test_the_summary_gives_each_column_in_the_unit_that_it_names(visit, tmp_path):
    balls = [shear.Particle.from_spheres([[0, 0, 0]], r, unit="um") for r in (10, 20, 30)]
    shear.save(tmp_path / "balls.html", balls, fluid="water", tolerance=0.05)
    tab = visit(tmp_path / "balls.html")
    rows = tab.evaluate("[...byId('statistics').rows].map(r => [...r.cells].map(c => c.innerText))")
    summary = {label: cells for label, *cells in rows}
    assert summary["equivalent diameter (µm)"] == ["40.0", "20.0", "20.0", "40.0", "60.0"]
    median = float(summary["rotational diffusion (10⁻⁵ s⁻¹)"][3])
    exact = 1.380649e-23 * 293.15 / (8 * np.pi * 1.0016e-3 * 20e-6**3)
    assert 1e-5 * median == pytest.approx(exact, rel=0.05)
    tab.close()


def test_the_download_is_the_csv_file(page):
    with page.expect_download() as download:
        page.locator(".download").first.dispatch_event("click")
    expected = Path(url2pathname(urlparse(page.url).path)).with_suffix(".csv")
    assert Path(download.value.path()).read_bytes() == expected.read_bytes()


def test_a_particle_leads_with_its_answers_and_states_its_conditions(page):
    assert page.text_content("#name") == "b.obj"
    answers, conditions = facts(page, "answers"), facts(page, "conditions")
    assert re.fullmatch(r"[\d.]+ ± [\d.]+ µm/s", answers["terminal speed"])
    assert (conditions["pressure"], conditions["temperature"]) == (
        "101.325 kPa",
        "20 °C (293.15 K)",
    )
    assert facts(page, "method")["tolerance"] == "5 %"
    assert facts(page, "contents")["triangles"] == "12 of 12 used"
    assert not re.search(r"\de[-+]\d|\^", page.inner_text("#details"))
    assert page.locator("#tensors td").count() == 27
    assert "Ganser" in page.text_content("#laws")
    along, *_, across = page.evaluate("byId('drag').data[1].y.slice(0, 46)")
    assert along < 1 < across


def test_the_surface_can_be_coloured_by_its_drag(page):
    assert page.locator("#body canvas").count() > 0
    page.get_by_role("button", name="long", exact=True).dispatch_event("click")
    body = page.evaluate("(({x, y, z, intensity}) => [x, y, z, intensity])(byId('body').data[0])")
    from_middle, drag = np.linalg.norm(body[:3], axis=0), np.exp(body[3])
    assert drag[from_middle.argmax()] > 1 > drag[from_middle.argmin()]  # a corner, and a face


@pytest.mark.parametrize("width", [1000, 320])
def test_nothing_runs_off_the_side_and_a_scene_has_room_for_its_labels(page, width):
    page.set_viewport_size({"width": width, "height": 320})
    page.get_by_role("button", name="long", exact=True).dispatch_event("click")
    scene = "byId('body')._fullLayout._size"
    page.wait_for_function(
        "Math.abs(byId('body')._fullLayout.width - byId('body').clientWidth) < 2"
    )
    assert page.evaluate(f"{scene}.w / {scene}.h") > 1.24
    assert page.evaluate("byId('answers').getBoundingClientRect().right") <= width


def test_the_table_sorts_both_ways_with_failures_last_and_can_be_filtered(page):
    for expected in ([HOSTILE, "b.obj", "a.obj"], ["a.obj", "b.obj", HOSTILE]):
        page.get_by_role("button", name="volume").dispatch_event("click")
        assert names(page) == [*expected, "absent.stl"]
    page.fill("#search", "B.obj")
    assert names(page) == ["b.obj"]
    assert page.evaluate("byId('scatter').data[0].x.length") == 1
    page.dispatch_event("#show-all", "click")
    assert len(names(page)) == 4


def test_a_row_shows_its_particle_and_names_stay_text(page):
    page.locator("#table tbody tr").nth(names(page).index(HOSTILE)).dispatch_event("click")
    assert page.text_content("#name") == HOSTILE
    assert page.title() == "Stokes resistance"
    page.locator("#table tbody tr").last.dispatch_event("click")
    assert "absent.stl" in page.text_content("#error")
    assert not page.locator("#details").is_visible()


def test_sizes_in_different_units_share_a_plot_and_those_with_none_stay_out(visit, tmp_path):
    balls = [
        shear.Particle.from_spheres([[0, 0, 0]], radius, unit=unit)
        for radius, unit in [(1, "um"), (2000, "nm"), (3, None)]
    ]
    shear.save(tmp_path / "balls.html", balls, tolerance=0.05)
    tab = visit(tmp_path / "balls.html")
    assert tab.evaluate("byId('scatter').data[0].x") == pytest.approx([2, 4])
    assert "1 particle with no unit" in tab.text_content("#plot-notes")
    tab.close()


def test_a_wall_is_stated_and_drawn(visit, tmp_path):
    ball = shear.Particle.from_spheres([[0, 0, 0]], 1, unit="um")
    options = {"fluid": "water", "density": 2000, "strain": True, "tolerance": 0.1}
    shear.save(tmp_path / "wall.html", ball, wall=shear.Wall(2, (1, 0, 0)), **options)
    tab = visit(tmp_path / "wall.html")
    assert facts(tab, "conditions")["wall"] == "at a gap of 2 µm, facing (1, 0, 0)"
    assert "diffusion towards the wall" in facts(tab, "answers")
    assert tab.evaluate("byId('body').data.at(-1).x") == pytest.approx([-3] * 4)
    tab.close()


def test_a_fall_plays_and_shows_its_helix_from_above(visit, tmp_path):
    rows = ["0,0,0,1", "2,0,0,1", "2,2,0,1", "2,2,2,1.3"]  # a handed chain
    source = str(write(tmp_path / "<img src=x>.csv", "\n".join(["x,y,z,radius", *rows])))
    fall = ["--unit", "um", "--fluid", "water", "--density", "2650", "--method", "beads"]
    fall += ["--duration", "600", "--frames", "60", "--json", "-o", str(tmp_path / "a.html")]
    done = CliRunner().invoke(app, ["simulate", source, *fall], catch_exceptions=False)
    (summary,) = json.loads(done.stdout)
    tab = visit(tmp_path / "a.html")
    assert (tab.text_content("#name"), tab.text_content("#time")) == (
        "<img src=x>.csv",
        "t = 600 s",
    )
    assert facts(tab, "conditions")["fluid"] == summary["fluid"] == "water"
    assert "pitch" in facts(tab, "answers")
    x, y, title = tab.evaluate(
        "(({data: [path], layout}) => [path.x, path.y, layout.xaxis.title.text])(byId('above'))"
    )
    assert title == "x (µm)"
    diameter = 2e6 * summary["falling"][0]["helix_radius_m"]
    assert [np.ptp(x[30:]), np.ptp(y[30:])] == pytest.approx([diameter] * 2, rel=0.05)
    tab.dispatch_event("#play", "click")
    tab.wait_for_function("byId('above').data[0].x.length < 61")
    tab.close()


def simulated(tmp_path, words):
    """The summary and the page of spheres of radius 1 µm in water."""
    ball, page = write(tmp_path / "ball.csv", "x,y,z,radius\n0,0,0,1\n"), tmp_path / "a.html"
    fixed = ["--unit", "um", "--fluid", "water", "--json", "-o", str(page)]
    done = CliRunner().invoke(app, ["simulate", str(ball), *fixed, *words.split()])
    return json.loads(done.stdout)[0], page


def test_a_fall_onto_a_wall_shows_its_gap_closing(visit, tmp_path):
    words = "--density 2650 --method beads --wall --wall-gap 3 --duration 5 --frames 8"
    summary, page = simulated(tmp_path, words)
    tab = visit(page)
    assert facts(tab, "settings")["first gap to the wall"] == "3 µm"
    gaps = tab.evaluate("byId('gaps').data[0].y")
    assert [gaps[0], gaps[-1]] == pytest.approx([3, 1e6 * summary["mean_gap_m"]])
    assert f"A gap of {1e3 * gaps[-1]:.1f} nm counts as contact" in tab.text_content("#notes")
    assert min(tab.evaluate("byId('body').data[0].z")) == pytest.approx(gaps[-1], abs=0.02)
    tab.close()


def test_a_cloud_is_drawn_where_it_ends_and_states_what_made_it(visit, tmp_path):
    words = "--density 2650 --interact --count 3 --duration 1 --frames 2 --tolerance 0.1"
    summary, page = simulated(tmp_path, words)
    tab = visit(page)
    settings = facts(tab, "settings")
    assert (settings["volume fraction"], settings["seed"]) == ("0.05", "0")
    assert settings["method"] == "beads"
    last = np.mean(tab.evaluate("byId('cloud').data[0].z"))
    tab.evaluate("slider.value = 0; draw()")
    first = np.mean(tab.evaluate("byId('cloud').data[0].z"))
    assert last - first == pytest.approx(1e6 * summary["mean_displacement_m"][2], rel=0.01)
    tab.close()


def test_a_long_run_ends_on_its_last_frame_and_a_mean_has_its_standard_error(tmp_path):
    words = "--method beads --thermal --count 100 --duration 1 --frames 601"
    summary, page = simulated(tmp_path, words)
    data = json.loads(re.search(r'application/json">(.*?)</script>', page.read_text("utf-8"))[1])
    assert data["times"] == pytest.approx([*np.arange(0, 601, 2) / 601, 1])
    (stated,) = re.findall(r"standard error of (\d+) nm", " ".join(data["notes"]))
    expected = 1e9 * np.sqrt(summary["mean_square_displacement_m2"] / 100)
    assert float(stated) == pytest.approx(expected, abs=50)
    assert ["seed", "0"] in data["settings"]
