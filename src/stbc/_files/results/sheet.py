"""The results file: a plain CSV with one row to a point, which runs add to safely."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stbc._common.atomic import check_writable, replacing
from stbc._common.errors import InputError
from stbc._common.notes import warn
from stbc._common.types import PathLike
from stbc._files.reference import Reference
from stbc._files.results.earlier import cautions
from stbc._files.results.locking import locked
from stbc._files.results.rows import FIRST_FORMAT, HEADER, columns_in_format, from_row, to_row
from stbc._files.text.rows import table_rows
from stbc._files.text.spreadsheets import write_csv
from stbc._results.point import tallies_of
from stbc._results.pooling import combine, curve_of
from stbc._results.results import Result, Results

_MOST_TITLE_ROWS = 20
_MOST_MISSING = 22  # columns. A table that lacks more is not a damaged results file
_NOT_CSV = (".xlsx", ".xls", ".mat", ".npy", ".npz", ".json", ".png", ".pdf", ".svg", ".eps")

_Column = tuple[str, int]  # a title, and how many columns before it have the same


@dataclass(eq=False)
class _Row:
    result: Result
    own_cells: dict[_Column, str]  # in columns that a user added


@dataclass
class _Sheet:
    """A file's results, and all that a user added to it, so that writing it back loses nothing."""

    titles: list[list[str]] = field(default_factory=list)
    own_columns: dict[_Column, None] = field(default_factory=dict)
    rows: list[_Row] = field(default_factory=list)


class _Rows:
    """It converts each row only once, though a save reads the file three times."""

    def __init__(self) -> None:
        self._results: dict[tuple[str | None, ...], Result] = {}
        self._cells: dict[int, tuple[Result, dict[str, str]]] = {}  # equal results may differ

    def result_in(self, cells: dict[str, str]) -> Result:
        if (key := tuple(map(cells.get, HEADER))) not in self._results:
            self._results[key] = from_row(cells)
        return self._results[key]

    def cells_of(self, result: Result) -> dict[str, str]:
        if id(result) not in self._cells:
            self._cells[id(result)] = result, to_row(result)
        return self._cells[id(result)][1]


def load_results(path: PathLike) -> Results:
    """Read a results file. It also works after a spreadsheet has saved the file.

    Returns
    -------
    Results
        One `Result` for each row.

    Examples
    --------
    >>> results = stbc.simulate("siso", "bpsk", [0, 5], max_errors=20, out="run.csv")
    >>> stbc.load_results("run.csv").errors
    array([20, 20])
    """
    Reference(Path(path)).check()
    results = Results(row.result for row in _read(Path(path)).rows)
    for caution in cautions(results, str(path)):
        warn(caution)
    return results


def save_results(results: Iterable[Result], path: PathLike, *, pooled: bool = False) -> None:
    """Add results to a CSV file, or create the file. No row that is already there is lost.

    If the file has the same point with the same seed, the longer of the two runs is kept. Several
    processes may save to one file at once.

    Parameters
    ----------
    results : Results
    path : path
    pooled : bool
        Also add together the rows of a point that have different seeds, so that it has one row.

    Examples
    --------
    >>> stbc.save_results(stbc.simulate("siso", "bpsk", [0, 5], max_errors=20), "run.csv")
    >>> len(stbc.load_results("run.csv"))
    2
    """
    _change(path, lambda sheet: _add(sheet, results, pooled))


def save_unless_busy(results: Iterable[Result], path: PathLike) -> None:
    """The same, but it raises a TimeoutError if it would have to wait for another run."""
    _change(path, lambda sheet: _add(sheet, results, pooled=False), wait=False)


def replace_results(path: PathLike, replace: Callable[[Result], Result]) -> None:
    """Put in each row of a file what a function makes of it."""

    def change(sheet: _Sheet) -> None:
        for row in sheet.rows:
            row.result = replace(row.result)

    if any(replace(row.result) is not row.result for row in _read(Path(path)).rows):
        _change(path, change)


def _change(path: PathLike, change: Callable[[_Sheet], None], *, wait: bool = True) -> None:
    check_writable(path)
    target = Path(path).resolve()
    if target.suffix.lower() in _NOT_CSV:
        raise InputError(f"results are saved as CSV, so end the name {path} in .csv")
    rows = _Rows()

    def read() -> _Sheet:
        return _read(Path(path), rows) if target.exists() and target.stat().st_size else _Sheet()

    try:
        for row in read().rows:  # most of the work, which is done before others must wait for it
            rows.cells_of(row.result)
        with locked(target, wait=wait):
            change(sheet := read())
            _write(sheet, Path(path), rows)
    except TimeoutError:
        raise
    except OSError as error:
        raise OSError(
            error.errno, f"{error.strerror}. The file is as it was at its last save", str(path)
        ) from None


