"""Outer codes by name."""

from collections.abc import Mapping
from fractions import Fraction

from stbc._common.checks import real_number, whole_number
from stbc._common.errors import InputError
from stbc._common.notes import note, warn
from stbc._common.specs import parse_spec, spec_name, spec_text
from stbc._fec.base import MAX_FRAME, OuterCode, decodes_clean_frames
from stbc._fec.convolutional.code import MAX_BITS, ConvolutionalCode
from stbc._fec.ideal import Ideal
from stbc._fec.ldpc.code import (
    FLOODING_ITERATIONS,
    LAYERED_ITERATIONS,
    MAX_ITERATIONS,
    Decoding,
    LdpcCode,
)
from stbc._fec.ldpc.encoder import Checks
from stbc._fec.ldpc.orientation import oriented
from stbc._fec.ldpc.standards import (
    NR_HIGHEST_RATE,
    check_nr_sizes,
    nr_checks,
    too_high_a_rate,
    usual_base_graph,
    wifi_checks,
)
from stbc._fec.trellis.design import Design, design_of

_DECODING = list(Decoding._fields)
_OPTIONS = {
    "nr-ldpc": ["k", "n", *_DECODING, "bg", "rv"],
    "wifi-ldpc": ["n", "rate", *_DECODING],
    "conv": ["k", "rate"],
    "tcm": ["slots", "states", "parity", "checks"],
    "ideal": ["k", "n", "finite"],
}
_NEEDED = {  # the options that have no default, each with an example
    "nr-ldpc": {"k": "512", "n": "1024"},
    "wifi-ldpc": {"n": "648", "rate": "1/2"},
    "conv": {"k": "1000"},
    "tcm": {"slots": "64"},
    "ideal": {"k": "376", "n": "512"},
}


def is_name(text: str) -> bool:
    """Whether it starts with the name of a built-in code."""
    return spec_name(text) in map(spec_name, _OPTIONS)


def named_code(text: str, threads: int | None) -> OuterCode | Design | Ideal:
    """The code that a name with its options stands for."""
    name, options = parse_spec(text, "outer code", _OPTIONS, lists=["checks"])
    for key in _NEEDED[name]:
        if key not in options:
            raise InputError(f"{name} needs its {key}, as in {spec_text(name, _NEEDED[name])}")
    if name == "tcm":
        return design_of(**options)
    if name == "ideal":
        k, n = (whole_number(options[key], f"the {key} of ideal", most=MAX_FRAME) for key in "kn")
        return Ideal(k, n, bool(whole_number(options.get("finite", 0), "finite", least=0, most=1)))
    if name == "conv":
        k = whole_number(options["k"], "the k of conv", most=MAX_BITS)
        return ConvolutionalCode(k, _code_rate(options.get("rate", 0.5)), threads)
    n = whole_number(options["n"], "n")
    decoding, unusual = _decoding(options)
    if name == "wifi-ldpc":
        rate = _code_rate(options["rate"])
        label = spec_text(name, {"n": n, "rate": rate, **unusual})
        return LdpcCode(label, wifi_checks(n, rate), n, decoding, threads)
    k = whole_number(options["k"], "k")
    usual = usual_base_graph(k, n)
    graph = whole_number(options.get("bg", usual), "the base graph bg", most=2)
    version = whole_number(options.get("rv", 0), "the redundancy version rv", least=0, most=3)
    check_nr_sizes(k, n, graph, is_chosen="bg" in options)
    checks, num_variables, sent = nr_checks(k, n, graph, version)
    choices = _unless_default("bg", graph, usual) | _unless_default("rv", version, 0)
    label = spec_text(name, {"k": k, "n": n, **choices, **unusual})
    code = LdpcCode(label, checks, num_variables, decoding, threads, sent)
    if version > 0:
        cause = " Only rv=0, and often rv=3, can be decoded without an earlier transmission."
        _warn_if_undecodable(code, cause)
    elif graph != usual:
        _warn_if_undecodable(code, cause="")
    elif k > NR_HIGHEST_RATE * n and not decodes_clean_frames(code):
        raise InputError(too_high_a_rate(k, n))
    return code


def own_ldpc_code(
    name: str, rows: Checks, columns: Checks, text: str, threads: int | None
) -> OuterCode:
    """The code of a user's matrix, with any options for its decoder and its puncturing."""
    known = [*_DECODING, "puncture", "transpose"]
    _, options = parse_spec(f"alist:{text}", "outer code", {"alist": known})
    decoding, unusual = _decoding(options)
    matrix, is_overridden = oriented(name, rows, columns, options.get("transpose"))
    n = matrix.num_bits
    punctured = whole_number(options.get("puncture", 0), "puncture", least=0, most=n - 1)
    choices = {"transpose": int(matrix.is_transposed)} if is_overridden else {}
    label = spec_text(name, choices | _unless_default("puncture", punctured, 0) | unusual)
    code = LdpcCode(label, matrix.checks, n, decoding, threads, range(n - punctured))
    note(f"Read {name} as a code with {code.k:,} information bits and {code.n:,} coded bits.")
    if code.n < code.k:
        raise InputError(
            f"puncture={punctured} leaves {code.n:,} coded bits for {code.k:,} bits of information"
        )
    if punctured:
        _warn_if_undecodable(code, " Are the punctured bits the last ones of this matrix?")
    return code


def _warn_if_undecodable(code: OuterCode, cause: str) -> None:
    """It still encodes, so this is no error."""
    if not decodes_clean_frames(code):
        warn(
            f"{code.label} does not decode its own frames even without noise, so a link will lose "
            f"nearly all of them.{cause}"
        )


def _code_rate(rate: float) -> Fraction:
    """So that 5/6 may also be typed as 0.83."""
    simple = Fraction(real_number(rate, "rate", 0, 1)).limit_denominator(12)
    return simple if abs(simple - rate) < 0.005 else Fraction(rate).limit_denominator(10**4)


def _decoding(options: Mapping[str, float]) -> tuple[Decoding, dict[str, int]]:
    """The decoder's settings, and those of them that are not the defaults."""
    sum_product = whole_number(options.get("sum_product", 0), "sum_product", least=0, most=1)
    usual = FLOODING_ITERATIONS if sum_product else LAYERED_ITERATIONS
    iterations = whole_number(options.get("iterations", usual), "iterations", most=MAX_ITERATIONS)
    unusual = _unless_default("iterations", iterations, usual)
    unusual |= _unless_default("sum_product", sum_product, 0)
    return Decoding(iterations, bool(sum_product)), unusual


def _unless_default(key: str, value: int, default: int) -> dict[str, int]:
    return {} if value == default else {key: value}
