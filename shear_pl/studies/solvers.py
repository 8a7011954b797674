"""Both solvers against exact and published resistances."""

import time
from collections.abc import Sequence

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import require_positive
from shear_pl.geometry import harmonics
from shear_pl.geometry.mesh import Mesh, box
from shear_pl.geometry.particle import Particle
from shear_pl.geometry.surface import canonical_mesh, relaxed_mesh
from shear_pl.physics import exact
from shear_pl.physics.tensor import block_errors
from shear_pl.predict import resistance
from shear_pl.shapes import paper, solids
from shear_pl.solvers import bem, rss
from shear_pl.solvers.labellers import RssLabeller
from shear_pl.studies.output import Table, publish


def _about_z(across: float, along: float, tumbling: float, spinning: float) -> Array:
    return np.diag([across, across, along, tumbling, tumbling, spinning])


def reference_bodies() -> dict[str, tuple[Mesh, Array]]:
    """Meshes with their true R.

    The ellipsoids are exact, and the pair's values are Stimson and Jeffery's and Goldman, Cox and
    Brenner's. The rest are extrapolated boundary-element results, good to 0.15 %, or 0.3 % for the
    torus.
    """
    bodies = {
        f"ellipsoid {a}:{b}:{c}": (
            solids.ellipsoid([a, b, c]),
            exact.ellipsoid(np.array([a, b, c])),
        )
        for a, b, c in ((1, 1, 1), (3, 2, 1), (20, 1, 1), (20, 20, 1))
    }
    return bodies | {
        "cube": (box([1, 1, 1]), _about_z(12.7165, 12.7165, 8.057, 8.057)),
        "cylinder": (solids.cylinder(1, 2), _about_z(22.821, 22.634, 48.706, 39.844)),
        "touching spheres": (solids.touching_spheres(), _about_z(27.319, 24.321, 94.00, 45.318)),
        "torus": (solids.torus(2, 1), _about_z(43.7, 51.3, 379, 480)),
    }


def _worst(matrix: Array, truth: Array) -> list[float]:
    """In per cent, the worst of A's coefficients and of C's."""
    errors = abs(np.diag(matrix) / np.diag(truth) - 1).reshape(2, 3)
    return list((100 * errors.max(1)).tolist())


def _disagreement(mesh: Mesh, tolerance: float) -> list[float]:
    ours = bem.solve(mesh, tolerance).matrix
    return list((100 * block_errors(ours, rss.solve(mesh, rss.PAPER_EXTRAPOLATION))).tolist())


def _on_one_mesh(seeds: Sequence[int], subdivisions: int, tolerance: float) -> Table:
    """The last two rows are one polyhedron, so what changes between them is rss's own error."""

    def rough(seed: int, level: int) -> Mesh:
        return canonical_mesh(relaxed_mesh(paper.sample(seed).coefficients, level))

    meshes = [(str(seed), rough(seed, subdivisions)) for seed in seeds]
    for seed in seeds[:1]:
        coarse = rough(seed, max(subdivisions - 1, 1))
        meshes += [(f"{seed}, coarser", coarse), ("the same, quartered", coarse.subdivided())]
    rows = [[name, len(mesh.faces), *_disagreement(mesh, tolerance)] for name, mesh in meshes]
    return ["seed", "faces", "A (%)", "B (%)", "C (%)"], rows


def run(
    output_dir: str,
    tolerance: float,
    rss_subdivisions: int,
    aspect_ratios: Sequence[float],
    rough_seeds: Sequence[int],
) -> None:
    labeller = RssLabeller(rss_subdivisions)
    for ratio in aspect_ratios:
        require_positive("study.aspect_ratios", ratio)
    bem_rows = []
    for name, (mesh, truth) in reference_bodies().items():
        start = time.perf_counter()
        result = resistance(Particle.from_mesh(mesh.vertices, mesh.faces), "bem", tolerance)
        seconds = time.perf_counter() - start
        bem_rows.append([name, *_worst(result.matrix, truth), 100 * result.error_estimate, seconds])
    rss_rows = []
    for ratio in aspect_ratios:
        semi_axes = np.array([1, 1, ratio]) / np.cbrt(ratio)
        matrix = labeller(harmonics.ellipsoid(semi_axes))
        rss_rows.append([float(ratio), *_worst(matrix, exact.ellipsoid(semi_axes))])
    worst = ["worst of A (%)", "worst of C (%)"]
    tables: dict[str, Table] = {
        f"bem at tolerance {tolerance}": (["body", *worst, "estimate (%)", "seconds"], bem_rows),
        "bem against extrapolated rss, on one mesh": _on_one_mesh(
            rough_seeds, rss_subdivisions, tolerance
        ),
        "rss on spheroids, epsilon 0.005": (["polar / equatorial radius", *worst], rss_rows),
    }
    publish("solvers", tables, output_dir)
