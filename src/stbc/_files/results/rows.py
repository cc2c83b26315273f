"""One row of a results file.

Most columns are for people. The counts that a run resumes from are repeated as text in `state`,
where a spreadsheet cannot round them.

First come the SNR, any Rician K-factor, and for an outdated row the number of its correction. Then
each seed has its trials, errors, unsettled trials, bit errors, Σw, Σw², Σwb and Σ(wb)², where w is
a trial's weight and b its bit errors. Other totals follow as `name=value`. Last come the hashes of
the code, the constellation, the channel, the detector and the outer code, then T, and then the
version.
"""

import contextlib
import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

from stbc._channels.estimation import split_estimate
from stbc._channels.layout import Span
from stbc._common.errors import InputError
from stbc._common.notes import printable
from stbc._files.results.earlier import FAULTS, Correction, format_of, upgraded
from stbc._files.text.spreadsheets import cell_to_text, text_to_cell
from stbc._results.facts import Facts
from stbc._results.methods import METHODS
from stbc._results.options import OPTIONS
from stbc._results.parts import PartHashes
from stbc._results.point import (
    COLUMNS,
    NAMES,
    correction_of,
    facts_of,
    parts_of,
    tallies_of,
)
from stbc._results.results import Result
from stbc._results.tally import FIRST_TOTALS, Tally

_NEWEST = 7
_FORMATS = {f"stbc-results-{number}": number for number in range(1, _NEWEST + 1)}
FIRST_FORMAT, *_, FORMAT = _FORMATS
HEADER = (*COLUMNS, "state", "format")
# The format that brought each column, where that is not the first.
_SINCE = {
    **dict.fromkeys(["closer", "ml_low", "ml_high"], 2),
    **dict.fromkeys(["symbol_errors", "ser", "ser_low", "ser_high", "fec"], 3),
    **dict.fromkeys(["cut_frames", "outdated", *Span._fields], 4),
    "version": 6,
    **{name: option.first_format for name, option in OPTIONS.items()},
}
# The names of a tally's fields in a file.
_TOTALS = ["ceiling" if name == "unmet_weight" else name for name in Tally._fields]
_LARGEST = 1e60  # no total comes near it, and its square is finite
_PARTS = " / parts "  # in the state, before the hashes of the parts of the link
_VERSION = " / version "  # after those. A spreadsheet may turn the column version into a date
_NUMPY_NUMBER = re.compile(r"np\.float64\(([^()]*)\)")  # as version 1.0.0 wrote some totals
_SIZES = ("tx", "rx", "slots", "bits")
_STATUSES = ("max-errors", "max-trials", "too hard", "partial", "not run", "merged")


def columns_in_format(format_name: str) -> list[str]:
    """The columns that a format has."""
    return [name for name in HEADER if _SINCE.get(name, 1) <= _FORMATS[format_name.lower()]]


def to_row(result: Result) -> dict[str, str]:
    """The cells."""
    cells = {name: _cell(name, value) for name, value in result.to_dict().items()}
    seeds = (
        f"seed {seed}: {' '.join(_write_tally(tally))}"
        for seed, tally in sorted(tallies_of(result).items())
    )
    point = f"snr {float(result.snr_db)!r}"
    k_factor = facts_of(result).k_factor
    if k_factor is not None and format_of(result) >= 4:  # before that, only a rounded one is known
        point += f" k {float(k_factor)!r}"
    if result.bits % 1:
        point += f" bits {float(result.bits)!r}"
    if result.outdated:
        point += f" correction {correction_of(result):d}"
    state = " / ".join([point, *seeds])
    if parts := parts_of(result):
        state += f"{_PARTS}{' '.join(map(str, parts))}"
    if result.version:
        state += f"{_VERSION}{result.version}"
    return cells | {"state": state, "format": FORMAT}


def _write_tally(tally: Tally) -> list[str]:
    """The first totals, and by name any other that they do not imply."""
    words = list(map(_exact, tally[:FIRST_TOTALS]))
    totals = zip(_TOTALS, tally, _read_tally(words), strict=True)
    return words + [f"{name}={_exact(value)}" for name, value, usual in totals if value != usual]


