"""The help of a command, as tables. The manual's reference of commands is made from the same."""

import inspect
import shutil
import textwrap
from collections.abc import Iterator
from typing import Any

from stbc._display.tables import Table

_INDENT, _WIDEST = 28, 110


def usage_of(command: Any, path: str) -> str:
    """The command with its required parts, as in `stbc plot FILE... --out FILE [OPTIONS]`."""
    if hasattr(command, "commands"):
        return f"{path} COMMAND [OPTIONS]"
    words = [
        _written(one, short=False)
        for one in command.params
        if one.required or one.param_type_name == "argument"
    ]
    return " ".join([path, *words, "[OPTIONS]"])


def help_tables(command: Any) -> list[Table]:
    """Its subcommands, its arguments and its options, under their headings."""
    rows: dict[str, list[tuple[str, str]]] = {}
    for name, inner in getattr(command, "commands", {}).items():
        rows.setdefault(inner.rich_help_panel, []).append((name, paragraphs_of(inner)[0]))
    for one in command.params:
        usual = "Arguments" if one.param_type_name == "argument" else "Options"
        rows.setdefault(one.rich_help_panel or usual, []).append((_written(one), one.help))
    rows.setdefault("Options", []).append(("-h, --help", "Show this help."))
    return [Table(title, own) for title, own in rows.items()]


def paragraphs_of(command: Any) -> list[str]:
    """What it does. The first paragraph is one line."""
    return [" ".join(part.split()) for part in inspect.cleandoc(command.help).split("\n\n")]


def _written(parameter: Any, *, short: bool = True) -> str:
    """As it is typed. `short` includes the short forms of a flag, such as -o."""
    if parameter.param_type_name == "argument":
        text: str = parameter.metavar if parameter.nargs == 1 else f"{parameter.metavar}..."
        return text if parameter.required else f"[{text}]"
    names = sorted(parameter.opts, key=len)
    flags = ", ".join(names if short else names[-1:])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar}"


def help_text(command: Any, path: str) -> str:
    """For a terminal."""
    return "\n".join(_lines(command, path, min(shutil.get_terminal_size().columns, _WIDEST) - 1))


def _lines(command: Any, path: str, width: int) -> Iterator[str]:
    def wrapped(text: str, first: str = "", later: str = "") -> list[str]:
        indents: dict[str, Any] = {"initial_indent": first, "subsequent_indent": later}
        return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False, **indents)

    yield from wrapped(f"Usage: {usage_of(command, path)}", later="  ")
    for paragraph in paragraphs_of(command):
        yield ""
        if paragraph.startswith("Example:"):  # on one line, so that it can be copied
            yield paragraph.replace("`", "")
        else:
            yield from wrapped(paragraph)
    tables = help_tables(command)
    longest = max(len(str(name)) for table in tables for name, _ in table.rows)
    indent = min(longest + 4, _INDENT) if width > 2 * _INDENT else 6
    for table in tables:
        yield f"\n{table.title}:"
        for name, text in table.rows:
            start = f"  {name}  ".ljust(indent)
            if len(start) > indent:
                yield start.rstrip()
                start = " " * indent
            yield from wrapped(str(text), start, " " * indent)
