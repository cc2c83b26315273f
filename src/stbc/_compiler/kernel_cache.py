"""The disk cache of compiled kernels, which one user's processes and machines may share.

Numba's own has one index for all the forms of a function, which processes that compile at once can
corrupt. It also misses a change in a function that a kernel calls from another file. Here a folder
is named for the source of all kernels, and each form has an index of its own, named for its types,
the processor and the versions. The index holds the hash of the code, and the code's file is named
for that. Both are replaced whole, so they need no lock, and any damage only means compiling again.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils

from stbc._common.atomic import replacing
from stbc._common.notes import note, warn
from stbc._compiler.cache_folders import UnsafeCacheError, cache_folders, read_trusted
from stbc._compiler.team import compiled_elsewhere

_failures: list[str] = []


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """What a Numba dispatcher asks for a function's compiled forms."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__name__

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        stem = self._stem(signature, context.codegen())
        load = functools.partial(self._load, stem, context)
        if (found := load()) is None and cache_folders().for_saving is not None:
            return compiled_elsewhere(stem, load)
        return found

    def _load(self, stem: str, context: Any) -> Any:
        for folder in cache_folders().for_reading:
            with contextlib.suppress(Exception):  # missing or damaged
                try:
                    digest = read_trusted(folder / f"{stem}.nbi").decode("ascii")
                    code = read_trusted(folder / f"{stem}.{digest}.nbc")
                except UnsafeCacheError as error:
                    warn(str(error))
                    continue
                if _hash(stem.encode() + code) == digest:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if (folder := cache_folders().for_saving) is None or compiled.library.has_dynamic_globals:
            return
        stem, code = self._stem(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        digest = _hash(stem.encode() + code)
        try:
            for name, data in ((f"{stem}.{digest}.nbc", code), (f"{stem}.nbi", digest.encode())):
                with replacing(folder / name, mode=0o644) as draft:
                    draft.write_bytes(data)
        except OSError as error:
            if not _failures:
                note(
                    f"Cannot save to the kernel cache in {folder} ({error.strerror}), so the next "
                    "run will compile again. To use another folder, set NUMBA_CACHE_DIR."
                )
            _failures.append(str(error.strerror))

    def _stem(self, signature: Any, codegen: Any) -> str:
        types = [str(kind) for kind in sigutils.normalize_signature(signature)[0]]
        versions = (
            sys.implementation.cache_tag,
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
        )
        key = repr((self._module, types, codegen.magic_tuple(), versions))
        return f"{self._module.rpartition('.')[2]}.{self._name}-{_hash(key.encode())}"


def unsaved_reason() -> str | None:
    """Why a kernel that this process compiled could not be saved, if one could not."""
    return _failures[0] if _failures else None


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]
