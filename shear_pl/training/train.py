"""One training run, from its config to exported weights."""

import logging
import time
import warnings
from pathlib import Path
from typing import Any

import lightning
import torch
from omegaconf import DictConfig, OmegaConf

from shear_pl.errors import ShearError, require_integer
from shear_pl.models.weights import FILE_NAME
from shear_pl.training import runs
from shear_pl.training.callbacks import Checkpoint
from shear_pl.training.config import build, build_job, dataset
from shear_pl.training.data import ShapeData
from shear_pl.training.export import export
from shear_pl.training.module import ResistanceModule

log = logging.getLogger(__name__)
_ADAPT_ROWS = 20_000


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
    settings = config.data
    data = ShapeData(
        module.model,
        str(settings.path),
        settings.batch_size,
        settings.limit,
        settings.refitted,
        config.seed,
    )
    folder = runs.choose_folder(config)
    trainer, best = _build_trainer(config, folder)

    store = dataset(config)
    data.setup()
    module.model.adapt(data.train.inputs[:_ADAPT_ROWS], data.train.targets.logs[:_ADAPT_ROWS])
    runs.save_config(folder, config)
    described: Any = OmegaConf.to_container(config, resolve=True)
    for logger in trainer.loggers:
        logger.log_hyperparams(described)
    count = sum(parameter.numel() for parameter in module.parameters())
    log.info(f"Training {count:,} parameters on {len(data.train):,} examples, in {folder}")

    start = time.process_time()
    with warnings.catch_warnings():
        # The data are in memory, and a resumed run rightly finds its own checkpoints.
        warnings.filterwarnings(
            "ignore", ".*(many workers|is not empty|logging interval|LeafSpec).*"
        )
        resumed = None if config.resume is None else runs.last_checkpoint(folder)
        trainer.fit(module, datamodule=data, ckpt_path=resumed, weights_only=True)
    chosen = folder / "checkpoints" / f"{best.filename}.ckpt"
    if chosen.is_file():  # there is none without validation, as in a fast_dev_run
        module.load_state_dict(runs.read_checkpoint(chosen)["state_dict"])

    provenance = {key: described[key] for key in ("seed", "optimizer", "loss")} | {
        "dataset": store.recipe,
        "examples": len(data.train),
        "batch_size": data.batch_size,
        "epochs": trainer.current_epoch,
        "threads": torch.get_num_threads(),
        "cpu_seconds_since_last_start": round(time.process_time() - start),
    }
    errors = export(module.model, data.val_rows, provenance, folder / FILE_NAME)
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
        trainer = job(**parts)
    except Exception as error:  # Lightning has no one class for a bad argument
        raise ShearError(f"The settings under trainer are wrong: {error}") from error
    if trainer.world_size > 1:
        raise ShearError("Training runs on one device; set trainer.devices=1.")
    return trainer, best
