"""The datamodule of the bead model."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from shear_pl._compatibility import rename_to_stored
from shear_pl._progress import progress
from shear_pl.datasets.mesh_store import MeshRows, MeshStore
from shear_pl.errors import ShearError, require_choice, require_integer
from shear_pl.models.beads.compiled import CompiledBeads, Surface, patch_all
from shear_pl.models.beads.estimate import BEAD_COUNTS, Estimate, Signs
from shear_pl.models.beads.lanes import LANES
from shear_pl.models.beads.network import Beads
from shear_pl.models.weights_file import write_weights
from shear_pl.physics.tensor import block_errors
from shear_pl.shapes.families import FAMILIES
from shear_pl.training.batches import Batches, ResistanceData
from shear_pl.training.bead_loss import BeadTarget

Batch = tuple[Tensor, BeadTarget]
_USUAL = 64  # the bead count that `batch_size` and `variants` refer to
_CALIBRATION_VARIANTS = 4


def surfaces_of(rows: MeshRows) -> list[Surface]:
    return [Surface(mesh.vertices, mesh.faces, np.zeros(3), 4 * np.pi) for mesh in rows.meshes]


class MeshData(ResistanceData):
    """Meshes, each cut into patches in several ways. A batch has one bead count.

    Args:
        beads: the counts to train on. Each gets about as many patches, in batches and in memory.
        variants: how many ways each mesh is cut into 64 patches.
        without: families that neither train nor calibrate.
        most_beads: the largest count to calibrate. The weights will never use more.
    """

    store_kind = MeshStore

    def __init__(
        self,
        model: Beads,
        beads: Sequence[int],
        variants: int,
        without: Sequence[str],
        most_beads: int = BEAD_COUNTS[-1],
        **shared: Any,
    ) -> None:
        super().__init__(**shared)
        if not isinstance(model, Beads):
            raise ShearError("data=families trains only model=beads. Choose other data.")
        if not (isinstance(beads, list) and beads and isinstance(without, list)):
            raise ShearError("data.beads and data.without must be lists, such as [32,64] and [].")
        for count in beads:
            require_integer("data.beads", count, LANES, 512)
            if count % LANES:
                raise ShearError(f"data.beads holds {count}; give multiples of {LANES}.")
        for family in without:
            require_choice("data.without", family, tuple(FAMILIES))
        require_integer("data.variants", variants, 1)
        require_integer("data.most_beads", most_beads, BEAD_COUNTS[1], BEAD_COUNTS[-1])
        self.calibrated_counts = [count for count in BEAD_COUNTS if count <= most_beads]
        self.model, self.beads, self.variants, self.without = model, beads, variants, without
        self._moments: dict[int, Tensor] = {}  # by bead count, (variants, shapes, MOMENTS, beads)

    def setup(self, stage: str | None = None) -> None:
        if self._moments:
            return
        store = self.store
        train, self._val_rows = (
            rows.only(~np.isin(rows.family, self.without))
            for rows in (store.read("train", self.limit), store.read("val"))
        )
        self.require_shapes(len(train), len(self._val_rows))
        self.examples, surfaces = len(train), surfaces_of(train)
        variants = {beads: -(-self.variants * _USUAL // beads) for beads in self.beads}
        with progress("patches", sum(variants.values())) as advance:
            for beads, count in variants.items():
                parts = []
                for variant in range(count):
                    patched = patch_all(surfaces, beads, variant)
                    parts.append(torch.from_numpy(patched.moments))
                    advance(1)
                self._moments[beads] = torch.stack(parts)
        self._targets = BeadTarget.of(patched.to_own(train.resistance))  # the axes never vary

        self._val: list[Batch] = []
        for beads in BEAD_COUNTS[:3]:
            patched = patch_all(surfaces_of(self._val_rows), beads)
            target = BeadTarget.of(patched.to_own(self._val_rows.resistance))
            for rows in torch.arange(len(self._val_rows)).split(64):
                moments = torch.from_numpy(patched.moments)[rows]
                self._val.append((moments, BeadTarget(*(part[rows] for part in target))))

    def adapt_model(self) -> None:
        self.model.adapt([m[0, : 2**15 // beads] for beads, m in self._moments.items()])

    def train_dataloader(self) -> Any:
        return Batches(self._epoch, self._steps).loader()

    def val_dataloader(self) -> Any:
        return Batches(lambda _: iter(self._val), len(self._val)).loader()

    @property
    def _steps(self) -> int:
        return max(self.examples // self.batch_size, 1) * len(self.beads)

    def _epoch(self, epoch: int) -> Iterator[Batch]:
        random = np.random.default_rng([self.seed, epoch])
        for step in range(self._steps):
            moments = self._moments[self.beads[step % len(self.beads)]]
            size = max(self.batch_size * _USUAL // moments.shape[-1], self._ranks)
            variants, rows = self.own_part(random.integers(moments.shape[:2], size=(size, 2))).T
            yield moments[variants, rows], BeadTarget(*(part[rows] for part in self._targets))

    def export(self, provenance: dict[str, Any], path: Path) -> dict[str, float]:
        state = {key: value.float().cpu().numpy() for key, value in self.model.state_dict().items()}
        network, labels = CompiledBeads(state), self._val_rows.resistance
        surfaces, target = surfaces_of(self._val_rows), BeadTarget.of(labels)
        calibration, means = {}, {}
        for beads in self.calibrated_counts:
            variants = _CALIBRATION_VARIANTS if beads <= 256 else 1  # many beads are slow
            cuts = (patch_all(surfaces, beads, k) for k in range(variants))
            matrices, signs = zip(*map(network, cuts), strict=True)
            errors = np.concatenate([target.errors(torch.tensor(m).float()) for m in matrices])
            joined = Signs(*map(np.concatenate, zip(*signs, strict=True)))
            estimate = Estimate.fit(joined, errors, len(surfaces), beads)
            calibration[beads] = rename_to_stored(estimate.stored())
            means[beads] = block_errors(matrices[0][:, :6, :6], labels[:, :6, :6]).mean(0).tolist()
        summary = {
            f"error_{block}": error
            for block, error in zip("ABC", means[BEAD_COUNTS[1]], strict=True)
        }
        settings = {"beads": self.beads, "variants": self.variants, "without": self.without}
        write_weights(
            path,
            state,
            model=self.model.name,
            architecture=self.model.architecture,
            calibration=calibration,
            provenance=provenance | settings | {"validation": summary},
        )
        return summary
