"""What defines a code, as a table."""

from stbc._common.types import ComplexArray
from stbc._display.tables import matrix_text

_MOST_MATRICES = 16

Rows = list[tuple[str, object]]


def complex_cells(matrix: ComplexArray) -> list[list[str]]:
    """The entries of a matrix, to four decimals."""
    return [[f"{z.real:z.4f}{z.imag:+z.4f}i" for z in row] for row in matrix.tolist()]


def dispersion_rows(dispersion: ComplexArray) -> Rows:
    """The first matrices, each beside the part of a symbol that it multiplies."""
    rows: Rows = [
        (f"{'Im' if k % 2 else 'Re'} s{k // 2}", matrix_text(complex_cells(matrix)))
        for k, matrix in enumerate(dispersion[:_MOST_MATRICES])
    ]
    if len(dispersion) > _MOST_MATRICES:
        rows.append(("...", f"`stbc export` writes all {len(dispersion)} matrices"))
    return rows
