"""A channel model from a Python file, named as `mine.py:Mine:m=2`. That runs the file."""

import copy
from typing import Any

from stbc._channels.base import Channel
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.syntax import spellings
from stbc._user_files.classes import build, load_class
from stbc._user_files.packages import Package


def load_channel(text: str) -> Channel:
    """The class, built with any options as keyword arguments."""
    package, kind, options = load_class(text, Channel)
    try:
        model: Channel = build(package, _from_file(kind, package, options), **options)
    except Exception as error:
        raise InputError(
            f"cannot build the channel {text}: {type(error).__name__}: {error}"
        ) from error
    return model


def _from_file(kind: type[Any], package: Package, options: dict[str, Any]) -> type[Any]:
    """A subclass that is known by its source and its options too.

    Seeded draws would not show a change that affects only rare events. Comments do not count.
    """
    settings = ",".join(f"{key}={value}" for key, value in sorted(options.items()))
    spelled = zip(*(spellings(source.text) for source in package.sources.values()), strict=True)
    digest, *earlier = dict.fromkeys(fingerprint(*sorted(texts), settings) for texts in spelled)

    def identity(self: Any, num_rx: int, num_tx: int) -> str:
        return f"{self._source_digest} {kind.identity(self, num_rx, num_tx)}"

    def former_selves(self: Any) -> list[Channel]:
        copies = [copy.copy(self) for _ in earlier]
        for twin, former in zip(copies, earlier, strict=True):
            vars(twin).update(_source_digest=former, _former_selves=list)
        return copies

    members: dict[str, Any] = {
        "identity": identity,
        "_source_digest": digest,
        "_former_selves": former_selves,
        "__module__": kind.__module__,
    }
    if options and kind.label is Channel.label:
        members["label"] = f"{kind.__name__.lower()}:{settings}"
    return type(kind.__name__, (kind,), members)
