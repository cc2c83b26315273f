"""The limit of a space-time code with any outer code."""

from typing import NamedTuple

from stbc._common.fingerprint import fingerprint
from stbc._common.specs import spec_text


class Ideal(NamedTuple):
    """A frame of k bits that lies where n coded bits would."""

    k: int
    n: int
    is_finite: bool  # whether it is the normal approximation for that length, and not outage

    @property
    def label(self) -> str:
        """Its name in tables and plots."""
        return spec_text(
            "ideal", {"k": self.k, "n": self.n} | ({"finite": 1} if self.is_finite else {})
        )

    def identity(self) -> str:
        """For the hash of a curve."""
        return fingerprint(self.label)
