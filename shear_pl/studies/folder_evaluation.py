"""Score weights on the sealed split of a user's own particles, beside those they started from."""

import logging
from collections.abc import Iterator
from typing import cast

import numpy as np
import torch

from shear_pl._arrays import Array
from shear_pl.datasets.folder_store import FolderRows, FolderStore
from shear_pl.datasets.mesh_store import MeshRows
from shear_pl.datasets.sealed import read_test_split
from shear_pl.errors import ShearError
from shear_pl.models.base import Surrogate
from shear_pl.models.beads.compiled import load_beads
from shear_pl.models.weights import CUSTOM, load_weights, on_device, predict_canonical
from shear_pl.models.weights_file import WeightsFile, read_weights
from shear_pl.physics.tensor import block_errors
from shear_pl.studies.output import Table
from shear_pl.training.export import model_errors
from shear_pl.training.mesh_data import surfaces_of
from shear_pl.training.starting_weights import start_of

log = logging.getLogger(__name__)
TITLE = "Mean errors on the sealed particles"
_HEADER = ["particles", "A (%)", "B (%)", "C (%)", "worst (%)"]
_HEADER += ["median estimate (%)", "within the estimate (%)"]
BEAD_HEADER = ["beads", *_HEADER]


def folder_tables(
    store: FolderStore, weights: WeightsFile, model: Surrogate | None, device: torch.device
) -> dict[str, Table]:
    """`model` is an instance of the user's own class, where `weights` need one."""
    rows = cast(FolderRows, read_test_split(store))
    if not len(rows):
        raise ShearError(f"{store.path} has no test particles. Raise data.shares.test.")
    table = []
    for name, file in _contestants(weights).items():
        trained_on = file.header["provenance"]["dataset"]
        if trained_on["shapes"] == store.shapes and trained_on["rows"] != store.recipe["rows"]:
            log.warning(
                f"{file.path} was trained on another folder or split. If that held any of these "
                "particles, its scores are too good."
            )
        if file.model == "beads":
            table += [[name, *scores] for scores in bead_scores(file, rows)]
        else:
            table.append([name, *_harmonic_scores(file, model, rows, device)])
    return {TITLE: (["weights", *(BEAD_HEADER if weights.model == "beads" else _HEADER)], table)}


def _contestants(weights: WeightsFile) -> dict[str, WeightsFile]:
    """Without starting weights, the shipped ones of the same kind stand in for them."""
    if start := start_of(weights):
        return {"starting": start, "trained": weights}
    if weights.model != CUSTOM and (shipped := read_weights(weights.model)).path != weights.path:
        return {"shipped": shipped, "trained": weights}
    return {"trained" if weights.model == CUSTOM else "shipped": weights}


def bead_scores(file: WeightsFile, rows: MeshRows) -> Iterator[list[float | None]]:
    """A row for each calibrated bead count."""
    model, surfaces = load_beads(file.path), surfaces_of(rows)
    for beads in model.estimates:
        found = model.predict(surfaces, beads)
        matrices = np.array([one.matrix for one in found])
        errors = block_errors(matrices[:, :6, :6], rows.resistance[:, :6, :6])
        yield [beads, *_summary(errors, np.array([one.estimates[0] for one in found]))]


def _harmonic_scores(
    file: WeightsFile, model: Surrogate | None, rows: FolderRows, device: torch.device
) -> list[float | None]:
    shapes = rows.harmonics.in_domain()
    if not len(shapes):
        raise ShearError("No test particle lies in SHEAR's domain. Give the bead model's weights.")
    trained = load_weights(file.path, model)
    predicted = predict_canonical(on_device(trained.model, device), shapes.coefficients)
    estimates = None
    if trained.calibration:
        residuals = [residual or None for residual in shapes.residuals.tolist()]
        estimates = trained.calibration.estimate(shapes.coefficients, residuals)
    return _summary(model_errors(trained.model, predicted, shapes.resistance), estimates)


def _summary(errors: Array, estimates: Array | None) -> list[float | None]:
    """Of the errors (n, 3) of A, B and C, and their estimates (n,); the control has none, nor B."""
    a, b, c = (100 * errors.mean(0)).tolist()
    worst = 100 * float(errors.max())
    if estimates is None:
        return [len(errors), a, None, c, worst, None, None]
    within = 100 * float((errors.max(1) <= estimates).mean())
    return [len(errors), a, b, c, worst, 100 * float(np.median(estimates)), within]
