"""AdamW and SOAP, under the two schedules that we train with."""

from collections.abc import Iterable
from dataclasses import dataclass

import torch
from torch.optim import lr_scheduler

from shear_pl.errors import require_choice, require_positive
from shear_pl.training.soap import SoapOptimizer


@dataclass(frozen=True)
class AdamW:
    """The rate peaks at `lr` and ends at `final_lr`; "one_cycle" warms up first, "cosine" not."""

    schedule: str
    lr: float
    final_lr: float
    weight_decay: float

    def __post_init__(self) -> None:
        require_choice("optimizer.schedule", self.schedule, ("one_cycle", "cosine"))
        require_positive("optimizer.lr", self.lr)
        require_positive("optimizer.final_lr", self.final_lr)
        require_positive("optimizer.weight_decay", self.weight_decay, or_zero=True)

    def build(
        self, parameters: Iterable[torch.nn.Parameter], steps: int
    ) -> tuple[torch.optim.Optimizer, lr_scheduler.LRScheduler]:
        optimizer = self._optimizer([p for p in parameters if p.requires_grad])
        if self.schedule == "cosine":
            return optimizer, lr_scheduler.CosineAnnealingLR(optimizer, steps, self.final_lr)
        steps = max(steps, 20)  # a shorter cycle has no room for its warm-up
        return optimizer, lr_scheduler.OneCycleLR(
            optimizer, self.lr, steps, pct_start=0.1, final_div_factor=self.lr / 25 / self.final_lr
        )

    def _optimizer(self, parameters: list[torch.nn.Parameter]) -> torch.optim.Optimizer:
        return torch.optim.AdamW(parameters, self.lr, weight_decay=self.weight_decay, fused=True)


class Soap(AdamW):
    def _optimizer(self, parameters: list[torch.nn.Parameter]) -> torch.optim.Optimizer:
        return SoapOptimizer(parameters, self.lr, self.weight_decay)
