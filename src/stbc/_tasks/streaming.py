"""What carrying a file through a code needs in both directions."""

from collections.abc import Sequence
from pathlib import Path

from stbc._common.atomic import check_writable
from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._files.arrays.sigmf import DATA, META
from stbc._files.reference import Reference

_BLOCK_ENTRIES = 2**20


def block_length(entries: int) -> int:
    """How many codewords to hold at once. A multiple of 8, so that a block is whole bytes."""
    return max(1, _BLOCK_ENTRIES // entries // 8) * 8


def check_distinct(out: PathLike, *inputs: Reference) -> None:
    """Refuse to write over an input."""
    if _recording(Path(out)) in (_recording(reference.path) for reference in inputs):
        raise InputError(f"{out} is also an input: write to another file")


def check_outputs(paths: Sequence[PathLike], inputs: Sequence[Reference]) -> None:
    """Fail now unless each can be written, and is neither an input nor one of the others."""
    for number, path in enumerate(paths):
        check_writable(path)
        check_distinct(path, *inputs)
        if _recording(Path(path)) in (_recording(Path(other)) for other in paths[:number]):
            raise InputError(f"{path} is named twice: each output needs a file of its own")


def _recording(path: Path) -> Path:
    """One name for both files of a SigMF recording."""
    return (path.with_suffix(META) if path.suffix.lower() == DATA else path).resolve()
