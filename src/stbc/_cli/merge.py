"""`stbc merge`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.compare import summarise
from stbc._cli.options import output
from stbc._display.console import say
from stbc._display.screens import Screen


def merge(
    files: options.ResultsFiles,
    out: Annotated[
        str | None,
        output(
            "FILE.csv", "Save the merged results here. Results that the file already has are kept."
        ),
    ] = None,
) -> None:
    """Add up the results of runs with different seeds.

    No trial is counted twice.

    Example: `stbc merge first.csv second.csv --out all.csv`
    """
    from stbc._tasks.progress import RateTable

    table, results = RateTable(Screen()), stbc.merge(files, out)
    for result in results:
        table.finish(result)
    summarise(results)
    if out:
        say(f"Saved {out}.")
