"""`study=wall_calibration`: fit the beads' correction near a wall, and its error estimate."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from shear_pl._arrays import Array
from shear_pl.geometry.placement import nominal_radius
from shear_pl.geometry.surface import area_radius
from shear_pl.models.beads.compiled import TrainedBeads, load_beads
from shear_pl.models.beads.wall_correction import (
    SHIPPED_CALIBRATION,
    Bound,
    Correction,
    WallCalibration,
    correction_sizes,
    fingerprint,
)
from shear_pl.physics.strain import rotate_grand
from shear_pl.physics.tensor import rescale
from shear_pl.physics.wall import entry_error
from shear_pl.predict.wall_beads import WallBeads, bead_counts
from shear_pl.predict.wall_gap import height_above
from shear_pl.studies.output import Table, publish
from shear_pl.studies.wall.fit import Case, fit_correction
from shear_pl.studies.wall.labels import SHIPPED_LABELS, Label, labels

_HELD_OUT = 5  # one label in so many is kept from the fit of the correction
# Above the promised 95 %, since the fit has seen most of the labels, and users' shapes differ.
_COVERAGE = 0.99
_FIRST_BOUND = Bound(1.5, 0.1, 0.3, network_power=0.8, film_power=1.0, leak_power=1.0)
# The labels lack the thinnest films, where the error is that of the film's grid: up to 4 %.
_LEAST_BOUND = Bound(1.0, 0.05, 0.01, network_power=0.5, film_power=0.1, leak_power=0.1)
_MOST_BOUND = Bound(5.0, 2.0, 2.0, network_power=1.0, film_power=2.0, leak_power=2.0)
_BANDS = ((0.02, 0.25), (0.25, 0.5), (0.5, np.inf))


def run(output_dir: str, count: int, path: str | None, workers: int) -> None:
    """Fit to the first `count` labels, and write to `path`; by default to the shipped file."""
    model, fitted, held_out = load_beads("beads"), list[Case](), list[Case]()
    for k, label in enumerate(labels(SHIPPED_LABELS, count, workers), 1):
        (fitted if k % _HELD_OUT else held_out).extend(_cases(model, label))
    correction = fit_correction(fitted)
    errors, of_network, sizes = _scores(fitted + held_out, correction)
    rigid, strained = (_fit_bound(errors[:, k], of_network[:, k], sizes[:, k]) for k in range(2))
    calibration = WallCalibration(fingerprint(model.file), correction, rigid, strained)
    calibration.save(SHIPPED_CALIBRATION if path is None else Path(path))
    tables = {
        "Errors on the labels that were fitted (%)": _error_table(fitted, calibration),
        "Errors on the labels that only the estimate saw (%)": _error_table(held_out, calibration),
    }
    publish("wall_calibration", tables, output_dir)


def _cases(model: TrainedBeads, label: Label) -> list[Case]:
    particle, wall = label.particle, label.wall
    size, beads, cases = area_radius(particle.surface), WallBeads(model, particle), []
    height, gap = height_above(particle, wall) / size, wall.gap / nominal_radius(particle.surface)
    for count in bead_counts(model):
        parts = beads.parts(count, np.array(wall.normal), wall.gap / size, height)
        truth = rotate_grand(rescale(label.matrix, 1 / size)[None], parts.axes[None])[0]
        cases.append(Case(count, gap, height, parts, truth, label.error))
    return cases


def _scores(cases: Sequence[Case], correction: Correction) -> tuple[Array, Array, Array]:
    """True errors (n, 2), the network's estimates (n, 2), and `correction_sizes` (n, 2, 2).

    An error depends on the frame, so it is the larger of those in the wall's and the particle's.
    """
    errors, sizes = [], []
    for case in cases:
        axes, imaged, underside = case.parts
        terms = correction.terms(imaged, underside, case.height)
        pair = np.array([imaged.matrix + sum(terms), case.truth])
        frames = pair, rotate_grand(pair, np.array([axes.T] * 2))
        errors.append([max(entry_error(*both[:, :n, :n]) for both in frames) for n in (6, 11)])
        sizes.append(correction_sizes(*terms, pair[0]))
    return np.array(errors), np.array([c.parts.imaged.errors for c in cases]), np.array(sizes)


def _fit_bound(errors: Array, of_network: Array, sizes: Array) -> Bound:
    """Quantile regression (Koenker and Bassett 1978) of the logarithm of the error."""

    def loss(logarithms: Array) -> float:
        excess = np.log(errors / Bound(*np.exp(logarithms))(of_network, sizes))
        return float(np.maximum(_COVERAGE * excess, (_COVERAGE - 1) * excess).sum())

    bounds = np.log([_LEAST_BOUND, _MOST_BOUND]).T
    start = np.log(_FIRST_BOUND)
    options = {"initial_simplex": np.vstack([start, start - 0.3 * np.eye(len(start))])}
    found = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
    return Bound(*np.exp(found.x).round(4).tolist())


def _error_table(cases: Sequence[Case], calibration: WallCalibration) -> Table:
    errors, of_network, sizes = _scores(cases, calibration.correction)
    errors, bounds = 100 * errors[:, 0], 100 * calibration.rigid(of_network[:, 0], sizes[:, 0])
    bare = 100 * np.array(
        [entry_error(c.parts.imaged.matrix[:6, :6], c.truth[:6, :6]) for c in cases]
    )
    counts, gaps = np.array([(case.beads, case.gap) for case in cases]).T
    rows = []
    for low, high in _BANDS:
        for count in np.unique(counts):
            if (chosen := (counts == count) & (low <= gaps) & (gaps < high)).any():
                medians = [np.median(values[chosen]) for values in (bare, errors, bounds)]
                covered = 100 * np.mean(errors[chosen] <= bounds[chosen])
                figures = np.round([*medians, errors[chosen].max(), covered], 2).tolist()
                rows.append([low, int(count), int(chosen.sum()), *figures])
    header = ["gap from", "beads", "labels", "median, images alone", "median", "median estimate"]
    return [*header, "worst", "within the estimate"], rows
