"""Codes by name."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias, get_args

from stbc._algebra.known import KNOWN, golden_plus, known_code
from stbc._algebra.quadratic import golden_family
from stbc._codes import baselines, four_by_two, orthogonal, quasi_orthogonal
from stbc._codes.baselines import damen, tast
from stbc._codes.linear import SUITED, SpaceTimeCode
from stbc._codes.orthogonal import half_rate, lte_two_port, three_quarter_rate
from stbc._common.notes import counted
from stbc._display.displayed import Printed
from stbc._display.tables import Table

_FRACTIONAL = "Perfect, with a γ that is not integral"
_ALGEBRAIC = {
    "golden": "Perfect: the Golden code, δ = 1/5",
    "perfect2": "Perfect: another name for golden",
    "perfect3": "Perfect, δ = 1/49",
    "perfect4": "Perfect, δ = 1/1125",
    "perfect5": _FRACTIONAL,
    "perfect6": "Perfect, δ = 1/1075648",
    "perfect7": _FRACTIONAL,
    "perfect8": _FRACTIONAL,
}
_OTHERS: dict[str, tuple[Callable[[], SpaceTimeCode], str]] = {
    "siso": (orthogonal.siso, "One transmit antenna, with maximal-ratio combining"),
    "alamouti": (orthogonal.alamouti, "Orthogonal design. For LTE or Wi-Fi, use lte2"),
    "lte2": (partial(lte_two_port, "lte2"), "Alamouti's code as LTE and 802.11n send it"),
    "wifi-stbc": (partial(lte_two_port, "wifi-stbc"), "Another name for lte2"),
    "ostbc3": (partial(three_quarter_rate, 3), "Orthogonal design"),
    "ostbc4": (partial(three_quarter_rate, 4), "Orthogonal design"),
    "ostbc3-half": (partial(half_rate, 3), "Orthogonal design"),
    "ostbc4-half": (partial(half_rate, 4), "Orthogonal design"),
    "jafarkhani": (quasi_orthogonal.jafarkhani, "Quasi-orthogonal, rank 2"),
    "qostbc": (quasi_orthogonal.rotated_jafarkhani, "Quasi-orthogonal, rotated for full rank"),
    "ciod": (quasi_orthogonal.coordinate_interleaved, "Coordinate-interleaved orthogonal design"),
    "lte4": (quasi_orthogonal.lte_four_port, "LTE's four-port transmit diversity, rank 2"),
    "wimax-c": (baselines.wimax_c, "WiMAX's Matrix C, a form of the Golden code"),
    "damen-4": (partial(damen, 0.5, "damen-4"), "Baseline, with the usual angle for 4qam"),
    "damen-16": (partial(damen, 0.521, "damen-16"), "Baseline, with the usual angle for 16qam"),
    "damen-64": (partial(damen, 0.651497, "damen-64"), "Baseline, with a large δ for 64qam"),
    "tast3": (
        partial(tast, 3, math.pi / 12, "tast3"),
        "Baseline: threaded, with the poor angle π/12",
    ),
    "tast4": (partial(tast, 4, 0.5, "tast4"), "Baseline: threaded, with the angle 0.5"),
    "hopping": (partial(baselines.hopping, name="hopping"), "Multiplexing, with a hopping phase"),
    "golden-plus": (golden_plus, "From a maximal order: denser than golden, but not unitary"),
    "silver": (baselines.silver, "Fast-decodable"),
    "sezginer-sari": (baselines.sezginer_sari, "Fast-decodable, not unitary"),
    "srinath-rajan": (baselines.srinath_rajan, "Fast-decodable"),
    "improved4": (baselines.improved4, "Larger δ than perfect4, not unitary"),
    "improved6": (baselines.improved6, "Larger δ than perfect6, not unitary"),
    "srinath-rajan-4x2": (four_by_two.srinath_rajan_4x2, "For 2 receive antennas, fast-decodable"),
    "djabba": (four_by_two.djabba, "For 2 receive antennas"),
    "mimo3d": (lambda: four_by_two.mimo3d(known_code("golden")), "For 2 receive antennas"),
    "double-alamouti": (four_by_two.double_alamouti, "For 2 receive antennas, rank 2"),
}
# The names that the catalogue lists, in its order. A type checker knows them to be linear codes.
CodeName: TypeAlias = Literal[
    "golden", "perfect2", "perfect3", "perfect4", "perfect5", "perfect6", "perfect7", "perfect8",
    "golden-13", "golden-17", "golden-37", "vblast-2", "siso", "alamouti", "lte2", "wifi-stbc",
    "ostbc3", "ostbc4", "ostbc3-half", "ostbc4-half", "jafarkhani", "qostbc", "ciod", "lte4",
    "wimax-c", "damen-4", "damen-16", "damen-64", "tast3", "tast4", "silver", "sezginer-sari",
    "srinath-rajan", "improved4", "improved6", "srinath-rajan-4x2", "djabba", "mimo3d",
    "double-alamouti", "perfect4-rate2", "hopping", "golden-blocks2", "golden-plus",
]  # fmt: skip
NAMES: tuple[str, ...] = get_args(CodeName)


@dataclass(frozen=True)
class CatalogueEntry:
    """A code of the `catalogue`, with a description in one line.

    Attributes
    ----------
    code : SpaceTimeCode
    summary : str

    Examples
    --------
    >>> stbc.catalogue()["alamouti"].code
    <SpaceTimeCode 'alamouti': 2×2, 2 symbols>
    """

    code: SpaceTimeCode
    summary: str


class Catalogue(dict[str, CatalogueEntry], Printed):
    """The entries by name, which display as a table."""

    def _tables(self) -> list[Table]:
        rows = []
        for name, entry in self.items():
            code = entry.code
            size = f"{code.num_tx}×{code.num_slots}"
            rows.append((name, size, f"{code.rate:g}", SUITED[code.ring], entry.summary))
        families = (
            "There are also golden-P for any prime P ≡ 1 mod 4, vblast-N for any N up to 64, "
            "CODE-rateL for the first L layers of a layered code, and CODE-blocksB for an "
            "algebraic code over B blocks."
        )
        return [Table("", rows, ["code", "Nt×T", "rate", "for", "what it is"], notes=[families])]


def catalogue() -> Catalogue:
    """The built-in codes, as a dictionary from names to `CatalogueEntry`.

    For the families such as `golden-P` and `vblast-N`, it lists only a few members.

    Examples
    --------
    >>> stbc.catalogue()["golden-17"].summary
    'Not perfect: some codewords are singular'
    """
    return Catalogue((name, entry) for name in NAMES if (entry := find_entry(name)))


def find_entry(name: str) -> CatalogueEntry | None:
    """The entry of a name, if it has one. Case, hyphens and order are forgiven."""
    wanted = _squeezed(name)
    if wanted in _ALGEBRAIC:
        code = known_code("golden" if wanted == "perfect2" else wanted)
        code.name = wanted
        return CatalogueEntry(code, _ALGEBRAIC[wanted])
    for known, (build, summary) in _OTHERS.items():
        if wanted == _squeezed(known):
            return CatalogueEntry(build(), summary)
    family = re.fullmatch(r"(.+?)rate([0-9]{1,30})", wanted)
    if family and (whole := find_entry(family[1])):
        layers = int(family[2])
        summary = f"Layers of {whole.code.name}, for {counted(layers, 'receive antenna')}"
        return CatalogueEntry(whole.code.with_rate(layers), summary)
    family = re.fullmatch(r"(.+?)blocks([0-9]{1,30})", wanted)
    if family and (single := find_entry(family[1])):
        summary = f"{single.code.name}, over {counted(int(family[2]), 'block')} of fading"
        return CatalogueEntry(single.code.with_blocks(int(family[2])), summary)
    if family := re.fullmatch(r"vblast([0-9]{1,30})", wanted):
        return CatalogueEntry(orthogonal.vblast(int(family[1])), "Spatial multiplexing, uncoded")
    if family := re.fullmatch(r"golden([0-9]{1,30})", wanted):
        return _golden_entry(int(family[1]))
    return None


def _golden_entry(p: int) -> CatalogueEntry:
    name = f"golden-{p}"
    known = "golden" if p == 5 else name
    code = known_code(known) if known in KNOWN else golden_family(p)
    code.name = name
    if p % 8 == 5:
        return CatalogueEntry(code, f"Perfect, δ = 1/{p}")
    return CatalogueEntry(code, "Not perfect: some codewords are singular")


def _squeezed(name: str) -> str:
    """In lower case, without separators, and with a leading number moved to the end."""
    text = re.sub(r"[-_\s]", "", name.lower())
    return re.sub(r"^([0-9]+)([a-z]+)$", r"\2\1", text)
