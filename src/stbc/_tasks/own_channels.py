"""A channel model from a Python file, named as `mine.py:Mine:m=2`. That runs the file."""

from typing import Any

from stbc._channels.base import Channel
from stbc._common.own_files.classes import build, load_class


def load_channel(text: str) -> Channel:
    """The class, built with any options as keyword arguments."""
    package, kind, options = load_class(text, Channel)
    try:
        model: Channel = build(package, _labelled(kind, options), **options)
    except Exception as error:
        raise ValueError(
            f"cannot build the channel {text}: {type(error).__name__}: {error}"
        ) from error
    return model


def _labelled(kind: type[Any], options: dict[str, Any]) -> type[Any]:
    """Unless the class has a label of its own, the options tell its curves apart."""
    if not options or kind.label is not Channel.label:
        return kind
    settings = ",".join(f"{key}={value}" for key, value in sorted(options.items()))
    label = f"{kind.__name__.lower()}:{settings}"
    return type(kind.__name__, (kind,), {"label": label, "__module__": kind.__module__})
