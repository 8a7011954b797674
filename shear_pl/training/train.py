"""One training run, from its config to exported weights."""

import logging
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import lightning
import torch
from omegaconf import DictConfig, OmegaConf

from shear_pl.errors import ShearError, require_integer
from shear_pl.models.weights_file import FILE_NAME
from shear_pl.training import runs
from shear_pl.training.callbacks import Checkpoint
from shear_pl.training.config import build, build_job, dataset
from shear_pl.training.module import ResistanceModule

log = logging.getLogger(__name__)
# The data need no loader processes, a resumed run rightly finds its own checkpoints, and every
# rank validates on the whole split.
_NEEDLESS = ".*(many workers|is not empty|logging interval|LeafSpec|sync_dist).*"


def train(config: DictConfig) -> Path:
    """Train as `config` says, building the dataset if there is none, and return the weights."""
    # Every setting is checked before anything slow starts or anything is written.
    require_integer("seed", config.seed, 0, 2**32 - 1)
    require_integer("trainer.max_epochs", config.trainer.max_epochs, 1)
    if config.threads is not None:
        require_integer("threads", config.threads, 1)
        torch.set_num_threads(config.threads)
    logging.getLogger("lightning.pytorch.utilities.rank_zero").setLevel(logging.WARNING)
    lightning.seed_everything(config.seed, verbose=False)
    module = ResistanceModule(*(build(config, key) for key in ("model", "loss", "optimizer")))
    data = build(config, "data.module", model=module.model)
    folder, resuming = runs.choose_folder(config)
    trainer, best = _build_trainer(config, folder)
    data.share(trainer.global_rank, trainer.world_size)

    store = dataset(config, data.store_kind)
    data.setup()
    data.adapt_model()
    if trainer.is_global_zero:
        runs.save_config(folder, config)
    else:
        log.setLevel(logging.WARNING)
    described: Any = OmegaConf.to_container(config, resolve=True)
    for logger in trainer.loggers:
        logger.log_hyperparams(described)
    count = sum(parameter.numel() for parameter in module.parameters())
    log.info(f"Training {count:,} parameters on {data.examples:,} examples, in {folder}")

    start = time.process_time()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _NEEDLESS)
        resumed = runs.last_checkpoint(folder) if resuming else None
        trainer.fit(module, datamodule=data, ckpt_path=resumed, weights_only=True)
    if not trainer.is_global_zero:
        return folder / FILE_NAME
    chosen = folder / "checkpoints" / f"{best.filename}.ckpt"
    if chosen.is_file():  # there is none without validation, as in a fast_dev_run
        module.load_state_dict(runs.read_checkpoint(chosen)["state_dict"])

    provenance = {key: described[key] for key in ("seed", "optimizer", "loss")} | {
        "dataset": store.recipe,
        "examples": data.examples,
        "batch_size": data.batch_size,
        "epochs": trainer.current_epoch,
        "processes": trainer.world_size,
        "threads": torch.get_num_threads(),
        "cpu_seconds_since_last_start": round(time.process_time() - start),
    }
    errors = data.export(provenance, folder / FILE_NAME)
    summary = ", ".join(f"{key[-1]} {100 * value:.3g} %" for key, value in errors.items())
    log.info(f"Mean validation error: {summary}. Weights: {folder / FILE_NAME}")
    return folder / FILE_NAME


def _build_trainer(config: DictConfig, folder: Path) -> tuple[lightning.Trainer, Checkpoint]:
    where: dict[str, Any] = {"dirpath": folder / "checkpoints", "enable_version_counter": False}
    best = Checkpoint(filename="best", monitor="val/error_C", **where)
    last = Checkpoint(filename="last", save_on_train_epoch_end=True, **where)
    chosen = [build(config, f"callbacks.{key}") for key, on in config.callbacks.items() if on]
    logger = build(config, "logger", save_dir=str(folder))
    parts = {"logger": logger, "callbacks": [*chosen, best, last], "default_root_dir": folder}
    job = build_job(config, "trainer")
    try:
        trainer = job(**parts, use_distributed_sampler=False)
    except Exception as error:  # Lightning has no one class for a bad argument
        raise ShearError(f"The settings under trainer are wrong: {error}") from error
    if trainer.world_size > 1:
        _prepare_ranks(config, trainer, folder)
    return trainer, best


def _prepare_ranks(config: DictConfig, trainer: Any, folder: Path) -> None:
    """See that all processes of a run will agree on its folder."""
    started_for_us = trainer.strategy.cluster_environment.creates_processes_externally
    if runs.in_multirun() and not started_for_us:
        raise ShearError(
            "Each device of a multirun would repeat the whole sweep. Give each job one device, "
            "or use hydra/launcher=submitit_slurm."
        )
    if config.run_dir is None and config.resume in (None, "auto") and not runs.in_multirun():
        if started_for_us:
            raise ShearError("The processes of this run need one folder. Give run_dir=FOLDER.")
        sys.argv.append(f"run_dir={folder}")  # Lightning starts the others from these
