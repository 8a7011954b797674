"""Both solvers against exact and published resistances."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from shear_pl._arrays import Array
from shear_pl.errors import require_positive
from shear_pl.geometry import harmonics
from shear_pl.geometry.harmonic_surface import canonical_mesh, relaxed_mesh
from shear_pl.geometry.mesh import Mesh, box, icosphere
from shear_pl.geometry.particle import Particle
from shear_pl.physics import exact
from shear_pl.physics.tensor import block_errors
from shear_pl.predict.methods import resistance
from shear_pl.shapes import families, paper, solids
from shear_pl.solvers.bem import adaptive
from shear_pl.solvers.bem.galerkin import relative_size
from shear_pl.solvers.bem.sphere_layer import solve_spheres
from shear_pl.solvers.labellers import RssLabeller
from shear_pl.solvers.rss import collocation
from shear_pl.studies.output import Table, publish
from shear_pl.studies.solves import Solves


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


def _rough(seed: int, subdivisions: int) -> Mesh:
    return canonical_mesh(relaxed_mesh(paper.sample(seed).coefficients, subdivisions))


def _by_bem(tolerance: float, task: tuple[int, int]) -> Array:
    return adaptive.solve(_rough(*task), tolerance).matrix


def _by_rss(task: tuple[int, int, int]) -> Array:
    seed, subdivisions, quarterings = task
    mesh = _rough(seed, subdivisions)
    for _ in range(quarterings):
        mesh = mesh.subdivided()
    return collocation.solve(mesh, collocation.PAPER_EXTRAPOLATION)


def _limit(coarse: Array, middle: Array, fine: Array) -> Array:
    """Aitken's extrapolation: further steps shrink as the second did from the first."""
    ratio = np.linalg.norm(fine - middle) / np.linalg.norm(middle - coarse)
    return np.asarray(fine + (fine - middle) * ratio / (1 - ratio))


def _on_one_mesh(solves: Solves, seeds: Sequence[int], level: int, tolerance: float) -> Table:
    """Quartering leaves a polyhedron as it is, so what it changes is rss's own error."""
    rows, coarse = [], max(level - 2, 0)
    for seed in seeds:
        meshes = [(seed, level), (seed, coarse)]
        whole, polyhedron = solves.map(f"bem at {tolerance}", partial(_by_bem, tolerance), meshes)
        tasks = [(seed, level, 0), *((seed, coarse, k) for k in range(3))]
        theirs, *steps = solves.map("rss", _by_rss, tasks)
        pairs = {f"{20 * 4**level:,} faces": (whole, theirs)}
        for k, step in enumerate(steps):
            pairs[f"{20 * 4**coarse:,} faces, each in {4**k}"] = polyhedron, step
        pairs["those three, extrapolated"] = polyhedron, _limit(*steps)
        rows += [
            [str(seed), name, *(100 * block_errors(*pair)).tolist()] for name, pair in pairs.items()
        ]
    return ["seed", "mesh", "A (%)", "B (%)", "C (%)"], rows


def _reference_row(tolerance: float, name: str) -> Array:
    mesh, truth = reference_bodies()[name]
    start = time.perf_counter()
    result = resistance(Particle.from_mesh(mesh.vertices, mesh.faces), "bem", tolerance)
    seconds = time.perf_counter() - start
    return np.array([*_worst(result.matrix, truth), 100 * result.error_estimate, seconds])


def _spheroid_row(labeller: RssLabeller, ratio: float) -> Array:
    semi_axes = np.array([1, 1, ratio]) / np.cbrt(ratio)
    matrix = labeller(harmonics.ellipsoid(semi_axes))
    return np.array([ratio, *_worst(matrix, exact.ellipsoid(semi_axes))])


def _clusters() -> dict[str, tuple[Array, Array]]:
    """Centres and radii of small clusters, which panels can check."""
    directions, (_, centres, radii) = icosphere(0).vertices, families.sample_union("soot", 3)
    return {
        "a touching pair": (np.array([[0, 0, 0], [0, 0, 2.0]]), np.ones(2)),
        "a chain of 8": (np.outer(np.arange(8), [0, 0, 2.0]), np.ones(8)),
        "a sheet of 16": (2.0 * np.indices((4, 4, 1)).reshape(3, -1).T, np.ones(16)),
        "7 on one of thrice their radius": (
            np.vstack([[0, 0, 0], 4 * directions[:7]]),
            np.array([3.0, *[1] * 7]),
        ),
        "12 that are a radius apart": (2.85 * directions, np.ones(12)),
        "soot of 25": (centres[:25], radii[:25]),
    }


def _cluster_row(tolerance: float, name: str) -> Array:
    centres, radii = _clusters()[name]
    panels = resistance(Particle.from_spheres(centres, radii), "bem", tolerance, strain=True)
    truth, row = panels.strain_matrix, []
    assert truth is not None
    for strain in (False, True):
        found = solve_spheres(centres - panels.origin, radii, strain)
        error = block_errors(found.matrix[:6, :6], panels.matrix).max()
        row += [relative_size(found.matrix - truth, truth) if strain else error, found.error]
    return 100 * np.array([*row, panels.error_estimate])


def run(
    output_dir: str,
    tolerance: float,
    rss_subdivisions: int,
    aspect_ratios: Sequence[float],
    rough_seeds: Sequence[int],
    most_clusters: int | None = None,
) -> None:
    labeller = RssLabeller(rss_subdivisions)
    for ratio in aspect_ratios:
        require_positive("study.aspect_ratios", ratio)
    solves = Solves(Path(output_dir) / "solver_solves.json", {})
    names = list(reference_bodies())
    found = solves.map(f"bodies at {tolerance}", partial(_reference_row, tolerance), names)
    bem_rows = [[name, *row] for name, row in zip(names, found.tolist(), strict=True)]
    rss_rows = solves.map(
        f"spheroids, level {rss_subdivisions}", partial(_spheroid_row, labeller), aspect_ratios
    ).tolist()
    clusters = list(_clusters())[:most_clusters]
    found = solves.map(f"clusters at {tolerance}", partial(_cluster_row, tolerance), clusters)
    columns = [
        "worst block",
        "its estimate",
        "with strain",
        "that estimate",
        "the panels' estimate",
    ]
    worst = ["worst of A (%)", "worst of C (%)"]
    tables: dict[str, Table] = {
        f"bem at tolerance {tolerance}": (["body", *worst, "estimate (%)", "seconds"], bem_rows),
        "spheres with no mesh, against panels (%)": (
            ["cluster", *columns],
            [[name, *row] for name, row in zip(clusters, found.tolist(), strict=True)],
        ),
        "bem against extrapolated rss, on one mesh": _on_one_mesh(
            solves, rough_seeds, rss_subdivisions, tolerance
        ),
        "rss on spheroids, epsilon 0.005": (["polar / equatorial radius", *worst], rss_rows),
    }
    publish("solvers", tables, output_dir)
