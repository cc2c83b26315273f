"""A private package for each user's file, so that two files never share a neighbour by its name.

The file `a/det.py` runs as the module `stbc_file_HASH.det`, and its `import helper` is compiled as
an import of `stbc_file_HASH.helper`. That holds wherever and whenever the statement runs. The hash
covers the place and the text of all these modules, so an edit gives a new package.
"""

import ast
import contextlib
import functools
import importlib
import sys
import threading
import types
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from stbc._common.fingerprint import fingerprint
from stbc._user_files.imports import redirect
from stbc._user_files.numba_cache import PREFIX, keep_caches_apart
from stbc._user_files.plain_names import plain_names
from stbc._user_files.sources import Source, is_beside, read_source, with_neighbours

_lock = threading.RLock()
_packages: dict[str, "Package"] = {}
_first_read: dict[Path, bytes] = {}


@dataclass(frozen=True, eq=False)
class Package:
    """It finds and runs its own modules. A pickled one does so in the process that loads it."""

    name: str
    folder: Path
    sources: dict[str, Source]  # by their plain names
    shared: frozenset[str]  # neighbours that the program itself has imported

    def __reduce__(self) -> tuple[Any, ...]:
        return _installed, (self.name, self.folder, dict(self.sources), self.shared)

    def holds(self, name: str) -> bool:
        """Whether the file's code means one of this package's modules by a plain name."""
        top = name.partition(".")[0]
        return top not in self.shared and (top in self.sources or is_beside(self.folder, top))

    @contextlib.contextmanager
    def visible(self) -> Iterator[None]:
        """Let other code, such as `pickle.load`, find its modules by their plain names."""
        taken = {name for name in self.sources if self.holds(name)}
        with _lock, plain_names(self.name, self.folder, self.holds, taken):
            yield

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """For Python's import system, which finds compiled extensions by itself."""
        package, _, plain = name.partition(".")
        if package != self.name:
            return None
        if not plain:
            spec = ModuleSpec(name, None)
            spec.submodule_search_locations = [str(self.folder)]
            return spec
        if not (source := self.sources.get(plain) or read_source(self.folder, plain)):
            return None
        self.sources[plain] = source
        spec = ModuleSpec(name, self, origin=str(source.path))  # type: ignore[arg-type]
        spec.has_location = True
        if source.is_package:
            spec.submodule_search_locations = [str(source.path.parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary module will do."""

    def exec_module(self, module: types.ModuleType) -> None:
        """Run it from its text. Python's own cache of bytecode can miss a quick edit."""
        source = self.sources[module.__name__.partition(".")[2]]
        tree = ast.parse(source.text, str(source.path))
        redirect(tree, self.name, self.holds)
        exec(compile(tree, str(source.path), "exec", dont_inherit=True), vars(module))


def run_file(path: Path) -> tuple[Package, types.ModuleType]:
    """Run a file afresh. Its neighbours run again only if one of the files has changed."""
    path = path.resolve()
    plain = path.stem if path.suffix == ".py" and is_beside(path.parent, path.stem) else "_file"
    with _lock:
        package = _package_for(plain, Source(path, path.read_bytes()))
        importlib.invalidate_caches()
        importlib.import_module(package.name)
        spec = package.find_spec(f"{package.name}.{plain}")
        assert spec is not None
        sys.modules[spec.name] = module = module_from_spec(spec)
        try:
            with package.visible():
                package.exec_module(module)
        except BaseException:
            del sys.modules[spec.name]
            raise
    return package, module


def packages_of(modules: set[str]) -> list[Package]:
    """Those that hold any of the modules with these names."""
    tops = {name.partition(".")[0] for name in modules}
    return [_packages[name] for name in sorted(tops & _packages.keys())]


def _package_for(plain: str, first: Source) -> Package:
    folder, sources = first.path.parent, with_neighbours(plain, first)
    shared = _shared({name: source for name, source in sources.items() if name != plain})
    name = PREFIX + fingerprint(first.path, sorted(sources.items()), sorted(shared))
    while name in _packages and _has_changed(_packages[name], sources):
        name = PREFIX + fingerprint(name)
    return _installed(name, folder, sources, shared)


def _shared(neighbours: dict[str, Source]) -> frozenset[str]:
    """The program may have imported the very same files, and set them up. An edit ends that."""
    edited = [
        path for path, text in neighbours.values() if _first_read.setdefault(path, text) != text
    ]
    if edited:
        return frozenset()
    files = {name: getattr(sys.modules.get(name), "__file__", None) for name in neighbours}
    return frozenset(
        name.partition(".")[0]
        for name, file in files.items()
        if file and Path(file).resolve() == neighbours[name].path.resolve()
    )


def _has_changed(package: Package, known: dict[str, Source]) -> bool:
    """A module whose name is computed at run time is not in the package's hash."""
    read = functools.partial(read_source, package.folder)
    return any(read(name) != old for name, old in package.sources.items() if name not in known)


def _installed(
    name: str, folder: Path, sources: dict[str, Source], shared: frozenset[str]
) -> Package:
    with _lock:
        if name not in _packages:
            keep_caches_apart()
            _packages[name] = Package(name, folder, sources, shared)
            sys.meta_path.insert(0, _packages[name])
        return _packages[name]
