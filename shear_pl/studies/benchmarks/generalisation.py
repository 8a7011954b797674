"""Error, coverage and time of every method, on generated families and on real particles."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from shear_pl._arrays import Array
from shear_pl._progress import progress
from shear_pl._system import usable_cores
from shear_pl.datasets.mesh_store import MeshStore
from shear_pl.datasets.sealed import read_test_split
from shear_pl.errors import ShearError, require_integer, require_positive
from shear_pl.geometry.particle import Particle
from shear_pl.models.beads.compiled import TrainedBeads, load_beads
from shear_pl.predict.beads import surface_of
from shear_pl.report.records import printable
from shear_pl.studies import figures
from shear_pl.studies.benchmarks import baselines, cases, scoring
from shear_pl.studies.benchmarks.scoring import Answer, Method
from shear_pl.studies.commands import setting, trained
from shear_pl.studies.output import Table, publish
from shear_pl.transport.correlations import CORRELATIONS

log = logging.getLogger(__name__)


def _rung(model: TrainedBeads, beads: int, particle: Particle) -> Answer:
    (found,) = model.predict([surface_of(particle)], beads)
    return Answer(found.matrix[:6, :6], found.estimates[0])


def _rival(rival: Callable[[Particle], Array], particle: Particle) -> Answer:
    if particle.volume is None:
        raise ShearError("a sheet has no volume")
    return Answer(rival(particle))


def _methods(weights: str, shells: Sequence[int]) -> dict[str, Method]:
    methods: dict[str, Method] = {
        name: partial(scoring.ours, name, weights) for name in ("auto", "beads")
    }
    model = load_beads(weights)
    methods |= {f"beads, {k}": partial(_rung, model, k) for k in model.estimates}
    methods |= {name: partial(scoring.ours, name, None) for name in ("shear", "bem", "rss")}
    others: dict[str, Callable[[Particle], Array]] = {
        "fitted ellipsoid": baselines.fitted_ellipsoid
    }
    others |= {
        figures.METHOD_NAMES[n]: partial(baselines.correlation, law)
        for n, law in CORRELATIONS.items()
    }
    if find_spec("pygrpy"):
        others |= {f"pygrpy, {count}": partial(baselines.shell_of_beads, count) for count in shells}
    elif shells:
        log.warning("pygrpy is left out, since it is not installed: pip install pygrpy")
    return methods | {name: partial(_rival, rival) for name, rival in others.items()}


def _left_out(
    store: MeshStore, folds: Sequence[Sequence[str]], overrides: Sequence[str], folder: Path
) -> Table:
    """Train without the families of each fold, and score on their validation and test shapes."""
    groups, scores = cases.by_family(store.read("val"), read_test_split(store)), dict[str, Array]()
    for fold in folds:
        chosen = "model=beads", setting("data.path", store.path), f"data.without=[{','.join(fold)}]"
        run = trained(folder / f"without-{'-'.join(fold)}", *chosen, *overrides)
        scores |= {
            name: scoring.score(partial(scoring.ours, "beads", run), groups.get(name, []))
            for name in fold
        }
    return scoring.table(scores)


def _plot(scores: Mapping[str, Array], title: str) -> Figure:
    figure = Figure((7.5, 4.4), layout="constrained")
    panel, series = figure.subplots(), dict[str, list[tuple[float, float, str]]]()
    for name, values in scores.items():
        kind, _, size = name.partition(", ")
        if name not in ("auto", "beads") and np.isfinite(values[:, 0]).any():
            point = 1e3 * np.nanmedian(values[:, 5]), 100 * np.nanmean(values[:, 0]), size
            series.setdefault(kind, []).append(point)
    for (kind, points), marker in zip(series.items(), "osD^v<>P*", strict=False):
        times, errors, _ = zip(*points, strict=True)
        panel.loglog(times, errors, marker=marker, label=kind, lw=1.5 * (len(points) > 1))
        for x, y, size in points:
            panel.annotate(size, (x, y), (4, 4), textcoords="offset points", fontsize=8)
    panel.set(xlabel="median time for one particle (ms)", ylabel="mean error of A (%)", title=title)
    panel.grid(alpha=0.25)
    figure.legend(
        loc="outside right center", fontsize=9, title="numbers count beads", title_fontsize=9
    )
    return figure


def run(
    output_dir: str,
    path: str,
    weights: str,
    folder: str | None,
    groups: Mapping[str, Sequence[str]],
    tolerance: float,
    most: Mapping[str, Sequence[int]],
    shells: Sequence[int],
    folds: Sequence[Sequence[str]],
    fold_overrides: Sequence[str],
    workers: int | None,
) -> None:
    workers = usable_cores() if workers is None else workers
    for count in (workers, *shells):
        require_integer("A count of workers or beads", count, 1, 2000)
    require_positive("study.tolerance", tolerance)
    output, store, methods = Path(output_dir), MeshStore(path), _methods(weights, shells)
    real, unread = (
        ({}, [])
        if folder is None
        else cases.from_files(Path(folder), groups, tolerance, output, workers)
    )
    everything = real | cases.by_family(read_test_split(store))
    if not everything:
        raise ShearError(f"{path} has no test shapes. Generate more, or give study.folder.")
    tables: dict[str, Table] = {}
    if folds:
        tables["beads, trained without the family"] = _left_out(
            store, folds, fold_overrides, output
        )

    shown = next(iter(everything))
    for case in everything[shown]:  # or the first method to need them would pay for all
        surface_of(case.particle)
    scores: dict[str, dict[str, Array]] = {}
    with progress("methods", len(methods)) as advance:
        for name, method in methods.items():
            first, others = most.get(name.partition(", ")[0], (None, None))
            counts = {group: first if group == shown else others for group in everything}
            scores[name] = {
                g: scoring.score(method, everything[g][:n]) for g, n in counts.items() if n != 0
            }
            if scores[name]:
                tables[name] = scoring.table(scores[name])
            advance(1)
    if unread:
        tables["Not read or not solved"] = ["file"], [[printable(name)] for name in unread]
    plotted = {name: by_group[shown] for name, by_group in scores.items() if shown in by_group}
    figures.save(output, generalisation=_plot(plotted, shown))
    publish("generalisation", tables, output)
