"""Choices with options, as typed on a command line: `kbest:k=16`, `kronecker:tx=0.5,rx=0.2`."""

from collections.abc import Mapping, Sequence
from typing import Any

from stbc._common.checks import one_of, suggestion
from stbc._common.errors import InputError
from stbc._common.notes import note


def spec_name(text: str) -> str:
    """The part before the options, without case, hyphens or spaces."""
    return "".join(c for c in text.partition(":")[0].lower() if c not in "-_ ")


def spec_text(name: str, options: Mapping[str, object]) -> str:
    """The form that `parse_spec` reads. Hashes cover such labels, so keep the options in order.

    >>> spec_text("kbest", {"k": 16, "mmse": 1}), spec_text("zf", {})
    ('kbest:k=16,mmse=1', 'zf')
    """
    text = ",".join(f"{key}={value}" for key, value in options.items())
    return f"{name}:{text}" if options else name


def parse_spec(
    text: str,
    kind: str,
    known: Mapping[str, Sequence[str]],
    words: Mapping[str, Sequence[str]] | None = None,
    lists: Sequence[str] = (),
) -> tuple[str, dict[str, Any]]:
    """The name and the options. `known` gives each name's options, whose keys may be left out.

    An option is a number, unless `words` lists its values, or it is one of the `lists`: 1+2+3.

    >>> parse_spec("K-best:16", "detector", {"kbest": ["k"]})
    ('kbest', {'k': 16.0})
    """
    typed = spec_name(text)
    name = {spec_name(name): name for name in known}.get(typed, typed)
    if name not in known:
        raise InputError(
            f"unknown {kind} {text!r}: choose from {', '.join(known)}.{suggestion(name, known)}"
        )
    words = words or {}
    options: dict[str, Any] = {}
    items = text.partition(":")[2].lower().replace(" ", "").split(",")
    for position, item in enumerate(filter(None, items)):
        key, _, value = item.rpartition("=")
        key = key.replace("-", "_")
        if not key and position < len(known[name]):
            key = known[name][position]
        if key in options:
            note(f"{key} is given twice in {text}, and only the last value is used.")
        if key in words and key in known[name]:
            options[key] = one_of(value, key, words[key])
            continue
        try:
            above, slash, below = value.partition("/")
            if key in lists:
                options[key] = [float(number) for number in value.split("+")]
            else:
                options[key] = float(above) / float(below if slash else 1)
        except (ValueError, ZeroDivisionError):
            key = ""
        if key not in known[name]:
            values = {**dict.fromkeys(lists, ("N+N+…",)), **words}
            form = ",".join(
                f"{option}={'|'.join(values.get(option, ['NUMBER']))}" for option in known[name]
            )
            cure = f"its options are {name}:{form}" if form else f"{name} takes no options"
            raise InputError(f"cannot read the {kind} {text!r}: {cure}")
    return name, options
