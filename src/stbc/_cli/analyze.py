"""`stbc analyze`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._display.console import print_json, print_tables, say
from stbc._display.displayed import tables_in


def analyze(
    name: options.Code,
    constellation: Annotated[
        str | None,
        options.points(
            "The constellation (default 4qam, or 4hex for a code that is made for HEX)."
        ),
    ] = None,
    plot: Annotated[
        str | None,
        options.option(
            "FILE", "Draw what each antenna sends, and the lowest determinants, in this picture."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Compute the rate, energy, minimum rank and minimum determinant of a code.

    Example: `stbc analyze golden --constellation 16qam`
    """
    from stbc._algebra.code import ExactCode
    from stbc._analysis.ring import is_on_ring

    if plot is not None:
        from stbc._plots.figures import check_figure_path

        check_figure_path(plot)
    code = stbc.code(name)
    points = None if constellation is None else stbc.constellation(constellation)
    figures = stbc.analyze(code, points)
    if plot is not None:
        stbc.plot(figures, out=plot)
        say(f"Saved {plot}.")
    if as_json:
        print_json(figures.to_dict())
        return
    first, *others = tables_in(figures)
    is_provable = isinstance(code, ExactCode) and (points is None or is_on_ring(code.ring, points))
    if is_provable and not figures.exhaustive:
        first = first._replace(rows=[*first.rows, ("For a proof", f"Run `stbc certify {name}`")])
    print_tables([first, *others])
