"""How a message names an argument: as a flag in the command, and as a keyword in Python."""

import contextlib
from collections.abc import Iterator

_FLAGS = {"snr_db": "snr", "ebn0_db": "ebn0", "threads": "workers"}
_is_command = False  # for the whole process, since a message may arise in any thread


def argument(name: str, value: object = None) -> str:
    """An argument as the user writes it, alone or with a value. `...` stands for any value.

    >>> def examples():
    ...     return argument("max_nodes"), argument("fec", ...), argument("mapping", "time")
    >>> examples()
    ('max_nodes', 'fec=...', "mapping='time'")
    >>> with as_command():
    ...     examples()
    ('--max-nodes', '--fec', '--mapping time')
    """
    if not _is_command:
        return name if value is None else f"{name}={'...' if value is ... else repr(value)}"
    if name == "y":
        return "neither --ber nor --ser" if value == "cer" else f"--{value}"
    flag = f"--{_FLAGS.get(name, name).replace('_', '-')}"
    return flag if value is None or value is ... or value is True else f"{flag} {value}"


def is_command() -> bool:
    """Whether the user is running the command, for advice that differs by more than a name."""
    return _is_command


@contextlib.contextmanager
def as_command() -> Iterator[None]:
    """Messages name flags meanwhile."""
    global _is_command
    before, _is_command = _is_command, True
    try:
        yield
    finally:
        _is_command = before
