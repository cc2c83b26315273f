"""A channel model from a Python file, named as `mine.py:Mine:m=2`. That runs the file."""

import ast
from typing import Any

from stbc._channels.base import Channel
from stbc._common.fingerprint import fingerprint
from stbc._user_files.classes import build, load_class
from stbc._user_files.packages import Package


def load_channel(text: str) -> Channel:
    """The class, built with any options as keyword arguments."""
    package, kind, options = load_class(text, Channel)
    try:
        model: Channel = build(package, _from_file(kind, package, options), **options)
    except Exception as error:
        raise ValueError(
            f"cannot build the channel {text}: {type(error).__name__}: {error}"
        ) from error
    return model


def _from_file(kind: type[Any], package: Package, options: dict[str, Any]) -> type[Any]:
    """A subclass that is known by its source and its options too.

    Seeded draws would not show a change that affects only rare events. Comments do not count.
    """
    settings = ",".join(f"{key}={value}" for key, value in sorted(options.items()))
    texts = sorted(_without_comments(source.text) for source in package.sources.values())
    digest = fingerprint(*texts, settings)

    def identity(self: Channel, num_rx: int, num_tx: int) -> str:
        return f"{digest} {kind.identity(self, num_rx, num_tx)}"

    members: dict[str, Any] = {"identity": identity, "__module__": kind.__module__}
    if options and kind.label is Channel.label:
        members["label"] = f"{kind.__name__.lower()}:{settings}"
    return type(kind.__name__, (kind,), members)


def _without_comments(source: bytes) -> str:
    try:
        return ast.unparse(ast.parse(source))
    except (SyntaxError, ValueError):  # a neighbour that has not been run
        return ""
