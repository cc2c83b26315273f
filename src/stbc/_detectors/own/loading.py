"""A detector's class from a Python file, named as `mine.py:Mine`. That runs the file."""

import ast
import contextlib
import functools
import re
import sys
import traceback
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stbc._common.checks import suggestion
from stbc._common.fingerprint import fingerprint
from stbc._detectors.base import Detector

_REFERENCE = re.compile(r"(.+\.py)(?::([^:]*))?(?::([^:]*))?", re.S | re.I)


def is_file_reference(text: str) -> bool:
    """Whether it has the form `FILE.py[:CLASS][:OPTIONS]`."""
    return bool(_REFERENCE.fullmatch(text))


def load_detector(text: str) -> Callable[..., Detector]:
    """The class, with any options as keyword arguments. Its name may be left out if it is alone."""
    match = _REFERENCE.fullmatch(text)
    assert match is not None
    path, name, options = Path(match[1]), match[2] or "", match[3] or ""
    if "=" in name and not options:
        name, options = "", name
    module = _run(path)
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, Detector)
        and not value.__module__.startswith("stbc.")
    }
    if not classes:
        raise ValueError(f"{path} defines no subclass of stbc.Detector")
    if name not in classes and (name or len(classes) > 1):
        fault = f"has no detector {name!r}" if name else "has several detectors"
        raise ValueError(
            f"{path} {fault}: write {path}:NAME with one of {', '.join(classes)}."
            f"{suggestion(name, classes)}"
        )
    kind = classes[name or next(iter(classes))]
    return functools.partial(kind, **_keywords(options)) if options else kind


def _run(path: Path) -> types.ModuleType:
    """As a module of its own, which may import the files beside it."""
    if not path.is_file():
        raise ValueError(f"{path} does not exist")
    source, folder = path.read_bytes(), str(path.resolve().parent)
    module = types.ModuleType(f"stbc_detector_{fingerprint(path.resolve(), source)}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.insert(0, folder)
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        del sys.modules[module.__name__]
        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f", at line {frames[0].lineno}" if frames else ""
        raise ValueError(f"cannot run {path}{place}: {type(error).__name__}: {error}") from error
    finally:
        with contextlib.suppress(ValueError):
            sys.path.remove(folder)
    return module


def _keywords(text: str) -> dict[str, Any]:
    """A value that is no Python literal is taken as text."""
    keywords: dict[str, Any] = {}
    for item in text.split(","):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (equals and key.isidentifier()) or key in keywords:
            raise ValueError(
                f"the options of a detector are NAME=VALUE, each once, and not {item[:40]!r}"
            )
        keywords[key] = value
        with contextlib.suppress(ValueError, SyntaxError):
            is_word = value.lower() in ("true", "false", "none")
            keywords[key] = ast.literal_eval(value.capitalize() if is_word else value)
    return keywords
