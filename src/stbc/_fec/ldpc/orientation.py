"""Which side of a user's parity-check matrix is the bits.

The alist format says the columns. But some tools write the transpose, and a matrix with redundant
checks may also have more rows than columns. The rank tells these apart in most cases.
"""

from typing import NamedTuple

from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.notes import note, warn
from stbc._fec.ldpc.encoder import Checks, plan_encoding

# Regular LDPC matrices have some dependent rows, up to 59 of 384 in Ethernet's. Transposed, they
# would pass for codes of so low a rate.
_LEAST_RATE = 1 / 6


class Orientation(NamedTuple):
    """The matrix as it is written, or its transpose."""

    checks: Checks
    num_bits: int
    is_transposed: bool

    def rank(self) -> int:
        """It raises an InputError if this reading cannot be encoded."""
        information, _ = plan_encoding(self.checks, self.num_bits)
        return self.num_bits - len(information)

    def describe(self, rank: int) -> str:
        """The code that it gives, in words."""
        side = "rows" if self.is_transposed else "columns"
        return f"a ({self.num_bits:,}, {self.num_bits - rank:,}) code with the {side} as its bits"


def oriented(
    name: str, rows: Checks, columns: Checks, wish: float | None
) -> tuple[Orientation, bool]:
    """The reading to use, and whether it differs from the one that we would choose."""
    written = Orientation([check for check in rows if check], len(columns), is_transposed=False)
    transposed = Orientation([check for check in columns if check], len(rows), is_transposed=True)
    usual, other, rank = written, transposed, None
    if len(rows) > len(columns):
        try:
            rank = transposed.rank()
        except InputError:
            rank = written.rank()
        if len(columns) - rank < _LEAST_RATE * len(columns):
            usual, other = transposed, written
    if wish is not None:
        chosen = transposed if whole_number(wish, "transpose", least=0, most=1) else written
        return chosen, chosen is not usual
    if rank is None:
        return usual, False
    message = f"{name} has more rows than columns. It was read as {usual.describe(rank)}."
    if rank == len(columns):
        note(f"{message} That is the transpose: as written, it has no information bits.")
        return usual, False
    message += (
        f" For {other.describe(rank)}, write {name}:transpose={int(other.is_transposed)}. To keep "
        f"this reading without a warning, write transpose={int(usual.is_transposed)}."
    )
    if usual is written:
        message += " Earlier versions of stbc read the other code."
    warn(message)
    return usual, False
