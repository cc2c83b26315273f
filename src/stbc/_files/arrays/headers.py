"""What a table's header says of its columns: which are parts of one number, and which antennas."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from stbc._common.errors import InputError
from stbc._files.text.numbers import parse_complex

_LONGEST_TITLE = 100
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_UNIT = re.compile(r"\s[(\[][^()\[\]0-9]*[)\]]")
_PARTS = {
    **dict.fromkeys(("re", "real", "i", "inphase"), "real"),
    **dict.fromkeys(("im", "imag", "imaginary", "q", "quadrature"), "imaginary"),
}
_JOINED_PART = re.compile(r"(re|real|im|imag)(h|y|x|rx|tx)|(h|y|x)(re|real|im|imag)")
_POLAR = {"mag", "magnitude", "abs", "amp", "amplitude", "phase", "angle", "arg", "deg", "rad"}
_ANTENNAS = {"rx", "ant", "antenna", "ch", "chan", "channel"}
_COUNTERS = {"time", "timestamp", "index", "idx", "sample", "packet", "subcarrier", "unnamed"}
_LINKS = {"rx", "tx", "ant", "antenna", "row", "col", "column"}


class ColumnMap(NamedTuple):
    """How a row's cells become its entries."""

    real: list[int]  # the cell of each entry
    imag: list[int]  # and of its imaginary part, or none at all
    run_over: str | None  # see `Stored.columns`
    left_out: list[str]  # the titles of the columns that hold no entry

    def arrange(self, values: list[complex]) -> list[complex]:
        """The entries of a row."""
        if not self.imag:
            return [values[k] for k in self.real]
        return [values[a] + 1j * values[b] for a, b in zip(self.real, self.imag, strict=True)]


class _Title(NamedTuple):
    words: tuple[str, ...]  # other than its part
    numbers: tuple[str, ...]
    part: str | None  # "real" or "imaginary"

    @property
    def is_polar(self) -> bool:
        return any(word in _POLAR for word in self.words)

    @property
    def is_specific(self) -> bool:
        return bool(self.numbers and self.words) or self.part is not None or self.is_polar

    @property
    def first_word(self) -> str:
        return self.words[0] if self.words else ""


def _title(text: str) -> _Title:
    tokens: list[str] = []
    for word in _WORD.findall(_UNIT.sub("", text[:_LONGEST_TITLE])):
        joined = _JOINED_PART.fullmatch(word.lower())
        tokens += filter(None, joined.groups()) if joined else [word.lower()]
    if "in" in tokens and "phase" in tokens:
        tokens = ["inphase", *(token for token in tokens if token not in ("in", "phase"))]
    parts = {_PARTS[token] for token in tokens if token in _PARTS}
    words = tuple(token for token in tokens if token not in _PARTS and token.isalpha())
    if words[:1] == ("unnamed",):  # as pandas calls an index that it has read back
        return _Title(words, (), None)
    numbers = tuple(token for token in tokens if token.isdigit())
    return _Title(words, numbers, parts.pop() if len(parts) == 1 else None)


def is_specific(cells: Sequence[str]) -> bool:
    """Whether a row of titles names parts or antennas, so that it must not be passed over."""
    titles = [_title(cell) for cell in cells if cell]
    count = sum(title.is_specific for title in titles)
    return count >= 2 and 2 * count >= len(titles)


def is_surely_header(cells: Sequence[str]) -> bool:
    """Whether cells such as `Re(h11)`, `H(1,2)` or `I` are titles, though they look like sums."""
    titles = [_title(cell) for cell in cells]
    named = [t.part is not None or (len(t.words) == 1 and len(t.numbers) == 2) for t in titles]
    numbers = [c for c in cells if parse_complex(c) is not None and c.strip().lower() != "i"]
    parts = {title.part for title in titles} - {None}
    return not numbers and 2 * sum(named) > len(cells) > 1 and len(parts) != 1


def map_columns(rows: Sequence[Sequence[str]], width: int) -> ColumnMap:
    """For the rows of titles above a table. An InputError says what is not understood."""
    for cells in rows:
        if (
            is_specific(cells)
            and not _spans(cells, width)
            and len(cells) > 1
            and _is_uniform(cells)
        ):
            raise InputError(f"its header names {len(cells)} columns, but its rows have {width}")
    rows = [cells for cells in rows if _spans(cells, width)]
    texts = _joined([cells for cells in rows if is_specific(cells)] or rows[:1], width)
    titles = list(map(_title, texts))
    if not is_specific(texts):
        spare = counters_among(texts)
        by_antenna = all(title.first_word in _ANTENNAS for title in titles)
        return ColumnMap(
            real=[k for k in range(width) if k not in spare],
            imag=[],
            run_over="antenna" if by_antenna else None,
            left_out=[texts[k] for k in sorted(spare)],
        )
    for text, title in zip(texts, titles, strict=True):
        if title.is_polar:
            raise InputError(f"the column {text!r} is in polar form: save real and imaginary parts")
    with_parts = any(title.part is not None for title in titles)
    kept = [
        k for k, t in enumerate(titles) if (t.part is not None if with_parts else t.is_specific)
    ]
    left_out = sorted(set(range(width)) - set(kept))
    for k in left_out:
        if titles[k].is_specific or _LINKS & {*titles[k].words}:
            raise InputError(
                f"the column {texts[k]!r} is neither a real nor an imaginary part. A row must hold "
                "whole matrices, or one sample of each antenna"
            )
    real, imag = _paired(texts, titles, kept) if with_parts else (kept, [])
    order, run_over = _ordered([titles[k] for k in real])
    return ColumnMap(
        real=[real[k] for k in order],
        imag=[imag[k] for k in order] if imag else [],
        run_over=run_over,
        left_out=[texts[k] for k in left_out],
    )


