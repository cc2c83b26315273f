"""A table of numbers as LaTeX, for the package booktabs."""

import re
import unicodedata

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
_COMMANDS = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
    leq geq approx neq infty surd"""
_MATHEMATICS = {
    sign: rf"$\{name}$"
    for sign, name in zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ≤≥≈≠∞√", _COMMANDS.split(), strict=True
    )
} | {"−": "$-$"}


def escaped(text: str) -> str:
    """So that it stays text. Two hyphens would become a dash."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, printable(text))))


def _character(sign: str) -> str:
    """pdfLaTeX knows Latin letters with accents, but not the signs of mathematics."""
    for tag, command in (("<sub>", "textsubscript"), ("<super>", "textsuperscript")):
        if unicodedata.decomposition(sign).startswith(tag):
            return rf"\{command}{{{escaped(unicodedata.normalize('NFKC', sign))}}}"
    return _SIGNS.get(sign) or _MATHEMATICS.get(sign, sign)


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
