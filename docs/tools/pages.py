"""Photograph the pages that `docs/pages.md` shows: `python -m docs.tools.pages`.

It needs Chromium on the PATH.
"""

import contextlib
import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import shear_pl as shear
from shear_pl.cli.example import write_examples
from shear_pl.cli.main import app

IMAGES = Path(__file__).parents[1] / "images"
_HEIGHTS = {"page": 722, "page-batch": 660, "page-fall": 660}  # in pixels
_CHAIN = "x,y,z,radius\n0,0,0,1\n2,0,0,1\n2,2,0,1\n2,2,2,1.3\n"


def write_pages() -> None:
    settling = {"fluid": "water", "density": 2650}
    write_examples(["grain"])
    shear.save("page.html", "grain.obj", unit="um", **settling)

    grains = []
    for seed, size in enumerate(np.random.default_rng(0).lognormal(2, 0.6, 200)):
        shape = shear.random_particle("polyhedron", seed)
        vertices = shape.vertices * size / np.cbrt(shape.volume)
        grains.append(shear.Particle.from_mesh(vertices, shape.faces, unit="um", name=f"{seed}"))
    shear.save("page-batch.html", grains, method="beads", tolerance=0.03, **settling)

    Path("chain.csv").write_text(_CHAIN)
    fall = "simulate chain.csv --unit um --fluid water --density 2650 --method beads --duration 300"
    app(f"{fall} -o page-fall.html".split(), standalone_mode=False)


def photograph() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--enable-unsafe-swiftshader", "--disable-background-networking"],
        )
        for name, height in _HEIGHTS.items():
            tab = browser.new_page(offline=True, viewport={"width": 1240, "height": height})
            tab.set_default_timeout(180_000)
            tab.goto(Path(f"{name}.html").resolve().as_uri())
            if name == "page":
                tab.get_by_role("button", name="long", exact=True).dispatch_event("click")
            tab.screenshot(path=IMAGES / f"{name}.png")
            tab.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_pages()
        photograph()
