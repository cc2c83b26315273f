"""Reading numbers and ranges from the command line."""

import math
from decimal import Decimal

from stbc._common.errors import InputError

_MOST_VALUES = 1000


def number(text: str, flag: str) -> float:
    """A finite number."""
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{flag} takes numbers, and {text.strip()!r} is not one")
    return value


def count(text: str | None, flag: str) -> int | None:
    """A whole number, which may be written as 1e6.

    >>> count("2.5e3", "--max-trials")
    2500
    """
    if text is None:
        return None
    value = number(text, flag)
    if not value.is_integer() or value < 1:
        raise InputError(f"{flag} must be a whole number of at least 1, not {text}")
    return int(value)


def sweep(text: str | None, flag: str) -> list[float] | None:
    """Values and inclusive ranges `start:step:stop`, separated by commas.

    >>> sweep("-1:0.5:0, 7", "--snr")
    [-1.0, -0.5, 0.0, 7.0]
    """
    if text is None:
        return None
    found: list[float] = []
    for item in text.strip().strip("[]").split(","):
        found += _range(item, flag)
        if len(found) > _MOST_VALUES:
            raise InputError(f"{flag} has more than {_MOST_VALUES:,} points")
    return found


def _range(text: str, flag: str) -> list[float]:
    parts = [Decimal(repr(number(part, flag))) for part in text.split(":")]
    if len(parts) == 1:
        return [float(parts[0])]
    if len(parts) > 3:
        raise InputError(f"{flag} {text}: a range is start:step:stop")
    start, step, stop = parts if len(parts) == 3 else (parts[0], Decimal(1), parts[1])
    steps = (stop - start) / step if step else Decimal(-1)
    if steps < 1 and start != stop:
        example = "0:2:20"
        if len(parts) == 3 and stop and (step - start) / stop >= 1:  # it is start:stop:step
            first, second, third = text.split(":")
            example = f"{first}:{third}:{second}"
        raise InputError(
            f"{flag} {text} is not a valid range. The step goes in the middle, as "
            f"start:step:stop, so try {example}"
        )
    if steps >= _MOST_VALUES:
        raise InputError(f"{flag} {text} has more than {_MOST_VALUES:,} points: use a larger step")
    return [float(start + k * step) for k in range(int(max(steps, Decimal(0))) + 1)]
