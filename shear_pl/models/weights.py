"""Weights as torch modules.

A file chooses among our own classes by a word. It never names code: the class of a user's model
comes from the user, as an argument or in a config.
"""

import copy
import json
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
import torch
from torch import nn

from shear_pl._arrays import Array
from shear_pl._interface import public
from shear_pl.errors import ShearError, quoted
from shear_pl.models.base import Surrogate
from shear_pl.models.beads.network import Beads
from shear_pl.models.mlp import InvariantMlp
from shear_pl.models.shear.calibration import TERMS, Calibration
from shear_pl.models.shear.network import Shear
from shear_pl.models.shear.threads import map_shares
from shear_pl.models.weights_file import WeightsFile, blamed_on, read_weights, write_weights

CUSTOM = "custom"
_CLASSES: dict[str, Any] = {model.name: model for model in (Shear, InvariantMlp, Beads)}


@dataclass(frozen=True, eq=False)
class Trained:
    model: Surrogate
    calibration: Calibration | None  # None for a model that gives no tensor
    provenance: dict[str, Any]  # data, settings and validation errors of the run


def stored_name(model: nn.Module) -> str:
    """The word for `model` in a weights file. A subclass of ours computes something else."""
    return next((name for name, kind in _CLASSES.items() if type(model) is kind), CUSTOM)


def save_weights(trained: Trained, path: Path) -> None:
    write_weights(
        path,
        {key: value.cpu().numpy() for key, value in trained.model.state_dict().items()},
        model=stored_name(trained.model),
        architecture=trained.model.architecture,
        basis="real orthonormal harmonics, Condon-Shortley phase, k = l^2 + l + m",
        calibration=trained.calibration and asdict(trained.calibration),
        provenance=trained.provenance,
    )


@public
def load_model(weights: str | Path = "shear", model: nn.Module | None = None) -> Any:
    """The trained torch module, in float32 and evaluation mode, for you to keep or change.

    Args:
        weights: shipped weights ("shear", "shear-paper", "mlp" or "beads"), a run's folder, or
            its weights file.
        model: for the weights of a model of your own, an instance to load them into.

    Raises:
        ShearError: if the file is missing or damaged, or does not fit `model`.
    """
    if model is not None and not isinstance(model, nn.Module):
        raise ShearError(f"model is {quoted(model)}; give an instance of your model's class.")
    file = read_weights(weights)
    return fill_from(file, _untrained(file) if model is None else model).eval()


def _untrained(file: WeightsFile) -> nn.Module:
    with blamed_on(file.path):
        if file.model == CUSTOM:
            raise ShearError(
                "it holds a model of your own, whose code a file cannot name. Give model=NAME to "
                "evaluate.py, or an instance to load_model(weights, model)"
            )
        with torch.random.fork_rng(devices=[]):  # loading must not disturb the caller's seed
            return _CLASSES[file.model](**file.header["architecture"]).float()


def fill_from(file: WeightsFile, model: Any) -> Any:
    """`model`, with the weights of `file`."""
    with blamed_on(file.path):
        if stored_name(model) != file.model:
            raise ShearError(f"it holds a {file.model} model, not a {type(model).__name__}")
        state = {key: torch.tensor(value) for key, value in file.state.items()}
        if file.model != CUSTOM:
            model.load_state_dict(state)
            return model
        stored = file.header["architecture"]
        if json.loads(json.dumps(getattr(model, "architecture", {}))) != stored:
            raise ShearError(f"it was trained with {stored}; build the model with those settings")
        try:
            model.load_state_dict(state)
        except RuntimeError as error:
            cause = " ".join(str(error).split())
            raise ShearError(f"it does not fit this model ({shorten(cause, 300)})") from error
        return model


def load_weights(source: str | Path, model: Surrogate | None = None) -> Trained:
    """A model of harmonics, as from `load_model`, with its estimate. Do not modify it."""
    file = read_weights(source)
    return _shared(file) if model is None else _trained(file, fill_from(file, model))


@lru_cache(maxsize=4)
def _shared(file: WeightsFile) -> Trained:
    if file.model == Beads.name:
        with blamed_on(file.path):
            raise ShearError("it holds the bead model; choose the method beads")
    return _trained(file, fill_from(file, _untrained(file)))


def _trained(file: WeightsFile, model: Surrogate) -> Trained:
    with blamed_on(file.path):
        calibration = Calibration(**file.header["calibration"]) if model.oriented else None
        if calibration and np.shape([calibration.direct, calibration.fitted]) != (2, TERMS):
            raise ShearError("its error estimate is incomplete")
        return Trained(model.eval().requires_grad_(False), calibration, file.header["provenance"])


def on_device(model: Surrogate, device: torch.device) -> Surrogate:
    """`model` itself on the CPU, and elsewhere a copy, since loaded models are shared."""
    return model if device.type == "cpu" else copy.deepcopy(model).to(device)


def predict_canonical(model: Surrogate, coefficients: Array, batch: int = 1024) -> Array:
    """R (n, 6, 6) in float64, for canonical `coefficients` (n, 3, 256)."""
    like = next(model.parameters())
    matrices = np.empty((len(coefficients), 6, 6))

    @torch.no_grad()
    def run(inputs: torch.Tensor) -> Array:
        return np.asarray(model(inputs).matrix.cpu())

    for start in range(0, len(coefficients), batch):
        inputs = like.new_tensor(model.inputs(coefficients[start : start + batch]))
        matrices[start : start + batch] = np.concatenate(map_shares(run, inputs))
    return (matrices + matrices.mT) / 2