def counters_among(texts: Sequence[str]) -> set[int]:
    """The columns that only count the rows. A first one with no title is the index of pandas."""
    spare = {k for k, text in enumerate(texts) if _title(text).first_word in _COUNTERS}
    if any(texts) and texts[0] == "":
        spare.add(0)
    return spare if len(spare) < len(texts) else set()


def _spans(cells: Sequence[str], width: int) -> bool:
    """Whether titles are those of all the columns. Merged cells leave gaps, also at the end."""
    return len(cells) == width or (len(cells) == width - 1 and cells[1:2] == [""])


def _is_uniform(cells: Sequence[str]) -> bool:
    """Whether these are the titles of columns, and not the words of a sentence."""
    return sum(_title(cell).is_specific for cell in cells) >= len(cells) - 1


def _joined(rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """Each column's titles as one. A gap has the title to its left, as in a merged cell."""
    texts = [""] * width
    for cells in rows:
        latest = ""
        for k, cell in enumerate([*cells, ""][:width]):
            if cell or len(rows) == 1:
                latest = cell
            texts[k] = f"{texts[k]} {latest}".strip()
    return texts


def _paired(texts: list[str], titles: list[_Title], kept: list[int]) -> tuple[list[int], list[int]]:
    """The real columns, and their imaginary ones. Columns with one title pair up in their order."""
    seen: Counter[_Title] = Counter()
    pairs: dict[object, dict[str | None, int]] = {}
    for k in kept:
        title = titles[k]
        seen[title] += 1
        pairs.setdefault((title.words, title.numbers, seen[title]), {})[title.part] = k
    for pair in pairs.values():
        for part, other in (("real", "imaginary"), ("imaginary", "real")):
            if other not in pair:
                raise InputError(f"the column {texts[pair[part]]!r} has no {other} part")
    return [pair["real"] for pair in pairs.values()], [pair["imaginary"] for pair in pairs.values()]


def _ordered(titles: list[_Title]) -> tuple[list[int], str | None]:
    """The entries' order, and what they run over."""
    as_they_are, words = list(range(len(titles))), titles[0].words
    if len(titles) == 1 or not all(title.numbers for title in titles):
        return as_they_are, None
    if any(
        sorted(t.words) != sorted(words) or len(t.numbers) != len(titles[0].numbers) for t in titles
    ):
        raise InputError("its columns are numbered in more than one way: keep only one quantity")
    places = [_place(title) for title in titles]
    if len(places[0]) == 1 and not {"tx", *_ANTENNAS} & {*words}:
        digits = [tuple(map(int, title.numbers[0])) for title in titles]  # h12 is row 1, column 2
        if all(len(d) == 2 for d in digits) and (words == ("h",) or _grid(digits)):
            places = digits
    if len(set(places)) < len(places):
        raise InputError("two of its columns have the same number")
    order = sorted(as_they_are, key=places.__getitem__)
    if len(places[0]) == 1:
        for side in ("tx", "rx"):
            if side in words:
                return order, side
        return order, "antenna" if _ANTENNAS & {*words} else None
    if not (grid := _grid(places)):
        raise InputError("its columns are not one for each receive and transmit antenna")
    return order, f"rx={grid[0]}+tx={grid[1]}"


def _place(title: _Title) -> tuple[int, ...]:
    """Its numbers, with the receive antenna's first."""
    sides = [word for word in title.words if word in ("rx", "tx", "r", "t")]
    numbers = tuple(map(int, title.numbers))
    return numbers[::-1] if sides in (["tx", "rx"], ["t", "r"]) else numbers


def _grid(places: Sequence[tuple[int, ...]]) -> tuple[int, int] | None:
    """The size of the matrix whose entries are at these places, if they make a whole one."""
    if len(places[0]) != 2:
        return None
    rows, columns = (sorted(set(axis)) for axis in zip(*places, strict=True))
    whole = len(rows) * len(columns) == len(set(places))
    return (len(rows), len(columns)) if whole and rows[0] == columns[0] <= 1 else None
