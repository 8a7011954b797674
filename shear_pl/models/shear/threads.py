"""Keep the threads of torch, BLAS and our own kernels from competing for the same cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import torch
from threadpoolctl import ThreadpoolController
from torch import Tensor

from shear_pl._arrays import Array

_LEAST_SHARE = 128  # rows; with fewer, the threads mostly wait for Python


def map_shares(function: Callable[[Tensor], Array], rows: Tensor) -> list[Array]:
    """`function` of each share of `rows`, on a thread of its own in which torch is serial.

    After each small operation torch's own threads spin for a while, which slows the kernels.
    """
    shares = torch.get_num_threads()
    if not rows.is_cpu or shares == 1 or len(rows) < _LEAST_SHARE * shares:
        return [function(rows)]

    def serially(share: Tensor) -> Array:
        torch.get_num_threads()  # which sets up this thread, and would undo the limit later
        with _pools("openmp").limit(limits=1):
            return function(share)

    with serial_blas(), ThreadPoolExecutor(shares) as pool:
        return list(pool.map(serially, rows.chunk(shares)))


def serial_blas() -> AbstractContextManager[object]:
    """Holds BLAS to one thread, without the search of libraries that `threadpool_limits` makes."""
    limiter: AbstractContextManager[object] = _pools("blas").limit(limits=1)
    return limiter


@cache
def _pools(kind: str) -> Any:
    import scipy.linalg  # noqa: F401  # the kernels' BLAS must be loaded to be found

    return ThreadpoolController().select(user_api=kind)
