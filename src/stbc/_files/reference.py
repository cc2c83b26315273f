"""How a user names a file, and an array in it."""

import contextlib
import math
import os
import stat
from dataclasses import dataclass
from pathlib import Path

from stbc._common.errors import InputError
from stbc._common.types import PathLike
from stbc._files.text.rows import is_text

_MOST_OPTIONS = 2
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")


@dataclass(frozen=True)
class Reference:
    """A file name, with what may follow it: `FILE[:NAME][:AXES]`.

    Whether a lone option is a name or axes may depend on what the file holds.
    """

    path: Path
    options: tuple[str, ...] = ()

    @classmethod
    def parse(cls, given: PathLike) -> "Reference":
        """Split a name. One that is a file as it stands is never split."""
        text = str(given)
        options: list[str] = []
        # os.path.exists, unlike Path.exists, takes a name that is too long for no file.
        while not os.path.exists(text) and ":" in text[2:] and len(options) < _MOST_OPTIONS:  # noqa: PTH110
            text, _, option = text.rpartition(":")
            options.insert(0, option)
        if not os.path.exists(text):  # noqa: PTH110
            return cls(Path(given))
        return cls(Path(text), tuple(filter(None, options)))

    @property
    def suffix(self) -> str:
        """In lower case."""
        return self.path.suffix.lower()

    @property
    def is_file(self) -> bool:
        """Whether it is an ordinary file."""
        return os.path.isfile(self.path)  # noqa: PTH113

    @property
    def is_stream(self) -> bool:
        """Whether it names something that can be read only once."""
        with contextlib.suppress(OSError, ValueError):
            mode = self.path.stat().st_mode
            return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)
        return str(self.path).partition(":")[0] == "-"

    def check(self, kind: str = "", most_bytes: float = math.inf) -> None:
        """Raise an error unless it is an ordinary file, within the limit for its kind."""
        if self.is_stream:
            raise InputError(
                f"{self.path} is standard input or a pipe, and a file is needed, because the data "
                "is read more than once. Save it to a file first"
            )
        if not self.is_file:
            there = os.path.exists(self.path)  # noqa: PTH110
            raise InputError(f"{self.path} {'is not a file' if there else 'does not exist'}")
        if self.suffix in _WORKBOOKS and kind != "bytes" and not is_text(self.path):
            raise InputError(f"{self.path} is a workbook: open it, and save its sheet as CSV")
        if self.path.stat().st_size > most_bytes:
            raise InputError(
                f"{self.path} is past the limit of {most_bytes / 2**20:g} MB for {kind}"
            )

    def check_plain(self, kind: str = "", most_bytes: float = math.inf) -> None:
        """The same, for a kind of file that takes no options."""
        self.check(kind, most_bytes)
        if self.options:
            raise InputError(
                f"{self.path} is not read as an array, so ':{self.options[0]}' means nothing for it"
            )
