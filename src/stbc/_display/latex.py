"""A table of numbers as LaTeX, for the package booktabs."""

import re

from stbc._common.notes import printable
from stbc._display.tables import Table

_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # these two would belong to the end of the row before
    "*": "{*}",
}


def escaped(text: str) -> str:
    """So that it stays text. Two hyphens would become a dash."""
    return re.sub("-(?=-)", "-{}", printable(text).translate(str.maketrans(_SIGNS)))


def _number(text: str) -> str:
    if text in ("", "-"):
        return text and "--"
    text = text.replace("inf", r"\infty")
    return f"$[{text.replace('..', ', ')}]$" if ".." in text else f"${text}$"


def latex_table(table: Table) -> str:
    """Its first column holds names. The notes go into the caption, as they qualify the numbers."""
    header = [escaped(title.strip()) for title in table.header]
    rows = [[escaped(str(name)), *(_number(str(x)) for x in cells)] for name, *cells in table.rows]
    first, *others = (" & ".join(row) + r" \\" for row in (header, *rows))
    lines = [
        r"\begin{table}  % needs \usepackage{booktabs}",
        r"\centering",
        rf"\caption{{{escaped(' '.join([f'{table.title}.', *table.notes]))}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        *(r"\toprule", first, r"\midrule", *others, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
