"""Constellations by name."""

import re

from stbc._common.errors import InputError
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation, standardise
from stbc._constellations.hexagonal import HEX_SETS, hex_points
from stbc._constellations.qam import pam_points, psk_points, qam_points

_ALIASES = {"qpsk": "4qam", "4psk": "4qam", "2psk": "bpsk", "2pam": "bpsk"}
_QAM_BITS = {"bpsk": 1} | {f"{1 << bits}qam": bits for bits in range(2, 13)}
_PSK_BITS = {f"{1 << bits}psk": bits for bits in range(3, 7)}
_PAM_BITS = {f"{1 << bits}pam": bits for bits in range(2, 7)}
NAMES = (*_QAM_BITS, *_PSK_BITS, *_PAM_BITS, *HEX_SETS)
# The usual constellation of each ring, by its bits per symbol.
ON_RING = {
    "Z[i]": {bits: name for name, bits in _QAM_BITS.items()},
    "Z[j]": {1: "bpsk"} | {bits: f"{1 << bits}hex" for bits in range(2, 7)},
}


def constellation(name: str) -> Constellation:
    """A constellation by name. Case, hyphens and order are forgiven."""
    canonical = _canonical(name)
    if canonical not in NAMES:
        raise InputError(f"unknown constellation {name!r}: choose from {', '.join(NAMES)}")
    return Constellation(standardise(_points(canonical)), canonical)


def is_name(name: str) -> bool:
    """Whether `constellation` knows it."""
    return _canonical(name) in NAMES


def _canonical(name: str) -> str:
    text = re.sub(r"[-_\s]", "", name.lower())
    text = re.sub(r"^(qam|psk|pam|hex)(\d+)", r"\2\1", text)
    return _ALIASES.get(text, text.replace("hexmin", "hex-min"))


def _points(name: str) -> ComplexArray:
    if name in _QAM_BITS:
        return qam_points(_QAM_BITS[name])
    if name in _PSK_BITS:
        return psk_points(_PSK_BITS[name])
    if name in _PAM_BITS:
        return pam_points(_PAM_BITS[name])
    return hex_points(name)
