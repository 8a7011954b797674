"""How long a user waits, beside an earlier release, and how right the answer then is."""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from shear_pl._arrays import Array
from shear_pl._progress import progress
from shear_pl._system import usable_cores, usable_threads
from shear_pl.errors import ShearError, require_integer, require_positive
from shear_pl.geometry.mesh import Mesh
from shear_pl.geometry.particle import Particle
from shear_pl.physics.tensor import block_errors
from shear_pl.predict.methods import resistance
from shear_pl.solvers.bem import galerkin
from shear_pl.solvers.bem.single_layer import SingleLayer
from shear_pl.studies import figures
from shear_pl.studies.benchmarks import cases, file_times, releases, sample_files, scoring
from shear_pl.studies.benchmarks.file_times import Job
from shear_pl.studies.benchmarks.releases import Release
from shear_pl.studies.commands import Cost
from shear_pl.studies.output import Table, best_time, publish

_WATER, _AIR = {"fluid": "water", "density": 2650}, {"fluid": "air", "density": 2650}
_TIGHT = 0.002  # the least tolerance that the beads are meant to meet


def _one_solve(particle: Particle) -> Array:
    """The least that bem can do: the mesh as it is, with no refinement and no estimate."""
    corners = particle.surface.mesh.corners - particle.origin
    return galerkin.solve(SingleLayer(corners), 5e-4).matrix


def _against_bem(meshes: Sequence[Mesh], batch: int, repeats: int) -> Table:
    particles = [Particle.from_mesh(mesh.vertices, mesh.faces) for mesh in meshes]
    truth = np.array([result.matrix for result in resistance(particles, "bem", 0.005)])
    whole = best_time(partial(resistance, particles, "bem"), 1) / len(particles)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(usable_threads()) as pool:
        bare = best_time(lambda: list(pool.map(_one_solve, particles)), repeats) / len(particles)
    many = [particles[k % len(particles)] for k in range(batch)]
    rows: list[list[object]] = [["bem, one solve", 1e3 * bare], ["bem, as a method", 1e3 * whole]]
    rows = [[*row, None, None, None, None] for row in rows]
    for name, tolerance in (("beads", 0.01), ("the fewest beads", 0.1)):
        ours = best_time(partial(resistance, many, "beads", tolerance), repeats) / batch
        matrices = np.array([r.matrix for r in resistance(particles, "beads", tolerance)])
        a, _, c = 100 * block_errors(matrices, truth).mean(0)
        rows.append([name, 1e3 * ours, bare / ours, whole / ours, float(a), float(c)])
    ratios = ["times faster than one solve", "than the method"]
    return ["", "ms a mesh", *ratios, "A (%)", "C (%)"], rows


def _jobs(
    scratch: Path, atoms: int, folder: str | None, real: Mapping[str, Mapping[str, Any]]
) -> dict[str, Job]:
    stl = sample_files.write_stl(sample_files.grain(0), scratch / "grain.stl")
    protein = sample_files.write_protein(atoms, scratch / "protein.pdb")
    jobs = {
        "STL of 1,280 triangles, in water": Job(stl, "um", _WATER),
        "STL of 1,280 triangles, in air": Job(stl, "um", _AIR),
        f"protein of {atoms:,} atoms": Job(protein, None, {"fluid": "water"}),
    }
    for name, given in real.items() if folder else ():
        path = Path(str(folder), given["path"])
        if not path.is_file():
            raise ShearError(f"{path} does not exist. Check study.folder and study.real_files.")
        fluid = {key: value for key, value in given.items() if key not in ("path", "unit")}
        jobs[name] = Job(path, given.get("unit"), fluid)
    return jobs


def _commands(
    scratch: Path, meshes: Sequence[Mesh], files: Sequence[int], scan_subdivisions: int
) -> dict[str, Callable[[Release], Cost]]:
    originals = [sample_files.write_stl(m, scratch / f"{k}.stl") for k, m in enumerate(meshes)]
    scan = sample_files.grain(0, scan_subdivisions)
    inputs: dict[str, tuple[object, ...]] = {
        "one file": (originals[0],),
        f"{len(scan.faces):,} triangles": (sample_files.write_stl(scan, scratch / "scan.stl"),),
    }
    for count in sorted(set(files)):
        (folder := scratch / f"folder{count}").mkdir()
        for k in range(count):
            os.link(originals[k % len(originals)], folder / f"{k}.stl")
        inputs[f"{count:,} files"] = folder, "-o", scratch / "out.csv"
    return {name: partial(_predict, arguments) for name, arguments in inputs.items()}


