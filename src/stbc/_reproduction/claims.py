"""A verdict, from the counts, on the paper's central claim and those of its simulations."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from stbc._reproduction.angles import Choice
from stbc._reproduction.distance import BEST_DAMEN, CODES, Distance
from stbc._reproduction.figures import FAMILY, Outcome
from stbc._reproduction.values import energy
from stbc._results.crossing import crossing
from stbc._results.results import Result, Results

HOLDS, FAILS, OPEN = "holds", "does not hold", "not resolved"
CLOSE_DB = 0.5
LEAST_ERRORS = 200
_DEEP_RATE = 1e-11
_GROWING_LEAD = (
    f"the Golden code's lead over {BEST_DAMEN}, whose determinant vanishes, grows with the "
    "constellation"
)
METHOD = (
    "One code is better than another if their 95% intervals are disjoint at the highest Eb/N0 "
    f"where both have {LEAST_ERRORS} errors, or a stratified estimate. "
    f"Two are close if they reach the stated error rate within {CLOSE_DB} dB of each other, "
    "whichever ends of their intervals are true. "
    f"A distance or a lead grows if it is over {CLOSE_DB} dB larger at the largest constellation "
    "than at the smallest. "
    "A verdict is about the error rates reached: curves may cross further down. "
    "A slope is the fall between a curve's last two points, in decades for each 10 dB."
)


class Claim(NamedTuple):
    """A claim, in our words, with the verdict and the figures behind it."""

    claim: str
    verdict: str
    evidence: str
    angles: str = ""

    def against(self, *choices: Choice) -> "Claim":
        """The same, saying which angles its baseline had."""
        remarks = ["The verdict depends on the baseline's angle", *map(str, choices)]
        return self._replace(angles="; ".join(remarks))


def judge(
    outcomes: Mapping[str, Outcome], distances: Sequence[Distance], choices: Sequence[Choice]
) -> list[Claim]:
    """The verdicts, given each experiment by name, and the distances with their angles."""
    return [
        *central(distances, choices),
        deep_lead(outcomes["2x2-deep"]),
        *_claims_2x2(outcomes["2x2"]),
        *_claims_deep(outcomes["2x2-deep"]),
        *_claims_3x3(outcomes["3x3"]),
        *_claims_4x4(outcomes["4x4"]),
        *_packings(),
    ]


def central(distances: Sequence[Distance], choices: Sequence[Choice]) -> Iterator[Claim]:
    """That a determinant that does not vanish matters as the constellation grows."""
    golden, damen, vblast = ([d for d in distances if d.code == code] for code in CODES)
    leads = {
        baseline[0].code: [
            (b.low - a.high, b.high - a.low) for a, b in zip(golden, baseline, strict=True)
        ]
        for baseline in (damen, vblast)
    }

    def quoted(what: str, ranges: Sequence[tuple[float, float]]) -> str:
        cells = (
            f"{low:.2f} to {high:.2f} dB with {d.points}-QAM"
            for d, (low, high) in zip(golden, ranges, strict=True)
        )
        return f"{what} at {golden[0].rate:g}; {'; '.join(cells)}"

    own = [(d.low, d.high) for d in golden]
    yield Claim(
        "The Golden code's distance from outage does not grow with the constellation",
        _within(_growth(own), -math.inf, CLOSE_DB),
        quoted("its distance", own),
    )
    for code, lead in leads.items():
        claim = Claim(
            f"The Golden code is closer to outage than {code}, with every constellation",
            _all([_within(ends, 0, math.inf) for ends in lead]),
            quoted("its lead", lead),
        )
        yield claim.against(*choices) if code == BEST_DAMEN else claim
    low, high = _growth(leads[BEST_DAMEN])
    yield Claim(
        f"At {golden[0].rate:g}, {_GROWING_LEAD}",
        _within((low, high), CLOSE_DB, math.inf),
        f"it changes by {low:+.2f} to {high:+.2f} dB",
    ).against(*choices)


def deep_lead(outcome: Outcome) -> Claim:
    """The same lead, at an error rate at which the few small determinants cause the errors."""
    claim = f"At {_DEEP_RATE:g}, {_GROWING_LEAD}"
    leads = {}
    for constellation in outcome.choices:
        panel, choice = _panel(outcome, constellation)
        leads[constellation] = _gap(panel, choice.code.name, "golden", _DEEP_RATE)
    growth = _growth(list(leads.values()))
    if math.isnan(sum(growth)):
        evidence = f"too few errors near {_DEEP_RATE:g}"
    else:
        evidence = "; ".join(
            f"{low:.2f} to {high:.2f} dB with {name}" for name, (low, high) in leads.items()
        )
    verdict = _within(growth, CLOSE_DB, math.inf)
    return Claim(claim, verdict, evidence).against(*outcome.choices.values())


def _growth(ranges: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The least and the most by which the last interval exceeds the first."""
    (first_low, first_high), (last_low, last_high) = ranges[0], ranges[-1]
    return last_low - first_high, last_high - first_low


