import shutil

import pytest
from typer.testing import CliRunner

from shear_pl.cli.main import app
from shear_pl.geometry.mesh import box
from tests.support import obj_text, write

HOSTILE = "<img src=x onerror=document.title='run'><!--<script>.obj"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    folder = tmp_path_factory.mktemp("page")
    sides = {"b.obj": [3, 2, 1], HOSTILE: [1, 1, 1], "a.obj": [5, 2, 2]}
    paths = [write(folder / name, obj_text(box(size))) for name, size in sides.items()]
    options = ["--unit", "um", "--fluid", "air", "--density", "2650", "--tolerance", "0.05"]
    CliRunner().invoke(
        app, ["predict", *map(str, paths), "absent.stl", *options, "-o", str(folder / "r.html")]
    )
    with sync_playwright() as playwright:
        arguments = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        tab = playwright.chromium.launch(executable_path=browser, args=arguments).new_page(
            offline=True
        )
        problems = []
        tab.on("pageerror", problems.append)
        tab.on(
            "request", lambda request: request.url.startswith("http") and problems.append(request)
        )
        tab.goto((folder / "r.html").as_uri())
        yield tab
        assert not problems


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
