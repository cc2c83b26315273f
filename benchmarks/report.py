"""Printing measurements as Markdown tables, and keeping track of the targets that were missed."""

import sys

_missed: list[str] = []


def table(title: str, *headings: str) -> None:
    """Start a table."""
    print(f"\n## {title}\n")
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: object) -> None:
    """Add a row."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def check(holds: bool, what: str) -> None:
    """Note a failure, which sets the exit status."""
    if not holds:
        _missed.append(what)


def ratio(value: float, target: float, what: str) -> str:
    """A ratio beside its target."""
    check(value >= target, f"{what}: {value:.2f}× against a target of {target:g}×")
    return f"{value:.{1 if value > 3 else 2 if value > 0.1 else 3}f}× ({target:g}×)"


def finish() -> None:
    """Exit, with a failure if any target was missed."""
    sys.exit("\nMissed:\n" + "\n".join(_missed) if _missed else 0)
