"""The datamodule over a Zarr store."""

from dataclasses import dataclass
from typing import Any

import lightning
import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import Tensor
from torch.utils.data import DataLoader, Dataset, DistributedSampler

from shear_pl._arrays import Array
from shear_pl.errors import ShearError, require_integer
from shear_pl.models.base import Prediction, Surrogate
from shear_pl.training.refit import refit
from shear_pl.training.store import Rows, Store

Batch = tuple[Tensor, Prediction]
_CHUNK = 2048


@dataclass(frozen=True, eq=False)
class Examples(Dataset[Batch]):
    """A model's inputs and targets, in memory."""

    inputs: Tensor
    targets: Prediction

    @classmethod
    def of(cls, model: Surrogate, coefficients: Array, resistance: Array) -> "Examples":
        with threadpool_limits(1, "blas"):
            chunks = np.split(coefficients, range(_CHUNK, len(coefficients), _CHUNK))
            inputs = torch.cat([torch.from_numpy(model.inputs(chunk)).float() for chunk in chunks])
        targets = model.target(torch.from_numpy(resistance))
        return cls(inputs, Prediction(*(part.float() for part in targets)))

    def __len__(self) -> int:
        return len(self.inputs)

    def __getitems__(self, indices: list[int]) -> Batch:
        rows = torch.tensor(indices)
        return self.inputs[rows], Prediction(*(part[rows] for part in self.targets))


def _whole(batch: Any) -> Any:
    return batch


class ShapeData(lightning.LightningDataModule):
    """The train and val splits of the store at `path`, prepared for `model`.

    Args:
        limit: train on the first rows only.
        refitted: also train on harmonic fits to the meshes of this many training shapes.
    """

    train: Examples
    val: Examples
    val_rows: Rows

    def __init__(
        self,
        model: Surrogate,
        path: str,
        batch_size: int,
        limit: int | None,
        refitted: int,
        seed: int,
    ) -> None:
        super().__init__()
        require_integer("data.batch_size", batch_size, 1)
        require_integer("data.refitted", refitted, 0)
        if limit is not None:
            require_integer("data.limit", limit, 1)
        self.model, self.path, self.batch_size = model, path, batch_size
        self.limit, self.refitted, self.seed = limit, refitted, seed

    def setup(self, stage: str | None = None) -> None:
        if hasattr(self, "train"):
            return
        store = Store(self.path)
        rows, self.val_rows = store.read("train", self.limit), store.read("val")
        if not len(rows) or not len(self.val_rows):
            raise ShearError(f"{self.path} has no labelled shapes in train or val. Generate more.")
        refits = refit(rows[: self.refitted], torch.get_num_threads())
        self.train = Examples.of(
            self.model,
            np.concatenate([rows.coefficients, refits.coefficients]),
            np.concatenate([rows.resistance, refits.resistance]),
        )
        self.val = Examples.of(self.model, self.val_rows.coefficients, self.val_rows.resistance)

    def train_dataloader(self) -> DataLoader[Batch]:
        # Its order follows from the seed and the epoch, so a resumed run sees the same batches.
        sampler: DistributedSampler[Batch] = DistributedSampler(self.train, 1, 0, seed=self.seed)
        ragged = len(self.train) > self.batch_size
        return DataLoader(
            self.train, self.batch_size, sampler=sampler, collate_fn=_whole, drop_last=ragged
        )

    def val_dataloader(self) -> DataLoader[Batch]:
        return DataLoader(self.val, 1024, collate_fn=_whole)
