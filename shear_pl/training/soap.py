"""SOAP (Vyas et al., 2024): Adam in the eigenvectors of each matrix's gradient covariances."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

_REFRESH = 20  # steps between updates of the eigenvectors


class SoapOptimizer(torch.optim.Optimizer):
    """For matrices and vectors. A vector is taken as a matrix of one column."""

    def __init__(
        self, parameters: list[torch.nn.Parameter], lr: float, weight_decay: float
    ) -> None:
        super().__init__(
            parameters, {"lr": lr, "betas": (0.95, 0.99), "weight_decay": weight_decay}
        )

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    gradient = parameter.grad.reshape(len(parameter), -1)
                    change = _direction(self.state[parameter], gradient, *group["betas"])
                    parameter.mul_(1 - group["lr"] * group["weight_decay"])
                    parameter.sub_(change.view_as(parameter), alpha=group["lr"])
        return loss


def _direction(state: dict[str, Any], gradient: Tensor, inertia: float, memory: float) -> Tensor:
    if not state:
        state.update(count=0, mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
        for side, g in (("rows", gradient), ("columns", gradient.T)):
            state[side] = g @ g.T
            state[f"{side}_axes"] = torch.linalg.eigh(state[side].double())[1].flip(1).to(g)
    state["count"] += 1
    left, right = state["rows_axes"], state["columns_axes"]
    state["mean"].lerp_(gradient, 1 - inertia)
    state["square"].lerp_((left.T @ gradient @ right).square(), 1 - memory)
    size = (state["square"] / (1 - memory ** state["count"])).sqrt_().add_(1e-10)
    direction = left @ (left.T @ state["mean"] @ right / size) @ right.T

    for axis, (side, g) in enumerate((("rows", gradient), ("columns", gradient.T))):
        state[side].addmm_(g, g.T, beta=memory, alpha=1 - memory)
        if state["count"] % _REFRESH == 0:  # one step of subspace iteration
            axes = state[f"{side}_axes"]
            image = state[side] @ axes
            order = (axes * image).sum(0).argsort(descending=True, stable=True)
            state["square"] = state["square"].index_select(axis, order)
            state[f"{side}_axes"] = torch.linalg.qr(image[:, order].double())[0].to(g)
    return direction / (1 - inertia ** state["count"])
