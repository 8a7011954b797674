"""The tensor product on a CPU: fused kernels, shared among threads, with their gradients."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from shear_pl._arrays import Array
from shear_pl.models.shear import product_kernels
from shear_pl.models.shear.paths import Paths
from shear_pl.models.shear.product_kernels import LANES
from shear_pl.models.shear.threads import serial_blas


def kernels_can_take(operand: Tensor) -> bool:
    """They run on a CPU, give no gradient for the operand, and cannot be traced."""
    return (
        not torch.compiler.is_compiling()
        and operand.is_cpu
        and operand.dtype in (torch.float32, torch.float64)
        and not operand.requires_grad
    )


def fused_product(paths: Paths, hidden: Tensor, operand: Tensor, weights: Tensor) -> Tensor:
    """The product (out rows, batch) of `hidden` and `operand`, each (rows, batch)."""
    batch = hidden.shape[1]
    if batch % LANES:
        hidden, operand = (
            torch.nn.functional.pad(t, (0, -batch % LANES)) for t in (hidden, operand)
        )
    out = _Fused.apply(paths, hidden, operand.to(hidden.dtype), weights.to(hidden.dtype))
    return out[:, :batch] if batch % LANES else out


class _Fused(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, paths: Paths, hidden: Tensor, operand: Tensor, weights: Tensor) -> Tensor:
        ctx.paths = paths
        ctx.save_for_backward(weights, hidden, operand)
        out = hidden.new_empty(paths.out_rows, hidden.shape[1])
        _run(product_kernels.forward, paths, weights, hidden, operand, out)
        return out

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, grad: Tensor) -> tuple[None, Tensor, None, Tensor]:
        weights, hidden, operand = ctx.saved_tensors
        hidden_grad = hidden.new_empty(hidden.shape)
        first, *rest = _run(
            product_kernels.backward, ctx.paths, weights, hidden, operand, grad, hidden_grad
        )
        return None, hidden_grad, None, torch.from_numpy(sum(rest, first))


def _run(kernel: Callable[..., Array], paths: Paths, *tensors: Tensor) -> list[Array]:
    """Share the batch among as many threads as torch may use."""
    arrays = [tensor.detach().contiguous().numpy() for tensor in tensors]
    values = paths.values.astype(arrays[0].dtype)
    job = partial(kernel, paths.pairs, paths.starts, paths.entries, values, *arrays)
    columns = np.arange(0, arrays[-1].shape[1], LANES)
    own, *others = np.array_split(columns, max(1, min(torch.get_num_threads(), len(columns))))
    with serial_blas(), ThreadPoolExecutor(len(others) or 1) as pool:
        elsewhere = pool.map(job, others)
        return [job(own), *elsewhere]
