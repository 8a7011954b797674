"""A training run's folder."""

import itertools
import pickle
import time
from pathlib import Path
from typing import Any

import torch
from omegaconf import DictConfig, OmegaConf

from shear_pl._system import write_text
from shear_pl.errors import ShearError
from shear_pl.training.module import CHECKPOINT_VERSION

# What a resumed run must share with its first part.
_FIXED = (
    "seed",
    "model",
    "optimizer",
    "loss",
    "data.batch_size",
    "data.limit",
    "data.refitted",
    "trainer.max_epochs",
)


def choose_folder(config: DictConfig) -> Path:
    """Where the run will write: the resumed folder, `run_dir`, or a new one under outputs/."""
    if config.resume is not None:
        return _resumable(Path(str(config.resume)), config)
    if config.run_dir is None:
        stem = f"outputs/{time.strftime('%Y-%m-%d_%H-%M-%S')}"
        for attempt in itertools.count():
            folder = Path(f"{stem}_{attempt}" if attempt else stem)
            if not folder.exists():
                return folder
    folder = Path(str(config.run_dir))
    if last_checkpoint(folder).exists():
        raise ShearError(f"{folder} holds a run already. Give resume={folder} or another run_dir.")
    return folder


def _resumable(folder: Path, config: DictConfig) -> Path:
    if not (last_checkpoint(folder).is_file() and (folder / "config.yaml").is_file()):
        raise ShearError(
            f"{folder} has no checkpoint to resume. Give a run's folder, or start anew."
        )
    saved = OmegaConf.load(folder / "config.yaml")
    for key in _FIXED:
        before, now = OmegaConf.select(saved, key), OmegaConf.select(config, key)
        if before != now:
            raise ShearError(
                f"{folder} was started with {key} {before}, not {now}. Resume it with the "
                "arguments that started it."
            )
    read_checkpoint(last_checkpoint(folder))
    return folder


def save_config(folder: Path, config: DictConfig) -> None:
    write_text(folder / "config.yaml", OmegaConf.to_yaml(config, resolve=True))


def last_checkpoint(folder: Path) -> Path:
    return folder / "checkpoints" / "last.ckpt"


def read_checkpoint(path: Path) -> dict[str, Any]:
    """Tensors and plain values only: a checkpoint cannot run code."""
    try:
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        version = checkpoint["format_version"]
    except (pickle.UnpicklingError, RuntimeError, EOFError, OSError, KeyError, TypeError) as error:
        raise ShearError(f"{path} is damaged, or not a shear-pl checkpoint. Start anew.") from error
    if version != CHECKPOINT_VERSION:
        raise ShearError(f"{path} has checkpoint format {version}. Upgrade shear-pl.")
    return dict(checkpoint)
