"""`stbc codes`."""

import stbc
from stbc._cli.console import print_table, say


def codes() -> None:
    """List the catalogue."""
    rows = [
        (
            name,
            f"{e.code.num_tx}×{e.code.num_slots}",
            f"{e.code.rate:g}",
            "HEX" if e.code.ring == "Z[j]" else "QAM",
            e.summary,
        )
        for name, e in stbc.catalogue().items()
    ]
    print_table(rows, ["code", "Nt×T", "rate", "for", "what it is"])
    say(
        "\nAlso golden-P for any prime P ≡ 1 mod 4, vblast-N for any N up to 64, and CODE-rateL "
        "for the first L layers of a layered code."
    )
