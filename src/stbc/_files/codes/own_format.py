"""Our own code file: versioned JSON, with the exact data where a code has any."""

import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from stbc._algebra.base import BaseNumber
from stbc._algebra.code import AlgebraicCode
from stbc._algebra.cyclic import CyclicAlgebra
from stbc._algebra.field import MAX_DEGREE, NumberField
from stbc._codes.linear import Ring, SpaceTimeCode
from stbc._common.checks import finite_array, real_number
from stbc._common.errors import InputError

FORMAT, VERSION = "stbc-code", 2  # which adds `layers`. A code that needs none is written as 1
_FRACTION = re.compile(r"-?[0-9]{1,150}(/[1-9][0-9]{0,149})?")


def to_json(code: SpaceTimeCode) -> str:
    """The text of the file, with one entry to a line."""
    document: dict[str, Any] = {"format": FORMAT, "version": 1, "name": code.name}
    document["ring"] = code.ring
    if isinstance(code, AlgebraicCode):
        field = code.algebra.field
        document |= {
            "polynomial": list(map(str, field.polynomial)),
            "sigma": list(map(str, field.sigma)),
            "root": field.root,
            "gamma": _pair(code.algebra.gamma),
            "basis": [list(map(_pair, element.coefficients)) for element in code.basis],
        }
        if code.layers < code.num_tx:
            document |= {"version": VERSION, "layers": code.layers}
    document["dispersion"] = {
        "real": code.dispersion.real.tolist(),
        "imag": code.dispersion.imag.tolist(),
    }
    lines = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in document.items())
    return f"{{\n{lines}\n}}\n"


def _pair(number: BaseNumber) -> list[str]:
    return [str(number.a), str(number.b)]


def from_json(path: Path, text: str) -> SpaceTimeCode:
    """The code in a file. Where there is exact data, the matrices are computed from it."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'{path} is not a code file: it lacks "format": "{FORMAT}"')
    if document.get("version") not in (1, VERSION):
        raise InputError(
            f"{path} has format version {document.get('version')!r}, and this stbc reads up to "
            f"{VERSION}: upgrade stbc"
        )
    try:
        return _code(document, path.stem)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the entry {error}") from None
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _code(document: dict[str, Any], default_name: str) -> SpaceTimeCode:
    name, ring = document.get("name", default_name), document["ring"]
    if not document.keys() & {"polynomial", "sigma", "root", "gamma", "basis"}:
        return SpaceTimeCode(_matrices(document), name, ring)
    polynomial = _fractions(document["polynomial"], "polynomial")
    if any(c.denominator > 1 for c in polynomial):
        raise InputError("the polynomial's coefficients must be whole")
    root = real_number(document["root"], "root", -1e150, 1e150)
    field = NumberField(
        ring, [int(c) for c in polynomial], _fractions(document["sigma"], "sigma"), root
    )
    rows = _short_list(document["basis"], "basis")
    basis = [
        field([_number(ring, pair, "basis") for pair in _short_list(row, "basis")]) for row in rows
    ]
    algebra = CyclicAlgebra(field, _number(ring, document["gamma"], "gamma"))
    code = AlgebraicCode(algebra, basis, name, layers=document.get("layers"))
    if "dispersion" in document:
        stored = _matrices(document)
        if stored.shape != code.dispersion.shape or not np.allclose(
            stored, code.dispersion, rtol=0, atol=1e-9
        ):
            raise InputError(
                "its matrices do not match its exact data. "
                'If you edited that on purpose, remove "dispersion"'
            )
    return code


def _matrices(document: dict[str, Any]) -> Any:
    real, imag = (
        finite_array(document["dispersion"][part], "dispersion", real=True)
        for part in ("real", "imag")
    )
    if real.shape != imag.shape:
        raise InputError("the real and imaginary parts of dispersion differ in shape")
    return real + 1j * imag


def _short_list(value: object, name: str) -> list[Any]:
    if not isinstance(value, list) or len(value) > MAX_DEGREE + 1:
        raise InputError(f"{name} must be a list of up to {MAX_DEGREE + 1} entries")
    return value


def _fractions(values: object, name: str) -> list[Fraction]:
    entries = _short_list(values, name)
    for value in entries:
        if not _FRACTION.fullmatch(str(value)):
            raise InputError(
                f"{str(value)[:40]!r} in {name} is not a fraction such as -3/5. Expressions are "
                "not evaluated"
            )
    return [Fraction(value) for value in entries]


def _number(ring: Ring, pair: object, name: str) -> BaseNumber:
    if len(parts := _fractions(pair, name)) != 2:
        raise InputError(f"a number in {name} must be a pair [a, b]")
    return BaseNumber(ring, *parts)
