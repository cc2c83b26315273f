"""Our own code file: versioned JSON, with the exact data where a code has any.

- `format`, `version`: `"stbc-code"`, and 1. The version is 2 if the file has `layers`, and 3 if it
  has `blocks` or `order`.
- `name`, `ring`: The name of the code, and `"Z[i]"` for QAM or `"Z[j]"` for HEX.
- `dispersion`: The matrices, as `real` and `imag`, each of shape (2K, Nt, T). For an algebraic
  code, they must match the entries below, or be left out.
- `polynomial`, `sigma`: For an algebraic code, the coefficients of the field's polynomial and of
  σ(θ), starting with the constant term.
- `root`, `gamma`: For an algebraic code, the approximate value of θ, and γ.
- `basis`: For an algebraic code, each element of the basis, as coefficients of 1, θ, θ², ….
- `layers`: Optional. Only this many layers of the algebraic code are used.
- `blocks`: Optional. The number of blocks. In `.npz` and `.mat` it is the variable `num_blocks`,
  and `.npy` cannot hold it.
- `order`, `sides`: For a code from `from_algebra`, in place of `basis`. Entry l·n + k of each
  element multiplies θᵏeˡ. Its matrix is then multiplied by the two `sides`. `polynomial` and
  `sigma` hold pairs, and `root` is `[re, im]`.

An exact number is a string such as `"-3/5"`. A pair `[a, b]` means a + b·i or a + b·j.
"""

import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from stbc._algebra.base import BaseNumber
from stbc._algebra.code import AlgebraicCode, BlockCode
from stbc._algebra.cyclic import CyclicAlgebra
from stbc._algebra.field import MAX_DEGREE, NumberField
from stbc._algebra.order_code import Algebra, OrderCode
from stbc._codes.linear import Ring, SpaceTimeCode, in_blocks
from stbc._common.checks import finite_array, real_number
from stbc._common.errors import InputError
from stbc._common.types import ComplexArray

# Version 2 adds `layers`, and 3 adds `blocks` and orders. A code is written in the earliest it can.
FORMAT, VERSION = "stbc-code", 3
_FRACTION = re.compile(r"-?[0-9]{1,150}(/[1-9][0-9]{0,149})?")


def to_json(code: SpaceTimeCode) -> str:
    """The text of the file, with one entry to a line."""
    document: dict[str, Any] = {"format": FORMAT, "version": 1, "name": code.name}
    document["ring"] = code.ring
    if isinstance(own := code.single if isinstance(code, BlockCode) else code, AlgebraicCode):
        field = own.algebra.field
        document |= {
            "polynomial": list(map(str, field.polynomial)),
            "sigma": list(map(str, field.sigma)),
            "root": field.root,
            "gamma": _pair(own.algebra.gamma),
            "basis": [list(map(_pair, element.coefficients)) for element in own.basis],
        }
        if own.layers < own.num_tx:
            document |= {"version": 2, "layers": own.layers}
    if isinstance(code, OrderCode):
        document |= {
            "version": 3,
            "polynomial": list(map(_pair, code.algebra.polynomial)),
            "sigma": list(map(_pair, code.algebra.sigma)),
            "root": [code.algebra.root.real, code.algebra.root.imag],
            "gamma": _pair(code.algebra.gamma),
            "order": [list(map(_pair, element)) for element in code.basis],
            "sides": _parts(code.sides),
        }
    if code.num_blocks > 1:
        document |= {"version": 3, "blocks": code.num_blocks}
    document["dispersion"] = _parts(code.dispersion)
    lines = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in document.items())
    return f"{{\n{lines}\n}}\n"


def _parts(array: ComplexArray) -> dict[str, Any]:
    return {"real": array.real.tolist(), "imag": array.imag.tolist()}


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
    if (version := document.get("version")) not in range(1, VERSION + 1):
        cure = "write it without quotes" if isinstance(version, str) else "upgrade stbc"
        raise InputError(
            f"{path} has format version {version!r}, and this stbc reads up to {VERSION}: {cure}"
        )
    try:
        return _code(document, path.stem)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the entry {error}") from None
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _code(document: dict[str, Any], default_name: str) -> SpaceTimeCode:
    name, ring = document.get("name", default_name), document["ring"]
    blocks = document.get("blocks", 1)
    if not document.keys() & {"polynomial", "sigma", "root", "gamma", "basis", "order"}:
        return in_blocks(SpaceTimeCode(_matrices(document), name, ring), blocks)
    code: SpaceTimeCode = (_from_order if "order" in document else _layered)(document, name, ring)
    if blocks != 1:
        code = code.with_blocks(blocks)
        code.name = str(name)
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


def _from_order(document: dict[str, Any], name: str, ring: Ring) -> SpaceTimeCode:
    def numbers(pairs: object, key: str) -> list[BaseNumber]:
        return [_number(ring, pair, key) for pair in _short_list(pairs, key)]

    real, imag = (real_number(x, "root", -1e4, 1e4) for x in _short_list(document["root"], "root"))
    polynomial, sigma = (numbers(document[key], key) for key in ("polynomial", "sigma"))
    gamma = _number(ring, document["gamma"], "gamma")
    basis = [numbers(row, "order") for row in _short_list(document["order"], "order")]
    algebra = Algebra(polynomial, sigma, complex(real, imag), gamma)
    return OrderCode(algebra, basis, _matrices(document, "sides"), name)


def _layered(document: dict[str, Any], name: str, ring: Ring) -> SpaceTimeCode:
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
    return AlgebraicCode(algebra, basis, name, layers=document.get("layers"))


def _matrices(document: dict[str, Any], key: str = "dispersion") -> Any:
    real, imag = (finite_array(document[key][part], key, real=True) for part in ("real", "imag"))
    if real.shape != imag.shape:
        raise InputError(f"the real and imaginary parts of {key} differ in shape")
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
