"""Real and complex numbers as MATLAB, NumPy, Mathematica and spreadsheets write them."""

import cmath
import math
import re

_MAGNITUDE = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_IMAGINARY = rf"(?:(?P<imag>{_MAGNITUDE})\s*(?:\*\s*)?)?[ij]"
_NUMBER = re.compile(
    rf"(?:(?P<real>[+-]?\s*{_MAGNITUDE})\s*(?=[+-]|$))?(?:(?P<signs>(?:[+-]\s*){{0,2}}){_IMAGINARY})?"
)
_PLAIN = re.compile(rf"[+-]?{_MAGNITUDE}")
_LONGEST = 200


def parse_complex(text: str) -> complex | None:
    """The finite number that the text spells, or None. Nothing is evaluated.

    >>> [parse_complex(text) for text in ("(1+-2j)", "1.5e-3 - 2E+1*I", "-i", "1+2")]
    [(1-2j), (0.0015-20j), -1j, None]
    """
    if len(text) <= _LONGEST and _PLAIN.fullmatch(text):  # most cells, and several times quicker
        value = float(text)
        return complex(value) if math.isfinite(value) else None
    plain = text.strip().lower().replace("−", "-").replace("*^", "e")
    # A real number in brackets is refused, because to a spreadsheet it is negative.
    if plain.startswith("(") and plain.endswith(")") and ("i" in plain or "j" in plain):
        plain = plain[1:-1].strip()
    if not plain or len(plain) > _LONGEST or not (match := _NUMBER.fullmatch(plain)):
        return None
    signs = match["signs"]
    imag = 0.0 if signs is None else float(match["imag"] or 1) * (-1) ** signs.count("-")
    number = complex(float("".join((match["real"] or "0").split())), imag)
    return number if cmath.isfinite(number) else None


def parse_cell(cell: str) -> complex | None:
    """The same for a cell of a table, in which a comma is a decimal point."""
    return parse_complex(cell.replace(",", "."))