def _panel(outcome: Outcome, constellation: str) -> tuple[Results, Choice]:
    return outcome.results.select(constellation=constellation), outcome.choices[constellation]


def _claims_2x2(outcome: Outcome) -> Iterator[Claim]:
    for size in (4, 16, 64):
        panel, choice = _panel(outcome, f"{size}qam")
        baseline = choice.code.name
        codes = [*FAMILY, baseline]
        claim = f"With {size}-QAM, the Golden code is the best 2×2 code"
        yield better(claim, panel, [("golden", c) for c in codes if c != "golden"]).against(choice)
        for code in ("golden-13", "golden-37"):
            claim = f"With {size}-QAM, {code} is close to Damen's code"
            yield close(claim, panel, code, baseline, rate=1e-3).against(choice)
        claim = f"With {size}-QAM, golden-17 is the worst at the rates that were counted"
        pairs = [(c, "golden-17") for c in codes if c != "golden-17"]
        yield better(claim, panel, pairs).against(choice)
        claim = f"With {size}-QAM, golden-17 does well at low and medium SNR"
        yield close(claim, panel, "golden-17", "golden", rate=1e-2)


def _claims_deep(outcome: Outcome) -> Iterator[Claim]:
    for size in (4, 16):
        panel, choice = _panel(outcome, f"{size}qam")
        others = [code for code in (*FAMILY, choice.code.name) if code != "golden-17"]
        claim = f"With {size}-QAM, golden-17 is the worst at very low error rates"
        yield better(claim, panel, [(c, "golden-17") for c in others]).against(choice)
        slopes = {code: _slope(panel.select(code=code)) for code in ("golden-17", "golden")}
        verdicts = [_within(slopes["golden-17"], 1.5, 2.5), _within(slopes["golden"], 3.5, 4.5)]
        evidence = "; ".join(
            f"{code}: {low:.2f} to {high:.2f}" for code, (low, high) in slopes.items()
        )
        claim = f"With {size}-QAM, golden-17 bends to a slope of 2, where the Golden code has 4"
        yield Claim(claim, _all(verdicts), evidence)


def _claims_3x3(outcome: Outcome) -> Iterator[Claim]:
    panel, choice = _panel(outcome, "4hex")
    claim = "With 4-HEX, TAST is a little better than the 3×3 perfect code"
    yield better(claim, panel, [(choice.code.name, "perfect3")]).against(choice)
    for size in (8, 16):
        panel, choice = _panel(outcome, f"{size}hex")
        claim = f"With {size}-HEX, the 3×3 perfect code is better than TAST"
        yield better(claim, panel, [("perfect3", choice.code.name)]).against(choice)


def _claims_4x4(outcome: Outcome) -> Iterator[Claim]:
    panel, choice = _panel(outcome, "64qam")
    claim = "With 64-QAM, the 4×4 perfect code is better than TAST"
    yield better(claim, panel, [("perfect4", choice.code.name)]).against(choice)


