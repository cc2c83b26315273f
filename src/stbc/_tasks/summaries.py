"""Recognising our own kinds of file, which are not arrays."""

import re

from stbc._common.notes import codeword_size, counted, silenced
from stbc._files.codes.codebooks import load_codebook
from stbc._files.codes.files import load_code
from stbc._files.reference import Reference
from stbc._files.results.sheet import load_results
from stbc._files.text.rows import decoded
from stbc._results.pooling import curve_of

_LOOKED_AT = 2**14  # bytes


def summary_of(reference: Reference) -> str | None:
    """A line on a file of results, of a code, of a codebook or of bits, and None for any other."""
    with silenced():
        book = None if reference.options else load_codebook(reference)
    if book is not None:
        size = f"{len(book):,} words of {codeword_size(book.num_tx, book.num_slots)}"
        return f"a codebook: {size}, {book.num_messages:,} messages"
    with reference.path.open("rb") as file:
        beginning = file.read(_LOOKED_AT)
    start = "".join(decoded(beginning).lower().split())
    if "stbc-results-" in start:
        results = load_results(reference.path)
        return (
            f"results: {counted(len(results), 'row')} of "
            f"{counted(len(set(map(curve_of, results))), 'curve')}"
        )
    if reference.suffix == ".json" or start.startswith("{{"):
        code = load_code(reference)
        size = codeword_size(code.num_tx, code.num_slots)
        return f"a code: {size}, {counted(code.num_symbols, 'symbol')}"
    if re.match(rb"[01]{32}", beginning):
        return "bits, as digits"
    return None
