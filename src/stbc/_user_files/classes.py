"""A class from a Python file, named as `mine.py:Mine:option=3`. That runs the file."""

import ast
import contextlib
import re
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from stbc._common.checks import suggestion
from stbc._common.errors import InputError
from stbc._user_files.numba_cache import PREFIX
from stbc._user_files.packages import Package, run_file

_REFERENCE = re.compile(r"(.+\.py)(?::([^:]*))?(?::([^:]*))?", re.S | re.I)


class OwnClass(NamedTuple):
    """A user's class, with the options that were typed after it."""

    package: Package
    kind: type[Any]
    options: dict[str, Any]


def is_file_reference(text: str) -> bool:
    """Whether it has the form `FILE.py[:CLASS][:OPTIONS]`."""
    return bool(_REFERENCE.fullmatch(text))


def load_class(text: str, base: type) -> OwnClass:
    """A subclass of `base`. Its name may be left out if it is alone."""
    match, noun = _REFERENCE.fullmatch(text), base.__name__.lower()
    assert match is not None
    path, name, options = Path(match[1]), match[2] or "", match[3] or ""
    if "=" in name and not options:
        name, options = "", name
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    try:
        package, module = run_file(path)
    except Exception as error:
        raise InputError(f"cannot run {path}{_failure(error, path)}") from error
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, base)
        and not value.__module__.startswith("stbc.")
    }
    if not classes:
        raise InputError(f"{path} defines no subclass of stbc.{base.__name__}")
    if name not in classes and (name or len(classes) > 1):
        fault = f"has no {noun} {name!r}" if name else f"has several {noun}s"
        raise InputError(
            f"{path} {fault}: write {path}:NAME with one of {', '.join(classes)}."
            f"{suggestion(name, classes)}"
        )
    keywords = _keywords(options, noun) if options else {}
    return OwnClass(package, classes[name or next(iter(classes))], keywords)


def build(package: Package, kind: type[Any], /, *arguments: Any, **options: Any) -> Any:
    """An object of the class. Its `__init__` may load a saved model that names a neighbour."""
    with package.visible():
        return kind(*arguments, **options)


def own_failure(error: BaseException) -> str:
    """A message for an error that arose inside a user's file. It is empty for any other."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if str(frame.f_globals.get("__name__")).startswith(PREFIX):
            file = frame.f_code.co_filename
            return f"{file} failed at line {line}: {type(error).__name__}: {error}"
    return ""


def _failure(error: Exception, path: Path) -> str:
    """The line of a user's file at which an error arose, and the error."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename) == path.resolve()]
    place = f", at line {lines[0]}" if lines else ""
    return f"{place}: {type(error).__name__}: {error}"


def _keywords(text: str, noun: str) -> dict[str, Any]:
    """A value that is no Python literal is taken as text."""
    keywords: dict[str, Any] = {}
    for item in text.split(","):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (equals and key.isidentifier()) or key in keywords:
            raise InputError(
                f"the options of a {noun} are NAME=VALUE, each once, and not {item[:40]!r}"
            )
        keywords[key] = value
        with contextlib.suppress(ValueError, SyntaxError):
            is_word = value.lower() in ("true", "false", "none")
            keywords[key] = ast.literal_eval(value.capitalize() if is_word else value)
    return keywords
