"""What the titles of such a table say of its columns."""

import re
from collections.abc import Iterable

from stbc._files.text.rows import Row

AXES, RATES = ("snr", "ebn0"), ("cer", "ber", "ser")
_RATE_OF = r"[\W_]*error[\W_]*(rat|prob)"
_GAP, _PER_BIT = r"[\W_]{0,2}", r"[\W_]*per[\W_]*bit"
_OVER_N0 = f"{_GAP}n{_GAP}[0o]"
_COUNTED = {"cer": "(?:code)?word|frame|block|packet", "ber": "bit", "ser": "symbol"}
_THINGS = "|".join(_COUNTED.values())
_PATTERNS = {
    "snr": rf"(si?nr|snir|cnr|\b[cs]/n\b)(?!{_PER_BIT})|e{_GAP}s{_OVER_N0}|signal.to.(noise|inter)",
    "ebn0": rf"e{_GAP}b{_OVER_N0}|snr{_PER_BIT}",
    "cer": rf"\b(cer|fer|bler|wer|per(?! [a-z]{{3}}))\b|({_COUNTED['cer']}){_RATE_OF}",
    "ber": rf"\b(ber|p ?b)\b|bit{_RATE_OF}|error (rat|prob)\w*{_PER_BIT}",
    "ser": rf"\b(ser|p ?s)\b|symbol{_RATE_OF}",
    "errors": r"\berr(or)?s\b|\b(n|num\w*) ?err(or)?\b|\berror count|^[bf]e\b",
    "trials": rf"\b(n|num)?(trial|total|{_THINGS})s\b|^(total|fra)\b",
    "curve": r"^(mcs|cqi)\b",
    "interval": r"\b(low|high|lower|upper|min|max|std|ci)\b",
    "linear": r"\blin(ear)?\b",
    "percent": r"(?<![0-9])(?<![0-9] )%|percent|\bpct\b",
    "scaled": r"[x×*(\[] ?(10\^|10[⁻-]|1e)|million|thousand|\blog ?10|\blog ?\(",
}
_WORD_BREAK = re.compile(r"_|(?<=[a-z])(?=[A-Z][A-Za-z]{2})|(?<=[A-Za-z]{3})(?=[0-9])")
_UNIT = re.compile(r"[(\[]?(db|%|-|)[)\]]?", re.I)
_ONE_TITLE = re.compile(
    rf"(?:(?:{_THINGS}) err\w*(?: (?:rat|prob)\w*)?|[^\s,;]+)(?: *[(\[][^\s,;]*)*",
    re.I,
)


def kinds_in(text: str, kinds: Iterable[str]) -> list[str]:
    """Those of some kinds, such as `AXES` or `RATES`, that a text names.

    >>> kinds_in("berTheory at EbNo_dB", AXES + RATES)
    ['ebn0', 'ber']
    """
    words = _WORD_BREAK.sub(" ", text[:2000]).lower()
    return [kind for kind in kinds if re.search(_PATTERNS[kind], words)]


def subject_of(title: str) -> list[str]:
    """The words that say whose column it is.

    >>> subject_of("Eb/N0 [dB] (Tarokh)"), subject_of("berTheory")
    (['tarokh'], ['theory'])
    """
    plain = "|".join([*(_PATTERNS[kind] for kind in AXES + RATES), r"\bdb\b"])
    return re.findall(r"\w+", re.sub(plain, " ", _WORD_BREAK.sub(" ", title[:2000]).lower()))


def counted_in(title: str) -> set[str]:
    """The rate, if any, that a count of errors or of trials belongs to.

    >>> counted_in("bit errs"), counted_in("trials")
    ({'ber'}, set())
    """
    text = {"be": "bit", "fe": "frame", "fra": "frame"}.get(title.lower(), title.lower())
    return {rate for rate, things in _COUNTED.items() if re.search(things, text)}


def titles_of(above: list[tuple[Row, str]], width: int) -> list[str]:
    """From the nearest row that has one for each column. Each row comes with its whole line."""
    units = [""] * width
    for row, line in reversed(above):
        cells = row.uncommented
        text = line.strip().lstrip("#% ")[:10_000].replace("\xa0", " ")
        if all(map(_UNIT.fullmatch, cells)):
            units = [*cells, *units][:width]
            continue
        spaced = re.split(r"\s{2,}(?![(\[\s])|\s*[\t;,]\s*", text)
        splittings = [spaced, _ONE_TITLE.findall(text)]
        if re.search(r'[\t;,|"]', text):
            splittings.insert(0, cells)
        for titles in splittings:
            # Words with no delimiter are titles, and not a sentence, only if one names an axis.
            is_header = len(cells) == width or kinds_in(text, AXES)
            if len(titles) == width and is_header:
                return [
                    f"{title} {unit}".strip() for title, unit in zip(titles, units, strict=True)
                ]
    return [""] * width