def _add(sheet: _Sheet, results: Iterable[Result], pooled: bool) -> None:
    points: dict[tuple[object, float], list[_Row]] = {}
    absorbed: set[_Row] = set()
    for row in sheet.rows:
        points.setdefault((curve_of(row.result), row.result.snr_db), []).append(row)
    for result in results:
        rows = points.setdefault((curve_of(result), result.snr_db), [])
        same = [row for row in rows if pooled or tallies_of(row.result).keys() & tallies_of(result)]
        if not same:
            same = [_Row(result, {})]
            rows += same
            sheet.rows += same
        same[0].result = combine(*(row.result for row in same), result)
        absorbed |= {row for row in same[1:] if not any(row.own_cells.values())}
    sheet.rows = [row for row in sheet.rows if row not in absorbed]


def _read(path: Path, known: _Rows | None = None) -> _Sheet:
    sheet, rows = _Sheet(), table_rows(path, heading="unsettled")
    for _, heading in rows:
        if {"setup", "trials"} & set(_names(heading)) or len(sheet.titles) == _MOST_TITLE_ROWS:
            break
        sheet.titles.append(heading)
    else:
        heading = []
    if missing := _missing(heading):
        is_near = len(missing) < _MOST_MISSING
        lacks = f": it needs one column named {missing[0]}" if is_near else ""
        raise InputError(f"{path} is not a results file of stbc{lacks}. It was left as it is")
    names = _names(heading)
    sheet.own_columns = dict.fromkeys(_own_cells(heading, names, [], HEADER))
    for line, values in rows:
        if "setup" in map(str.lower, values) and not _missing(values):  # files joined end to end
            heading, names = values, _names(values)
            continue
        cells = dict(zip(names, values + [""] * len(names), strict=False))
        try:
            result = known.result_in(cells) if known else from_row(cells)
        except InputError as error:
            raise InputError(f"{path}, row {line}: {error}. Correct or remove that row") from None
        own = _own_cells(heading, names, values, columns_in_format(cells["format"]))
        sheet.own_columns |= dict.fromkeys(own)
        sheet.rows.append(_Row(result, own))
    return sheet


def _names(heading: list[str]) -> list[str]:
    return [re.sub(r"[\s-]", "_", cell.lower()) for cell in heading]


def _missing(heading: list[str]) -> list[str]:
    names = _names(heading)
    return [name for name in columns_in_format(FIRST_FORMAT) if names.count(name) != 1]


def _own_cells(
    heading: list[str], names: list[str], values: list[str], ours: Sequence[str]
) -> dict[_Column, str]:
    """The cells that a user added. A title that we use too is marked as theirs.

    Of two columns with one of our names, either may be theirs, so both are kept.
    """
    own: dict[_Column, str] = {}
    seen: Counter[str] = Counter()
    repeated = {name for name, count in Counter(names).items() if count > 1}
    for title, name, value in itertools.zip_longest(heading, names, values, fillvalue=""):
        if name not in ours or name in repeated:
            if name in HEADER:
                title += " (own)"
            own[title, seen[title]] = value
            seen[title] += 1
    return own


def _write(sheet: _Sheet, path: Path, known: _Rows) -> None:
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, [*sheet.titles, [*HEADER, *(title for title, _ in sheet.own_columns)]])
            write_csv(file, (_cells(row, sheet.own_columns, known) for row in sheet.rows))
        if fault := _fault_in(draft, sheet, known):
            raise RuntimeError(f"{path} was left as it is, as the new file would not open: {fault}")


def _fault_in(draft: Path, sheet: _Sheet, known: _Rows) -> str:
    """Why a file does not give back the counts that were written to it, if it does not."""
    try:
        written = [tallies_of(row.result) for row in _read(draft, known).rows]
    except InputError as error:
        return str(error)
    return "" if written == [tallies_of(row.result) for row in sheet.rows] else "its counts differ"


def _cells(row: _Row, own_columns: Iterable[_Column], known: _Rows) -> list[str]:
    ours = known.cells_of(row.result)
    return [*(ours[name] for name in HEADER), *(row.own_cells.get(c, "") for c in own_columns)]
