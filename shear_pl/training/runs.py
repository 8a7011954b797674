"""A training run's folder."""

import pickle
import secrets
import time
from pathlib import Path
from typing import Any

import torch
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from shear_pl._system import write_text
from shear_pl.errors import ShearError
from shear_pl.training.module import CHECKPOINT_VERSION

_ABSENT = object()
# What a resumed run must share with its first part.
_FIXED = (
    "seed",
    "model",
    "optimizer",
    "loss",
    "data.batch_size",
    "data.limit",
    "data.refitted",
    "data.augment",
    "data.stream",
    "data.beads",
    "data.variants",
    "data.without",
    "trainer.max_epochs",
)


def in_multirun() -> bool:
    return HydraConfig.initialized() and HydraConfig.get().mode == RunMode.MULTIRUN


def choose_folder(config: DictConfig) -> tuple[Path, bool]:
    """Where the run will write, and whether it continues from a checkpoint there."""
    if config.resume not in (None, "auto"):
        return _resumable(Path(str(config.resume)), config), True
    if config.run_dir is not None:
        folder = Path(str(config.run_dir))
    elif in_multirun():
        folder = Path(HydraConfig.get().runtime.output_dir)
    else:  # the agents of a sweep may start in the same second
        folder = Path(f"outputs/{time.strftime('%Y-%m-%d_%H-%M-%S')}_{secrets.token_hex(2)}")
    if not last_checkpoint(folder).exists():
        return folder, False
    if config.resume is None:
        raise ShearError(f"{folder} holds a run already. Give resume={folder} or another run_dir.")
    return _resumable(folder, config), True


def _resumable(folder: Path, config: DictConfig) -> Path:
    if not (last_checkpoint(folder).is_file() and (folder / "config.yaml").is_file()):
        raise ShearError(
            f"{folder} has no checkpoint to resume. Give a run's folder, or start anew."
        )
    saved = OmegaConf.load(folder / "config.yaml")
    for key in _FIXED:
        before, now = OmegaConf.select(saved, key), OmegaConf.select(config, key)
        if isinstance(before, DictConfig) and isinstance(now, DictConfig):
            now = OmegaConf.masked_copy(now, [str(name) for name in before if name in now])
        # A setting that is newer than the run does not count against it.
        if before != now and OmegaConf.select(saved, key, default=_ABSENT) is not _ABSENT:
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
