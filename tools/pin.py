"""Add a row to `tests/data/pinned.csv` for each request of `tests/pinned.py` that has none.

It never changes a row that is there.
"""

import csv
import sys
import tempfile
import warnings
from pathlib import Path

import stbc

TESTS = Path(__file__).parents[1] / "tests"
STORE = TESTS / "data/pinned.csv"


def rows_of(path: Path) -> list[dict[str, str]]:
    """The cells of each row, by their titles."""
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def main() -> None:
    """Run the new requests, and save their rows."""
    sys.path.insert(0, str(TESTS))
    import pinned

    rows = rows_of(STORE)
    known = {row["request"] for row in rows}
    for changes in pinned.REQUESTS:
        if (name := pinned.name_of(changes)) in known:
            continue
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            stbc.save_results([pinned.run(changes)], Path(folder, "row.csv"))
            rows.append({"request": name, **rows_of(Path(folder, "row.csv"))[0]})
        print(f"{name}: {rows[-1]['errors']} errors in {rows[-1]['trials']} trials")
    with STORE.open("w", newline="", encoding="utf-8") as file:
        titles = list(dict.fromkeys(title for row in rows for title in row))
        writer = csv.DictWriter(file, titles, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
