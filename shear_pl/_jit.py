"""The one way that this package compiles a kernel, and caches it on disk."""

import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

from shear_pl._notices import announce_compilation

_OPTIONS: dict[str, Any] = {
    "fastmath": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
# Every kernel depends on these options, and may use the vector operators, which have no name.
_ALWAYS_USED = (__file__, str(Path(__file__).with_name("_simd.py")))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial kernel that releases the GIL, cached on disk where that is possible."""
    compiled = _compile_by_type(function, _OPTIONS)
    compiled.compile = _collector_paused()(compiled.compile)
    with suppress(RuntimeError):  # no cache folder is writable
        compiled._cache = _SourceKeyedCache(function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Compile a small function that only kernels call; LLVM inlines it there."""
    options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return _compile_by_type(function, options)


def _compile_by_type(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Numba would compile a callee anew for each constant that it is given, such as a row."""
    compiled: Any = numba.njit(**options)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, keywords: resolve(
        tuple(map(numba.types.unliteral, args)), keywords
    )
    return compiled


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Numba makes so many objects that searching them for cycles takes a quarter of its time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


class _SourceKeyedCache(FunctionCache):
    """Numba's own cache watches only the kernel's file, not its callees or its constants."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        compiled = super().load_overload(signature, target_context)
        if compiled is None:
            announce_compilation()
        return compiled

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        digest = hashlib.sha256(b"".join(map(_file_digest, _ALWAYS_USED)))
        for ingredient in _ingredients(self._py_func, set()):
            digest.update(ingredient)
        return (*super()._index_key(signature, codegen), digest.hexdigest())


def _ingredients(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The source of `function` and of all that it calls, and the constants that they freeze."""
    seen.add(function)
    yield _file_digest(function.__code__.co_filename)
    names = sorted(_names_in(function.__code__))
    values = [function.__globals__.get(name) for name in names]
    for module in [value for value in values if isinstance(value, ModuleType)]:
        if module.__name__ not in ("math", "numpy"):
            values += [vars(module).get(name) for name in names]
    for value in values:
        if is_jitted(value):
            if value.py_func not in seen:
                yield from _ingredients(value.py_func, seen)
        else:
            yield from _constant(value)


def _constant(value: Any) -> Iterator[bytes]:
    if isinstance(value, tuple):
        for part in value:
            yield from _constant(part)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, int | float | str | np.generic):
        yield f"{value!r},".encode()


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()
