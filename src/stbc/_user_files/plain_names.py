"""Lending the modules of a private package their plain names, for a moment.

A saved model names its class as `helper.Net`, and `pickle` imports that name by itself.
"""

import contextlib
import importlib
import sys
import types
from collections.abc import Callable, Collection, Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path


class _Aliases:
    """Answers the import of a plain name with the package's module."""

    def __init__(self, package: str, holds: Callable[[str], bool]) -> None:
        self._package, self._holds = package, holds
        self.lent: list[str] = []

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if _is_standard(name) or not self._holds(name):
            return None
        if "." in name and name.rpartition(".")[0] not in self.lent:
            return None  # a part of a library that is imported already
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary module stands in until `exec_module` replaces it."""

    def exec_module(self, module: types.ModuleType) -> None:
        name = module.__name__
        self.lent.append(name)
        sys.modules[name] = importlib.import_module(f"{self._package}.{name}")


@contextlib.contextmanager
def plain_names(
    package: str, folder: Path, holds: Callable[[str], bool], taken: Collection[str]
) -> Iterator[None]:
    """The program's own modules with the names `taken` stand aside, and are put back."""
    aside = {
        name: sys.modules.pop(name)
        for name in taken
        if name in sys.modules and not _is_standard(name)
    }
    aliases, path, known = _Aliases(package, holds), set(sys.path), set(sys.modules)
    sys.meta_path.insert(0, aliases)
    try:
        yield
    finally:
        sys.meta_path.remove(aliases)
        # The file may also have put a folder of its own, such as `lib`, on the search path.
        added = [Path(entry).resolve() for entry in set(sys.path) - path]
        own = [entry for entry in added if entry.is_relative_to(folder)]
        new = [name for name in set(sys.modules) - known if not name.startswith(package)]
        for name in [*aliases.lent, *(name for name in new if _comes_from(name, own))]:
            sys.modules.pop(name, None)
        sys.modules.update(aside)


def _is_standard(name: str) -> bool:
    """Libraries must go on finding Python's own `signal`, even beside a user's `signal.py`."""
    return name.partition(".")[0] in sys.stdlib_module_names


def _comes_from(name: str, entries: list[Path]) -> bool:
    """Whether a module was found through one of these entries of the search path."""
    if not entries or not (file := getattr(sys.modules.get(name), "__file__", None)):
        return False
    place, top = Path(file).resolve().with_suffix(""), name.partition(".")[0]
    return any(place.is_relative_to(entry / top) for entry in entries)
