"""Numba, set up once: kernels compile on first use, release the GIL and are cached on disk."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event, registry

from stbc._common.errors import InputError
from stbc._common.notes import note
from stbc._compiler.cache_folders import cache_folders
from stbc._compiler.kernel_cache import KernelCache
from stbc._compiler.lean_compiling import step_compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath beyond fused multiply-adds: the searches rely on infinity and on seeing NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls.

    Compiled code allocates nothing: the caller passes every array in. That lets us turn off
    Numba's reference counting, which would cost more than the arithmetic of a small search.
    """
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    compiled = numba.njit(_nrt=False, no_cfunc_wrapper=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    inlined = numba.njit(
        _nrt=False, forceinline=True, pipeline_class=step_compiler(), **_INTERNAL, **_OPTIONS
    )
    return cast(Function, inlined(function))


def _refuse(*arguments: Any) -> None:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but stbc's kernels use vector instructions and cannot run as "
        "plain Python: unset it"
    )


@functools.cache
def _announce_compiling() -> None:
    if cache_folders().for_saving is None:
        note("Compiling kernels. Set NUMBA_CACHE_DIR to a writable folder to keep them.")
    else:
        note("Compiling kernels for this processor. Later runs start at once.")


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Announces our compilations, and keeps them apart from those of the user's own functions.

    Numba compiles a helper, such as the product of complex numbers, with the fastmath setting of
    its first caller, and gives that to all later callers. So we keep our helpers in a table of our
    own. Numba holds one lock during a compilation, so no other sees the table.
    """

    def __init__(self) -> None:
        self._ours: dict[object, object] = {}
        self._set_aside: list[object] = []  # a stack, since a kernel compiles its steps

    def on_start(self, compilation: Any) -> None:
        if _is_ours(compilation):
            _announce_compiling()
            context = registry.cpu_target.target_context
            self._set_aside.append(context.cached_internal_func)
            context.cached_internal_func = self._ours

    def on_end(self, compilation: Any) -> None:
        if _is_ours(compilation) and self._set_aside:
            registry.cpu_target.target_context.cached_internal_func = self._set_aside.pop()


def _is_ours(compilation: Any) -> bool:
    return (compilation.data["dispatcher"].py_func.__module__ or "").startswith("stbc.")


event.register("numba:compile", _CompileListener())