def _read_tally(words: list[str]) -> Tally:
    texts = dict(zip(_TOTALS[:FIRST_TOTALS], words[:FIRST_TOTALS], strict=True))
    texts["unsettled_weight"] = texts["unsettled"]
    texts |= dict(word.split("=") for word in words[FIRST_TOTALS:])
    totals: list[Any] = list(Tally())
    for name, text in texts.items():
        place = _TOTALS.index(name)
        totals[place] = int(text) if isinstance(totals[place], int) else float(text)
    return Tally(*totals)


def _exact(number: float) -> str:
    """NumPy's numbers are written as Python's are."""
    plain = int(number) if isinstance(number, numbers.Integral) else float(number)
    return repr(plain).removesuffix(".0")


def _cell(name: str, value: object) -> str:
    if name in (*NAMES, "setup"):
        return text_to_cell(str(value))
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return "" if math.isnan(value) else _exact(value)
    return str(value)


def from_row(cells: Mapping[str, str]) -> Result:
    """The result. An InputError says what is wrong with the row."""
    if (format_name := cells["format"].lower()) not in _FORMATS:
        if format_name.startswith("stbc-results-"):
            raise InputError(
                f"it has the format {format_name[:40]}, and this stbc reads {FORMAT}: upgrade stbc"
            )
        raise InputError("it is cut short, or is not a result")
    ours = columns_in_format(format_name)
    cells = dict.fromkeys(ours, "") | dict(cells)
    state, _, version = cells["state"].lower().partition(_VERSION)
    state, _, parts = state.partition(_PARTS)
    if not re.fullmatch(r"([0-9][0-9a-z.+]{0,39})?", version):
        raise InputError("its state column is damaged")
    point, tallies = _read_state(_NUMPY_NUMBER.sub(r"\1", state))
    status, method = cells["status"].lower(), cells["method"].lower()
    setup = printable(cell_to_text(cells["setup"])).lower()
    if status not in _STATUSES or method not in METHODS or not setup:
        raise InputError("its status, method or setup is not one that stbc writes")
    texts: dict[str, Any] = {name: cell_to_text(cells[name]) for name in NAMES if name in ours}
    sizes: dict[str, Any] = {name: point.get(name) or _size(cells, name) for name in _SIZES}
    spans: dict[str, Any] = {
        name: _size(cells, name, least=0) for name in Span._fields if name in ours
    }
    if texts.get("fec") == "":
        raise InputError("its fec is empty")
    outdated = "outdated" in ours and _is_marked(cells["outdated"])
    result = Result(
        **texts,
        **sizes,
        **{name: _option(cells, name) for name in OPTIONS if name in ours},
        **spans,
        outdated=outdated,
        method=method,
        snr_db=point["snr"],
        status=status,
        setup=setup,
        version=version,
        _tallies=tallies,
        _facts=_read_facts(texts, point.get("k")),
        _parts=_read_parts(parts) if parts else None,
        _correction=Correction(int(point.get("correction", outdated))),
    )
    for name in ("trials", "errors", "bit_errors", "snr_db"):
        if not _shows(cells[name], getattr(result, name)):
            raise InputError(
                f"{name} is {cells[name][:40]!r}, but the state column says "
                f"{getattr(result, name)}: it was edited"
            )
    return upgraded(result, _FORMATS[format_name])


def _read_facts(texts: Mapping[str, str], k_factor: float | None) -> Facts:
    """From the cells of the names. These round the K-factor, so the state may give that too."""
    model, estimate = split_estimate(texts["channel"])
    budget = re.search(":max_nodes=([0-9]{1,20})(,precision=single)?$", texts["detector"])
    rounded = re.fullmatch(r"rician:k=([0-9]+(\.[0-9]+)?(e[-+][0-9]+)?)", texts["channel"].lower())
    return Facts(
        is_coded=texts.get("fec", "none") != "none",
        is_codebook=re.fullmatch("[0-9]+ words", texts["constellation"]) is not None,
        model=model,
        estimate=estimate.strip(),
        is_rayleigh=texts["channel"].lower() == "rayleigh",
        k_factor=float(rounded[1]) if rounded and k_factor is None else k_factor,
        has_subcarriers_option=model.startswith("tdl-"),
        is_bands=re.fullmatch("bands:n=[0-9]+", texts["channel"]) is not None,
        max_nodes=int(budget[1]) if budget else None,
    )


