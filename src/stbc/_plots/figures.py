"""Making and saving figures."""

import io
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

from stbc._common.atomic import check_writable, replacing
from stbc._common.errors import InputError
from stbc._common.notes import printable
from stbc._common.types import PathLike

_FORMATS = (".png", ".pdf", ".svg")


def new_figure(width: float = 6.4, height: float = 4.8) -> Figure:
    """An empty figure, with its size in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """A user's text, escaped so that Matplotlib does not read it as mathematics."""
    return printable(text).replace("$", r"\$")


def keep_from_latex(*texts: Text) -> None:
    """Have Matplotlib draw these itself, whatever the settings are now or when they are saved.

    With `text.usetex`, LaTeX would take %, _ and \\ for commands, and it lacks most of Unicode.
    """
    for text in texts:
        text.set(usetex=False, parse_math=True)  # the second makes the \$ of `literal` a plain $


def check_figure_path(path: PathLike) -> None:
    """Fail now if a figure could not be saved under this name."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot save a plot as {path}: end its name in .png, .pdf or .svg")
    check_writable(path)


def save_figure(figure: Figure, path: PathLike) -> None:
    """Save it, with fonts embedded as publishers ask."""
    check_figure_path(path)
    picture = io.BytesIO()  # Matplotlib's writers do not end cleanly when the disk is full
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=200)
    with replacing(path) as draft:
        draft.write_bytes(picture.getvalue())