def _packings() -> Iterator[Claim]:
    for size in (4, 8, 16):
        hexagonal, square = energy(f"{size}hex"), energy(f"{size}qam")
        yield Claim(
            f"{size}-HEX saves energy over {size}-QAM",
            HOLDS if hexagonal < square else FAILS,
            f"{hexagonal:g} against {square:g}",
        )
    paper, least = energy("8hex"), energy("8hex-min")
    yield Claim(
        "The 8-HEX shown is the best packing of its size",
        FAILS if least < paper else OPEN,
        f"{paper:g} against {least:g} for 8hex-min",
    )


def better(claim: str, panel: Results, pairs: Sequence[tuple[str, str]]) -> Claim:
    """Whether, in every pair, the first code has the lower error rate."""
    verdicts, evidence = [], []
    for first, second in pairs:
        if not (points := _comparable(panel, first, second)):
            verdicts.append(OPEN)
            evidence.append(f"{first} and {second}: too few errors")
            continue
        verdicts.append(_ahead(*points[-1]))
        evidence.append(_quoted_pair(*points[-1]))
        opposite = [pair for pair in points if _ahead(*pair) not in (verdicts[-1], OPEN)]
        if len(pairs) == 1 and opposite:
            evidence.append(f"but {_quoted_pair(*opposite[-1])}")
    return Claim(claim, _all(verdicts), "; ".join(evidence))


def _comparable(panel: Results, first: str, second: str) -> list[tuple[Result, Result]]:
    """The points of two codes, in pairs by Eb/N0, where they have enough errors to compare."""
    ours, theirs = (_well_measured(panel.select(code=code)) for code in (first, second))
    pairs = ((ours[x], theirs[x]) for x in sorted(ours.keys() & theirs.keys()))
    return [(a, b) for a, b in pairs if math.isfinite(a.cer + b.cer) or _ahead(a, b) != OPEN]


def _well_measured(curve: Results) -> dict[float, Result]:
    enough = (r for r in curve if r.errors >= LEAST_ERRORS or r.method == "stratified")
    return {r.ebn0_db: r for r in enough if r.cer_low > 0}


def _ahead(a: Result, b: Result) -> str:
    if a.cer_high < b.cer_low:
        return HOLDS
    return FAILS if b.cer_high < a.cer_low else OPEN


def _quoted_pair(a: Result, b: Result) -> str:
    return f"at {a.ebn0_db:g} dB, {a.code} {quoted_rate(a)} against {b.code} {quoted_rate(b)}"


def close(claim: str, panel: Results, first: str, second: str, rate: float) -> Claim:
    """Whether two codes need nearly the same Eb/N0 for an error rate."""
    gap = _gap(panel, first, second, rate)
    if math.isnan(sum(gap)):
        return Claim(claim, OPEN, f"too few errors near {rate:g}")
    return Claim(
        claim,
        _within(gap, -CLOSE_DB, CLOSE_DB),
        f"at {rate:g}, {first} needs {gap[0]:+.2f} to {gap[1]:+.2f} dB more than {second}",
    )


def _gap(panel: Results, first: str, second: str, rate: float) -> tuple[float, float]:
    """The least and the most decibels that the first code needs beyond the second, or NaN."""
    a, b = (
        crossing(curve.ebn0_db, curve.cer, curve.cer_low, curve.cer_high, rate)
        for curve in (panel.select(code=first), panel.select(code=second))
    )
    return a.low - b.high, a.high - b.low


def _slope(curve: Results) -> tuple[float, float]:
    *_, a, b = (r for r in curve if r.cer_low > 0)
    decades = (b.ebn0_db - a.ebn0_db) / 10
    least, most = math.log10(a.cer_low / b.cer_high), math.log10(a.cer_high / b.cer_low)
    return least / decades, most / decades


def _within(interval: tuple[float, float], least: float, most: float) -> str:
    low, high = interval
    if least <= low and high <= most:
        return HOLDS
    return FAILS if high < least or low > most else OPEN


def _all(verdicts: Sequence[str]) -> str:
    if FAILS in verdicts:
        return FAILS
    return OPEN if OPEN in verdicts else HOLDS


def quoted_rate(result: Result) -> str:
    """A codeword error rate, with its interval."""
    if result.is_lower_bound:
        return f"at least {result.cer_low:.2e}"
    return f"{result.cer:.2e} ({result.cer_low:.2e} to {result.cer_high:.2e})"