def _predict(arguments: Sequence[object], release: Release) -> Cost:
    return release.predict(*arguments)


def _first_run(path: Path, release: Release) -> Cost:
    with tempfile.TemporaryDirectory() as empty:
        return release.predict(path, NUMBA_CACHE_DIR=empty)


def _network(path: Path, repeats: int, release: Release) -> Cost:
    seconds, cost = release.time("network_batch", path=str(path), repeats=repeats)
    return Cost(seconds, cost.gigabytes)


def _compare(
    tasks: Mapping[str, Callable[[Release], Cost]], versions: Sequence[Release], rounds: int
) -> Table:
    """The quickest of each version. They take turns, since a shared machine's speed drifts."""
    rows = []
    with progress("commands", len(tasks)) as advance:
        for name, task in tasks.items():
            turns = [list(map(task, versions)) for _ in range(rounds)]
            now, *others = (
                min(costs, key=lambda cost: cost.seconds) for costs in zip(*turns, strict=True)
            )
            ratios = [x for before in others for x in (before[0], before[0] / now.seconds)]
            rows.append([name, *now, *ratios])
            advance(1)
    header = ["input", "seconds", "peak memory (GB)", "seconds before", "times faster"]
    return header[: len(rows[0])], rows


def _accuracy(groups: cases.Groups) -> dict[str, Table]:
    tables = {}
    for tolerance, names in ((0.01, list(groups)), (_TIGHT, list(groups)[:1])):
        method = partial(scoring.ours, "auto", None, tolerance=tolerance)
        scores = {name: scoring.score(method, groups[name]) for name in names}
        tables[f"Real particles, at a tolerance of {100 * tolerance:g} %"] = scoring.table(scores)
    return tables


def run(
    output_dir: str,
    shapes: int,
    batch: int,
    repeats: int,
    files: Sequence[int],
    scan_subdivisions: int,
    baseline: str | None = None,
    seconds: float = 2.0,
    atoms: int = 10_000,
    network_shapes: int = 512,
    first_run: bool = False,
    folder: str | None = None,
    real_files: Mapping[str, Mapping[str, Any]] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    tolerance: float = 0.004,
) -> None:
    """The settings are explained in `conf/study/throughput.yaml`."""
    for count in (shapes, batch, repeats, network_shapes, *files):
        require_integer("A count of the study", count, 1)
    require_integer("study.scan_subdivisions", scan_subdivisions, 1, 8)
    require_integer("study.atoms", atoms, 100, 79_000)  # a PDB file numbers 9,999 residues
    require_positive("study.seconds", seconds)
    output, versions = Path(output_dir), [releases.CURRENT]
    if baseline is not None:
        versions.append(releases.earlier(str(baseline), output))
    meshes = [sample_files.grain(k) for k in range(shapes)]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        jobs = _jobs(scratch, atoms, folder, real_files or {})
        timings = {}
        with progress("files", len(jobs)) as advance:
            for title, job in jobs.items():
                timings[title] = file_times.measure(job, versions, seconds, repeats)
                advance(1)
        tasks = _commands(scratch, meshes, files, scan_subdivisions)
        if first_run:
            tasks["one file, before any kernel is compiled"] = partial(
                _first_run, scratch / "0.stl"
            )
        series = sample_files.write_harmonics(network_shapes, scratch / "series.npy")
        tasks[f"resistance alone by SHEAR, on {network_shapes:,} shapes"] = partial(
            _network, series, 10 * repeats
        )
        tables = {
            "From the file to the answer": file_times.table(timings),
            "shear predict, and SHEAR": _compare(tasks, versions, min(repeats, 2)),
        }
    tables[f"Meshes of 1,280 triangles, on {usable_threads()} cores"] = _against_bem(
        meshes, batch, repeats
    )
    if folder is not None and groups:
        real, _ = cases.from_files(Path(folder), groups, tolerance, output, usable_cores())
        tables |= _accuracy(real)
    figures.save(output, file_times=file_times.plot(timings))
    publish("throughput", tables, output)
