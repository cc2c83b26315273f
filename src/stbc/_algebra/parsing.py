"""Our own reader of polynomials and numbers, so that no user's text reaches an interpreter."""

import re
from itertools import zip_longest

from stbc._algebra.base import LETTERS, BaseNumber, Scalar, ring_generator
from stbc._codes.linear import Ring
from stbc._common.errors import InputError, InputTypeError

MAX_LENGTH = 2000
_MAX_DEGREE = 64
_MAX_NESTING = 20
_MAX_BITS = 2000
_TOKEN = re.compile(r"[0-9]+|\*\*|[A-Za-z]+|\S")
_VARIABLES = {"x", "X", "t", "y", "theta", "θ"}

Coefficients = list[BaseNumber]


def parse_polynomial(text: str, ring: Ring) -> Coefficients:
    """The coefficients, from the constant up, of a polynomial in x over Q(i) or Q(j).

    >>> parse_polynomial("x^3 + (1+i)x/2 - 1", "Z[i]")
    [-1, (1+i)/2, 0, 1]
    """
    try:
        if len(text) > MAX_LENGTH:
            raise InputError(f"it is longer than {MAX_LENGTH:,} characters")
        return _Parser(text, ring).whole()
    except (InputError, ZeroDivisionError) as error:
        raise InputError(f"cannot read {text[:60]!r}: {error}") from None


def parse_number(text: str, ring: Ring) -> BaseNumber:
    """A number of Q(i) or Q(j).

    >>> parse_number("(2+i)/(2-i)", "Z[i]")
    (3+4i)/5
    """
    constant, *rest = parse_polynomial(text, ring)
    if rest:
        w = LETTERS[ring]
        raise InputError(f"{text!r} must be a number, such as {w} or (2+{w})/3")
    return constant


def as_number(value: str | Scalar, ring: Ring) -> BaseNumber:
    """A number of Q(i) or Q(j), given as text or as an exact value."""
    if isinstance(value, float | complex):
        raise InputTypeError(f'give the exact number {value} as text, such as "i" or "(2+i)/(2-i)"')
    return parse_number(value, ring) if isinstance(value, str) else BaseNumber(ring) + value


def polynomial_product(p: Coefficients, q: Coefficients) -> Coefficients:
    """The product of two polynomials."""
    product = [p[0] * 0] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        if a:
            for k, b in enumerate(q):
                product[i + k] += a * b
    return product


class _Parser:
    """Recursive descent over sums, products, quotients by constants and whole powers."""

    def __init__(self, text: str, ring: Ring) -> None:
        self.tokens = _TOKEN.findall(text.replace("−", "-").replace("²", "^2").replace("³", "^3"))
        self.ring = ring
        self.one = BaseNumber(ring, 1)
        self.depth = 0
        if len(variables := _VARIABLES.intersection(self.tokens)) > 1:
            raise InputError(f"it has more than one variable: {', '.join(sorted(variables))}")

    def whole(self) -> Coefficients:
        value = self.sum()
        if self.tokens:
            raise InputError(f"unexpected {self.tokens[0]!r}")
        while len(value) > 1 and not value[-1]:
            value.pop()
        return value

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop(0) if self.tokens and self.tokens[0] in wanted else None

    def sum(self) -> Coefficients:
        zero = self.one * 0
        total, sign = [zero], self.take("+", "-") or "+"
        while sign:
            factor = 1 if sign == "+" else -1
            total = [a + b * factor for a, b in zip_longest(total, self.product(), fillvalue=zero)]
            sign = self.take("+", "-") or ""
        return total

    def product(self) -> Coefficients:
        value = self.power()
        while self.tokens:
            if self.take("/"):
                divisor, *rest = self.power()
                if any(rest):
                    raise InputError("it divides by a polynomial")
                value = self.times(value, [1 / divisor])
            elif self.take("*") or self.tokens[0] == "(" or self.tokens[0].isalpha():
                value = self.times(value, self.power())
            else:
                break
        return value

    def power(self) -> Coefficients:
        base = self.atom()
        if not self.take("^", "**"):
            return base
        exponent = self.tokens.pop(0) if self.tokens else ""
        if not exponent.isdecimal() or int(exponent) > _MAX_DEGREE:
            raise InputError(f"an exponent must be a whole number up to {_MAX_DEGREE}")
        value = [self.one]
        for _ in range(int(exponent)):
            value = self.times(value, base)
        return value

    def atom(self) -> Coefficients:
        if not self.tokens:
            raise InputError("it ends too soon")
        token = self.tokens.pop(0)
        if token.isdecimal():
            return [self.one * int(token)]
        if token in _VARIABLES:
            return [self.one * 0, self.one]
        if token.lower() == LETTERS[self.ring]:
            return [ring_generator(self.ring)]
        if token.lower() in ("i", "j"):
            raise InputError("the base qam has i = √−1, and the base hex has j = exp(2πi/3)")
        if token != "(":
            raise InputError(f"unexpected {token!r}: use whole numbers, x, + - * / ^ and brackets")
        self.depth += 1
        if self.depth > _MAX_NESTING:
            raise InputError("its brackets nest too deeply")
        value = self.sum()
        self.depth -= 1
        if not self.take(")"):
            raise InputError("a bracket is not closed")
        return value

    def times(self, p: Coefficients, q: Coefficients) -> Coefficients:
        product = polynomial_product(p, q)
        largest = max((abs(c.a) + abs(c.b) + 1) * c.denominator for c in product)
        if len(product) > _MAX_DEGREE + 1 or largest > 2**_MAX_BITS:
            raise InputError("its degree or its coefficients are too large")
        return product
