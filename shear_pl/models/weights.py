"""Exported weights: one safetensors file with a JSON description in its header. No pickle."""

import json
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from shear_pl._arrays import Array
from shear_pl._system import atomic_path
from shear_pl._version import library_versions
from shear_pl.errors import ShearError
from shear_pl.models.base import Surrogate
from shear_pl.models.calibration import TERMS, Calibration
from shear_pl.models.mlp import InvariantMlp
from shear_pl.models.shear import Shear

FORMAT_VERSION = 1
FILE_NAME = "weights.safetensors"
SHIPPED = Path(__file__).parent / "shipped"
_KEY = "shear-pl"
_CLASSES: dict[str, type[Surrogate]] = {model.name: model for model in (Shear, InvariantMlp)}


@dataclass(frozen=True, eq=False)
class Trained:
    model: Surrogate
    calibration: Calibration | None  # None for a model that gives no tensor
    provenance: dict[str, Any]  # data, settings and validation errors of the run


def save_weights(trained: Trained, path: Path) -> None:
    description = {
        "format_version": FORMAT_VERSION,
        "model": trained.model.name,
        "architecture": trained.model.architecture,
        "basis": "real orthonormal harmonics, Condon-Shortley phase, k = l^2 + l + m",
        "calibration": trained.calibration and asdict(trained.calibration),
        "provenance": trained.provenance,
        "versions": library_versions(),
    }
    state = {key: value.cpu().contiguous() for key, value in trained.model.state_dict().items()}
    with atomic_path(path) as temporary:
        temporary.write_bytes(save(state, {_KEY: json.dumps(description)}))


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.safetensors"))


def load_weights(source: str | Path) -> Trained:
    """Load a weights file, a run's folder, or the name of shipped weights. Do not modify it."""
    path = SHIPPED / f"{source}.safetensors" if source in shipped_names() else Path(source)
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise ShearError(
            f"{path}: there are no such weights. Give a run's {FILE_NAME}, or one of "
            f"{', '.join(shipped_names())}."
        )
    return _load(path.resolve(), path.stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _load(path: Path, modified: int) -> Trained:
    try:
        with safe_open(path, "pt") as file:
            description = json.loads(file.metadata()[_KEY])
            if description["format_version"] != FORMAT_VERSION:
                raise ShearError(f"its format is {description['format_version']}; upgrade shear-pl")
            state = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
        with torch.random.fork_rng(devices=[]):  # loading must not disturb the caller's seed
            model = _CLASSES[description["model"]](**description["architecture"]).float()
        model.load_state_dict(state)
        if not all(value.isfinite().all() for value in state.values()):
            raise ShearError("it holds NaN or infinite values")
        calibration = Calibration(**description["calibration"]) if model.oriented else None
        if calibration and np.shape([calibration.direct, calibration.fitted]) != (2, TERMS):
            raise ShearError("its error estimate is incomplete")
        return Trained(model.eval().requires_grad_(False), calibration, description["provenance"])
    except ShearError as error:
        raise ShearError(f"{path} cannot be used: {str(error).rstrip('.')}.") from error
    except (SafetensorError, OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise ShearError(
            f"{path} is damaged, or is not weights from shear-pl. Give the {FILE_NAME} that a "
            "training run exports; a .ckpt file only resumes training."
        ) from error


def predict_canonical(model: Surrogate, coefficients: Array, batch: int = 1024) -> Array:
    """R (n, 6, 6) in float64, for canonical `coefficients` (n, 3, 256)."""
    like = next(model.parameters())
    matrices = np.empty((len(coefficients), 6, 6))
    with torch.no_grad():
        for start in range(0, len(coefficients), batch):
            inputs = like.new_tensor(model.inputs(coefficients[start : start + batch]))
            matrices[start : start + batch] = model(inputs).matrix.cpu().numpy()
    return (matrices + matrices.mT) / 2
