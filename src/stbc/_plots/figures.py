"""Making and saving figures."""

import contextlib
import io
from pathlib import Path

from matplotlib import rc_context
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from stbc._common.atomic import check_writable, replacing
from stbc._common.errors import InputError
from stbc._common.notes import printable
from stbc._common.types import PathLike

_FORMATS = (".png", ".pdf", ".svg", ".eps")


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
        raise InputError(f"cannot save a plot as {path}: end its name in .png, .pdf, .svg or .eps")
    check_writable(path)


def save_figure(figure: Figure, path: PathLike) -> None:
    """Save it, with fonts embedded as publishers ask."""
    check_figure_path(path)
    picture = io.BytesIO()  # Matplotlib's writers do not end cleanly when the disk is full
    kind = Path(path).suffix[1:].lower()
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}), contextlib.ExitStack() as undo:
        if kind == "eps":
            _make_opaque(figure, undo)
        figure.savefig(picture, format=kind, dpi=200)
    with replacing(path) as draft:
        draft.write_bytes(picture.getvalue())


def _make_opaque(figure: Figure, undo: contextlib.ExitStack) -> None:
    """PostScript has no transparency, so a faint colour is mixed with white. Else it would hide."""
    for artist in figure.findobj(lambda one: isinstance(one, Line2D | Patch | Collection)):
        if isinstance(alpha := artist.get_alpha(), float) and alpha < 1:
            names = ["color"] if isinstance(artist, Line2D) else ["facecolor", "edgecolor"]
            own = {name: getattr(artist, f"get_{name}")() for name in names}
            undo.callback(artist.set, alpha=alpha, **own)
            mixed = {name: 1 - alpha * (1 - to_rgba_array(c)[:, :3]) for name, c in own.items()}
            artist.set(
                alpha=None, **{name: c[0] if len(c) == 1 else c for name, c in mixed.items()}
            )