def _read_parts(text: str) -> PartHashes:
    if not re.fullmatch(r"([0-9a-f]{12} ){5}[1-9][0-9]?", text):
        raise InputError("its state column is damaged")
    code, constellation, channel, detector, fec, slots = text.split()
    return PartHashes(code, constellation, channel, detector, fec, int(slots))


def _option(cells: Mapping[str, str], name: str) -> Any:
    try:
        is_number = re.fullmatch(r"[-+.,0-9]+", cells[name])
        return OPTIONS[name].read(_size(cells, name, least=0) if is_number else cells[name])
    except InputError:
        raise InputError(f"its {name}, {cells[name][:40]!r}, is not one that stbc writes") from None


def _is_marked(cell: str) -> bool:
    if not (mark := re.fullmatch(r"(?:([01])([.,]0*)?|(true)|false)", cell.lower())):
        raise InputError(f"outdated is {cell[:40]!r}, and not 0 or 1")
    return mark[1] == "1" or bool(mark[3])


def _size(cells: Mapping[str, str], name: str, least: int = 1) -> int:
    whole = re.fullmatch(r"\+?(0|[1-9][0-9]{0,9})([.,]0{1,2})?", cells[name])
    if not whole or int(whole[1]) < least:
        kind = "a positive whole number" if least else "a whole number"
        raise InputError(f"{name} is {cells[name][:40]!r}, and not {kind}")
    return int(whole[1])


def _read_state(state: str) -> tuple[dict[str, float], dict[int, Tally]]:
    """The point's numbers that a spreadsheet might round, by name, and each seed's totals."""
    if not state:
        raise InputError("its state column is empty")
    with contextlib.suppress(ValueError, LookupError):
        words, *seeds = (part.replace(":", " ").split() for part in state.split("/"))
        point = dict(zip(words[::2], map(float, words[1::2]), strict=True))
        tallies = {int(part[1]): _read_tally(part[2:]) for part in seeds}
        has_repeats = 2 * len(point) < len(words) or len(tallies) < len(seeds)
        are_seeds = all(part[0] == "seed" for part in seeds) and min(tallies) >= 0
        is_sound = _is_sound_point(point) and all(map(_is_sound, tallies.values()))
        if is_sound and are_seeds and not has_repeats:
            return point, tallies
    raise InputError("its state column is damaged")


def _is_sound_point(point: Mapping[str, float]) -> bool:
    return (
        point.keys() <= {"snr", "k", "bits", "correction"}
        and abs(point["snr"]) < _LARGEST
        and point.get("k", 0) >= 0
        and 0 < point.get("bits", 1) < 64
        and point.get("correction", 1) in FAULTS
    )


def _is_sound(tally: Tally) -> bool:
    return (
        all(0 <= number < _LARGEST for number in tally)
        and tally.unsettled <= tally.errors <= tally.trials < 2**63
        and tally.closer <= tally.compared <= tally.trials
        and max(tally.symbol_trials, tally.cut, tally.older) <= tally.trials
        and tally.symbol_errors <= tally.symbols * tally.symbol_trials
        and (tally.symbols > 0 or not tally.symbol_trials)
    )


def _shows(cell: str, value: float) -> bool:
    """Whether a cell could be the value as a spreadsheet shows it, in any locale."""
    if math.isnan(value):
        return not cell
    plain = re.sub(r"[\s'’]", "", cell).replace("−", "-")
    plain = re.sub(r"^\((.*)\)$", r"-\1", plain)
    for reading in (plain.replace(",", ""), plain.replace(".", "").replace(",", ".")):
        rounding = 0.006 if "e" in reading.lower() else 0.0  # as in 1.23E+07
        with contextlib.suppress(ValueError):
            if math.isclose(float(reading), value, rel_tol=rounding, abs_tol=0.5):
                return True
    return False
