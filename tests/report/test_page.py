import shutil

import pytest
from typer.testing import CliRunner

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
        tab = browser.new_page(offline=True)
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("request", lambda call: call.url.startswith("http") and problems.append(call))
        tab.goto(file.as_uri())
        return tab

    with sync_playwright() as playwright:
        arguments = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=path, args=arguments)
        yield open_tab
    assert not problems


@pytest.fixture(scope="module")
def page(visit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    sides = {"b.obj": [3, 2, 1], HOSTILE: [1, 1, 1], "a.obj": [5, 2, 2]}
    paths = [str(write(folder / name, obj_text(box(size)))) for name, size in sides.items()]
    CliRunner().invoke(
        app, ["predict", *paths, "absent.stl", *IN_AIR, "-o", str(folder / "r.html")]
    )
    return visit(folder / "r.html")


def names(page):
    return page.locator("#table tbody td:first-child").all_text_contents()


def test_the_page_draws_the_particle_its_drag_and_the_distributions(page):
    assert page.evaluate("byId('body').data.map(trace => trace.type)") == [
        "mesh3d",
        *["scatter3d"] * 3,
    ]
    assert page.locator("#body canvas").count() > 0
    along, *_, across = page.evaluate("byId('drag').data[1].y.slice(0, 46)")
    assert along < 1 < across
    assert page.locator("#tensors td").count() == 27
    assert page.locator("#distributions .js-plotly-plot").count() >= 5
    assert "Ganser" in page.text_content("#laws")
    assert "Knudsen" in page.text_content("#warnings")


def test_the_table_sorts_numbers_both_ways_with_failures_last(page):
    for expected in ([HOSTILE, "b.obj", "a.obj"], ["a.obj", "b.obj", HOSTILE]):
        page.get_by_role("button", name="volume").click()
        assert names(page) == [*expected, "absent.stl"]


def test_a_row_shows_its_particle_and_names_stay_text(page):
    page.locator("#table tbody tr").nth(names(page).index(HOSTILE)).click()
    assert page.text_content("#name") == HOSTILE
    assert page.title() == "Stokes resistance"
    page.locator("#table tbody tr").last.click()
    assert "absent.stl" in page.text_content("#warnings")
    assert not page.locator("#details").is_visible()


def test_the_animation_plays_the_paths(visit, tmp_path):
    source = str(write(tmp_path / HOSTILE, obj_text(box([3, 2, 1]))))
    motion = ["--duration", "0.1", "--count", "2", "--frames", "10", "-o", str(tmp_path / "a.html")]
    CliRunner().invoke(app, ["simulate", source, *IN_AIR, *motion], catch_exceptions=False)
    tab = visit(tmp_path / "a.html")
    assert (tab.text_content("#name"), tab.text_content("#time")) == (HOSTILE, "t = 0.1 s")
    assert tab.evaluate("byId('paths').data[1].z[10]") < 0
    tab.click("#play")
    tab.wait_for_function("byId('paths').data[0].z.length < 11")
