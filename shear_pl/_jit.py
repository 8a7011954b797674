"""The one way that this package compiles a kernel."""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS: dict[str, Any] = {"fastmath": True, "nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial kernel that releases the GIL, cached on disk where that is possible.

    Numba does not notice when a callee in another file changes, so kernels that call each
    other share a module. After editing `_simd.py`, delete the `__pycache__` folders.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(**_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a small function that only kernels call; LLVM inlines it there."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
