"""Objects that show themselves as tables."""

from collections.abc import Iterable, Sequence
from typing import Any

from stbc._common.extras import require
from stbc._common.notes import printable_lines
from stbc._display.tables import Table, as_html


class Displayed:
    """An object that Jupyter and IPython show as tables."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return "".join(map(as_html, self._tables()))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": _as_text(self._tables())}

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """For a subclass of list, IPython asks for this and ignores the bundle."""
        printer.text(_as_text(self._tables()))


class Printed(Displayed):
    """One that `print` shows as tables too."""

    def __str__(self) -> str:
        return _as_text(self._tables())


def tables_in(shown: Displayed) -> list[Table]:
    """Those that a notebook would show of it."""
    return shown._tables()


def data_frame(rows: list[dict[str, Any]], columns: Sequence[str] | None = None) -> Any:
    """The rows as a frame of pandas."""
    pandas = require("pandas", extra="notebook", purpose="Making a data frame")
    return pandas.DataFrame(rows, columns=columns)


def _as_text(tables: Iterable[Table]) -> str:
    from stbc._display.console import laid_out, plain  # Rich is slow to import

    parts = (
        [printable_lines(table.title), laid_out(table, plain), *map(printable_lines, table.notes)]
        for table in tables
    )
    return "\n\n".join("\n".join(filter(None, lines)) for lines in parts)
