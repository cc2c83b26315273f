"""A code that is only a list of its codewords."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from stbc._codes.linear import MAX_ANTENNAS, MAX_SLOTS, SpaceTimeCode
from stbc._common.blas import one_blas_thread
from stbc._common.checks import finite_array, instance, numeric_array
from stbc._common.errors import InputError
from stbc._common.notes import codeword_size, note
from stbc._common.precision import rounding_of
from stbc._common.types import ComplexArray, IntArray
from stbc._display.displayed import Displayed
from stbc._display.tables import Table

MAX_WORDS = 2**20
MAX_ENTRIES = 2**24
MAX_MOMENTS = 2**26  # the words times Nt·(Nt + 2T), which is what its decoder keeps
_SAME_WORD = 1e-9


class Codebook(Displayed):
    """A code given as a list of matrices, which are scaled so that E‖X‖² = Nt·T.

    All words are equally likely, and no constellation is needed. `simulate` and `analyze` accept a
    codebook in place of a code, and `CodebookDecoder` decodes it.

    Parameters
    ----------
    words : (M, Nt, T) complex
        From 2 to 2²⁰ distinct matrices, with up to 2²⁴ entries in all.
    messages : (M,) int
        The message that each word carries. Several words may carry the same message. By default
        word i carries the message i. A simulation counts wrong messages as errors.
    name : str
        Its name in tables and plots.
    labelled : bool
        Whether the binary digits of a message are its bits, so that bit errors can be counted. By
        default this is true if the messages are 0 to 2ᵇ − 1, with equally many words each.

    Attributes
    ----------
    scale : float
        The factor by which the given words were multiplied.
    num_messages : int

    Examples
    --------
    Spatial modulation: one bit chooses the antenna, and another the sign.

    >>> stbc.Codebook([[[1], [0]], [[-1], [0]], [[0], [1]], [[0], [-1]]], name="spatial")
    <Codebook 'spatial': 4 words of 2×1>
    """

    def __init__(
        self,
        words: ArrayLike,
        messages: ArrayLike | None = None,
        name: str = "codebook",
        *,
        labelled: bool | None = None,
    ) -> None:
        check_size(numeric_array(words, "words").shape)
        given = finite_array(words, "words").astype(np.complex128, order="C")
        self.name, self.scale = str(name), _scale_of_words(given)
        self._rounding = rounding_of(given)
        given *= self.scale
        _check_distinct(given)
        self._words, self._messages = given, _checked_messages(messages, len(given))
        self._words.flags.writeable = self._messages.flags.writeable = False
        values, self._sizes = np.unique(self._messages, return_counts=True)
        self.num_messages = len(values)
        if self.num_messages < 2:
            raise InputError(f"all the words of {self.name} carry one message, so it sends nothing")
        is_uniform = self._sizes.min() == self._sizes.max()
        are_from_zero = np.array_equal(values, np.arange(len(values)))
        are_bits = is_uniform and are_from_zero and self.num_messages.bit_count() == 1
        if labelled and not are_bits:
            raise InputError(
                "labelled messages must be the numbers from 0 to 2ᵇ − 1, for some b, and each must "
                "have the same number of words"
            )
        self.labelled = bool(are_bits if labelled is None else labelled)
        if abs(self.scale - 1) > 1e-6:
            note(f"Scaled the words of {self.name} by {self.scale:.6g}, so that E‖X‖² = Nt·T.")

    @property
    def words(self) -> ComplexArray:
        """(M, Nt, T) complex: the codewords, after scaling."""
        return self._words

    @property
    def messages(self) -> IntArray:
        """(M,) int: the message of each word."""
        return self._messages

    @property
    def num_tx(self) -> int:
        """Nt, the number of transmit antennas."""
        return int(self._words.shape[1])

    @property
    def num_slots(self) -> int:
        """T, the number of time slots (channel uses) in a codeword."""
        return int(self._words.shape[2])

    @functools.cached_property
    def bits(self) -> float:
        """The entropy of a message in bits: log₂ of their number, if they are equally likely."""
        if self._sizes.min() < self._sizes.max():
            shares = self._sizes / len(self)
            return float(-shares @ np.log2(shares))
        count = self.num_messages
        return count.bit_length() - 1 if count.bit_count() == 1 else math.log2(count)

    def __len__(self) -> int:
        return len(self._words)

    def __repr__(self) -> str:
        size = f"{len(self):,} words of {self.num_tx}×{self.num_slots}"
        if self.num_messages < len(self):
            size += f", {self.num_messages:,} messages"
        return f"<Codebook {self.name!r}: {size}>"

    def _tables(self) -> list[Table]:
        size = codeword_size(self.num_tx, self.num_slots)
        messages = f"{self.num_messages:,}, which are {'' if self.labelled else 'not '}bit labels"
        rows = [("Size", f"{len(self):,} words of {size}"), ("Messages", messages)]
        return [Table(self.name, rows)]


def require_linear(code: SpaceTimeCode | Codebook, purpose: str) -> SpaceTimeCode:
    """The code, if it is a linear one."""
    if isinstance(code, Codebook):
        raise InputError(
            f"{purpose} needs a linear code, and {code.name} is a codebook, which is only a list "
            "of words. You can use it with simulate and analyze"
        )
    instance(code, SpaceTimeCode, "code", "get one from stbc.code(name)")
    return code


def check_size(shape: tuple[int, ...]) -> None:
    """Raise an InputError unless a codebook may have words of this shape."""
    if len(shape) != 3 or shape[0] < 2 or not math.prod(shape):
        raise InputError(
            f"the words must have shape (M, Nt, T), with at least 2 words, not {shape}"
        )
    count, num_tx, num_slots = shape
    if num_tx > MAX_ANTENNAS or num_slots > MAX_SLOTS:
        raise InputError(
            f"words of shape {shape} are past the limit of {MAX_ANTENNAS} antennas and {MAX_SLOTS} "
            "slots. The first axis must count the words"
        )
    most = min(
        MAX_WORDS,
        MAX_ENTRIES // (num_tx * num_slots),
        MAX_MOMENTS // (num_tx * (num_tx + 2 * num_slots)),
    )
    if count > most:
        raise InputError(f"{count:,} words of {num_tx}×{num_slots} are past the limit of {most:,}")


def _scale_of_words(words: ComplexArray) -> float:
    """Exactly 1 for words that have the energy up to rounding."""
    parts = words.reshape(-1).view(np.float64)
    if not (peak := max(parts.max(), -parts.min())):
        raise InputError("the words are all zero")
    blocks = (parts[start : start + 2**16] / peak for start in range(0, len(parts), 2**16))
    # The last bits of the sum reach the hash of a large codebook, so its order must not change.
    with one_blas_thread():
        energy = sum(float(block @ block) for block in blocks)
    scale = math.sqrt(words.size / energy) / peak
    return 1.0 if abs(scale - 1) < 1e-12 else float(scale)


def _check_distinct(words: ComplexArray) -> None:
    """Words that coincide are neighbours in their order along any direction."""
    rows = words.reshape(len(words), -1).view(np.float64)
    places = rows @ np.random.default_rng(0).standard_normal(rows.shape[1])
    order = np.argsort(places, kind="stable")
    close = np.flatnonzero(np.diff(places[order]) < 10 * _SAME_WORD * rows.shape[1])
    for first, second in zip(order[close], order[close + 1], strict=True):
        if np.abs(rows[first] - rows[second]).max() < _SAME_WORD:
            raise InputError(
                f"a codebook's words must be distinct, but words {min(first, second):,} and "
                f"{max(first, second):,} are repeated, counting from 0"
            )


def _checked_messages(messages: ArrayLike | None, count: int) -> IntArray:
    if messages is None:
        return np.arange(count)
    given = finite_array(messages, "messages", real=True).astype(np.float64)
    if given.shape != (count,):
        raise InputError(
            f"messages must have shape ({count},), one for each word, not {given.shape}"
        )
    if np.any(given != given.round()) or np.abs(given).max() >= 2**53:
        raise InputError("messages must be whole numbers, smaller than 2⁵³")
    return given.astype(np.int64)
