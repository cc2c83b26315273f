"""Sparing Numba work that our kernels do not need, which takes a third off a first run.

Nothing here changes what is computed. It leans on Numba's internals, and `make test-lowest` checks
it on the oldest Numba that we allow. Where those have changed, a step compiles in the plain way.
"""

from collections.abc import Callable
from typing import Any, cast

from numba.core import codegen, compiler, types
from numba.core.base import BaseContext
from numba.core.datamodel import default_manager, models


class _StepLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A step runs only inside a kernel, so it needs no machine code and one round of optimising.

    That round must stay. Without it other products are fused, and a seed's ties break otherwise.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class StepCompiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a function only as far as its callers need."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context, self.state.flags.no_compile = self.state.targetctx, True
        self.state.library = _StepLibrary(context.codegen(), function.__qualname__)
        compiled = super().compile_extra(function)
        key = object().__sizeof__  # callers find it by its entry point: any built-in of its own
        context.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


def step_compiler() -> type:
    """Ours, if Numba still has all that it replaces or calls."""
    needed = ("_optimize_functions", "_finalize_final_module", "_finalize_dynamic_globals")
    has_all = all(hasattr(codegen.JITCodeLibrary, name) for name in needed)
    has_all &= hasattr(compiler.Flags, "no_compile") and hasattr(
        BaseContext, "insert_user_function"
    )
    return StepCompiler if has_all else cast(type, compiler.Compiler)


class _WholeTuple(models.TupleModel):  # type: ignore[misc]
    """A named tuple as one argument. Numba would take it apart into hundreds at every call."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _tuple_model(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.startswith("stbc.")
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


default_manager.register(types.NamedTuple, _tuple_model)
