"""The report, as one HTML page that needs no other file."""

import base64
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from matplotlib.figure import Figure

from stbc._reproduction import angles, claims, distance, values
from stbc._reproduction.figures import EXPERIMENTS, HEX_FIGURES

_CLASSES = {
    claims.HOLDS: "yes",
    values.AGREES: "yes",
    values.SHARPENED: "yes",
    claims.FAILS: "no",
    values.ERRATUM: "no",
    claims.OPEN: "open",
}
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white;
       max-width: 76rem; margin: 2rem auto; padding: 0 1rem }
p { max-width: 50rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35rem .6rem; border-top: 1px solid #ddd }
td { font-size: 14px } td:first-child { width: 26% }
pre { font-size: 12px; margin: 0; overflow-x: auto }
.row { display: flex; flex-wrap: wrap; gap: .5rem 2rem } .row > div { max-width: 100% }
img { max-width: 100% }
.row img { width: 30% }
.yes, .no, .open { font-weight: 600; white-space: nowrap }
.yes { color: #0a6b36 } .no { color: #b3261e } .open { color: #7a5b00 }
"""
_CONDITIONS = (
    "All curves are for independent Rayleigh fading, with as many receive as transmit antennas, "
    "and show 95% intervals. All are for exact ML decoding, except that of the 6×6 code with "
    "16-HEX: it uses the cascade detector, and has a bracket on the ML rate. "
    "The other curves of 3×3 and larger codes, and the distances from outage, come from stratified "
    "sampling. A codeword of vblast-2 is half as long as the others, which favours it a little. "
    "A search that ran out of budget widens the interval, and the CSVs "
    "give the number of these as unsettled. "
    "The paper does not define Eb/N0. Ours is the SNR at each receive antenna over the bits per "
    "channel use, so its axes may be shifted from ours."
)
_BASELINES = (
    "The paper does not print the parameters of its baselines, so the TAST parameters used here "
    "may differ from the paper's, and so may the angles of Damen's codes. Each baseline has a "
    "number φ = exp(i·angle), and the verdicts depend on that angle. They are given against the "
    "best of the angles that were tried. An angle that was not tried may be better still."
)
_CHOICE = (
    "For each figure and constellation, every angle is simulated at the Eb/N0 where the curve of "
    "the perfect code ends. The one with the lowest codeword error rate is the best. Where the "
    "intervals overlap, another may be just as good. Its whole curve is then simulated with other "
    "random numbers, so luck in this table does not improve the curve. The angles are in radians. "
    "The angle π/3 is left out for tast3, because with it that code is itself a perfect code."
)


def page(
    table: Sequence[values.Value],
    verdicts: Sequence[claims.Claim],
    choices: Mapping[str, Sequence[angles.Choice]],
    figures: Mapping[str, Figure],
    depth: str,
) -> str:
    """The whole report. `figures` holds the experiments' by name, and then the constellations'."""
    matrices = [row for row in table if isinstance(row, values.MatrixValue)]
    hexagons = "".join(_image(figures[name], name) for name in HEX_FIGURES)
    titles = {e.name: e.title for e in EXPERIMENTS} | {distance.NAME: distance.TITLE}
    curves = "".join(
        f"<h3>{escape(title)}</h3>{_image(figures[name], title)}"
        f"<p>Beside this page: <code>{name}.pdf</code>, and the counts in "
        f"<code>{name}.csv</code>.</p>"
        for name, title in titles.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Perfect Space Time Block Codes, reproduced</title><style>{_STYLE}</style></head><body>
<h1><i>Perfect Space Time Block Codes</i>, reproduced</h1>
<p>The paper by Oggier, Rekaya, Belfiore and Viterbo, computed afresh by <code>stbc reproduce</code>
at its {escape(depth)} depth.</p>
<ul><li><a href="#claims">Claims</a>: {_verdict_counts(verdicts)}.</li>
<li><a href="#angles">The baselines' angles</a>, on which the verdicts about them depend.</li>
<li><a href="#values">Printed values</a>: {_verdict_counts(table)}.</li>
<li><a href="#curves">Error rates</a> and <a href="#hex">HEX constellations</a>.</li></ul>
<h2 id="curves">Error rates</h2><p>{escape(_CONDITIONS)}</p>{curves}
<h2 id="claims">Its claims</h2>
<p>{escape(claims.METHOD)}</p><p>{escape(_BASELINES)}</p>{_table(verdicts)}
<h2 id="angles">The baselines' angles</h2><p>{escape(_CHOICE)}</p>{_angles(choices)}
<p>Beside this page: the counts, in files such as <code>{angles.file_name("3x3")}</code>.</p>
<h2 id="values">Printed values</h2>{_table([row for row in table if row not in matrices])}
<h3>Generator matrices</h3>{"".join(map(_matrix_html, matrices))}
<h2 id="hex">HEX constellations</h2>
<p>At minimum distance 2. The labels are ours, as the paper gives none.</p>
<div class="row">{hexagons}</div>
</body></html>
"""


def _verdict_counts(rows: Sequence[values.Value] | Sequence[claims.Claim]) -> str:
    return "; ".join(
        f"{count} × “{verdict}”" for verdict, count in Counter(row.verdict for row in rows).items()
    )


class _Tried(NamedTuple):
    baseline: str
    figure: str
    best: str
    tried: str


def _angles(choices: Mapping[str, Sequence[angles.Choice]]) -> str:
    rows = []
    for figure, own in choices.items():
        for choice in own:
            rates = (f"{a}: {claims.quoted_rate(point)}" for a, point in choice.tried.items())
            rows.append(_Tried(choice.place, figure, choice.best, "; ".join(rates)))
    return _table(rows)


def _table(rows: Sequence[values.Value] | Sequence[claims.Claim] | Sequence[_Tried]) -> str:
    head = "".join(f"<th>{name.capitalize()}</th>" for name in rows[0]._fields)
    body = "\n".join(f"<tr>{''.join(map(_cell_html, row))}</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def _cell_html(text: str) -> str:
    if text in _CLASSES:
        return f'<td class="{_CLASSES[text]}">{text}</td>'
    return f"<td>{escape(text).replace('; ', '<br>')}</td>"


def _matrix_html(row: values.Value) -> str:
    sides = (("Printed", row.printed), ("Computed", row.computed))
    blocks = "".join(f"<div>{side}<pre>{escape(text)}</pre></div>" for side, text in sides)
    verdict = f'<span class="{_CLASSES[row.verdict]}">{row.verdict}</span>'
    return f'<h4>{escape(row.item)}: {verdict}</h4><div class="row">{blocks}</div>'


def _image(figure: Figure, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg")
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'
