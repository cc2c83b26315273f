"""The modules that lie beside a user's file."""

import sys
from importlib.machinery import EXTENSION_SUFFIXES, BuiltinImporter, FrozenImporter, PathFinder
from pathlib import Path
from typing import NamedTuple

from stbc._user_files.imports import imported_names


class Source(NamedTuple):
    """A module, as it was when it was read."""

    path: Path
    text: bytes

    @property
    def is_package(self) -> bool:
        """Whether it may have modules inside it."""
        return self.path.name == "__init__.py"


def is_beside(folder: Path, name: str) -> bool:
    """Whether a script in this folder would take the top-level module of this name from there."""
    if not name.isidentifier() or name == "stbc":
        return False
    if BuiltinImporter.find_spec(name) or FrozenImporter.find_spec(name):
        return False
    files = [f"{name}/__init__.py", *(name + end for end in (".py", *EXTENSION_SUFFIXES))]
    if any((folder / file).is_file() for file in files):
        return True
    return (folder / name).is_dir() and not _is_installed(name)


def _is_installed(name: str) -> bool:
    """Any true module comes before a plain folder of the same name."""
    if getattr(sys.modules.get(name), "__file__", None):
        return True
    spec = PathFinder.find_spec(name)
    return spec is not None and spec.origin is not None


def read_source(folder: Path, name: str) -> Source | None:
    """The module with this dotted name. A plain folder is an empty package."""
    place = folder.joinpath(*name.split("."))
    for path in (place / "__init__.py", place.with_name(f"{place.name}.py")):
        if path.is_file():
            return Source(path, path.read_bytes())
    return Source(place / "__init__.py", b"") if place.is_dir() else None


def with_neighbours(name: str, first: Source) -> dict[str, Source]:
    """A module, and all beside it that it may import, directly or through each other."""
    folder, found, waiting = first.path.parent, {name: first}, [name]
    while waiting:
        importer = waiting.pop()
        source = found[importer]
        package = importer if source.is_package else importer.rpartition(".")[0]
        for imported in imported_names(source.text, package):
            parts = imported.split(".")
            if not is_beside(folder, parts[0]):
                continue
            for depth in range(1, len(parts) + 1):
                module = ".".join(parts[:depth])
                if module not in found and (neighbour := read_source(folder, module)):
                    found[module] = neighbour
                    waiting.append(module)
    return found
