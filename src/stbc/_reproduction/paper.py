"""The public `reproduce`."""

from collections.abc import Sequence
from pathlib import Path

from stbc._common.atomic import replacing
from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._display.screens import reporting
from stbc._files.text.spreadsheets import write_csv
from stbc._plots.figures import save_figure
from stbc._reproduction import distance, figures, report
from stbc._reproduction.claims import Claim, judge
from stbc._reproduction.values import Value, check_values
from stbc._tasks.progress import Progress, RateTable


def reproduce(
    out: PathLike,
    *,
    depth: str = "default",
    workers: int | None = None,
    progress: Progress = None,
) -> Path:
    """Compute the paper's values and figures again, and check its claims.

    The paper does not print the angles of its baseline codes. So several are tried for each
    constellation, and the verdicts are against the best. It needs the `algebra` extra, and takes
    several minutes.

    Parameters
    ----------
    out : path
        A folder for `report.html` and its CSV and PDF files. A second call continues from the CSV
        files.
    depth : "quick", "default" or "full"
        The 3×3 and 4×4 curves go below an error rate of 1e-3, 1e-5 or 1e-9. For the other curves,
        "full" uses ten times the errors and trials, and one more point. The distance from the
        outage probability is measured at 1e-5, or at 1e-3 for "quick".
    workers, progress
        As for `simulate`.

    Returns
    -------
    Path
        The report.

    Examples
    --------
    >>> stbc.reproduce("paper", depth="quick", progress=True)  # doctest: +SKIP
    """
    if depth not in figures.DEPTHS:
        raise InputError(f"depth must be one of {', '.join(figures.DEPTHS)}, not {depth!r}")
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder for the report")
    table = check_values()
    folder.mkdir(parents=True, exist_ok=True)
    _save_table(table, folder / "values.csv")
    with reporting(progress, RateTable) as show:
        outcomes = {
            e.name: figures.run(e, folder, depth, workers, show) for e in figures.EXPERIMENTS
        }
        distances, damens = distance.measure_distances(folder, depth, workers, show)
    drawn = {e.name: figures.draw_experiment(e, outcomes[e.name]) for e in figures.EXPERIMENTS}
    drawn[distance.NAME] = distance.draw_distances(distances)
    drawn |= {name: figures.draw_hex(name) for name in figures.HEX_FIGURES}
    for name, figure in drawn.items():
        save_figure(figure, folder / f"{name}.pdf")
    verdicts = judge(outcomes, distances, damens)
    _save_table(verdicts, folder / "claims.csv")
    choices = {name: list(outcome.choices.values()) for name, outcome in outcomes.items()}
    choices[distance.NAME] = damens
    with replacing(folder / "report.html") as draft:
        draft.write_text(report.page(table, verdicts, choices, drawn, depth), encoding="utf-8")
    return folder / "report.html"


def _save_table(rows: Sequence[Value] | Sequence[Claim], path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        write_csv(file, [rows[0]._fields, *rows])
