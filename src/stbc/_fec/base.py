"""The type of every outer code."""

import abc
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from stbc._common.checks import binary_array, whole_number
from stbc._common.errors import InputError, InputTypeError
from stbc._common.fingerprint import fingerprint
from stbc._common.types import BitArray, BoolArray, FloatArray

MAX_FRAME = 2**17  # coded bits


class FrameCode(Protocol):
    """What a simulation must know of an outer code, a trellis code or the limit."""

    @property
    def k(self) -> int:
        """The information bits of a frame."""

    @property
    def n(self) -> int:
        """The bits of its labels."""

    @property
    def label(self) -> str:
        """Its name in tables and plots."""

    def identity(self) -> str:
        """For the hash of a curve."""


class OuterCode(abc.ABC):
    """The base class of error-correcting codes for frames of bits. `fec` gives the built-in ones.

    To write your own, set `k` and `n`, and define `encode` and `decode`. For feedback to the
    detector, define `decode_soft` too. A simulation calls these methods with one batch axis. If it
    has several workers, it calls them from several threads at once.

    Attributes
    ----------
    k, n : int
        The numbers of information bits and of coded bits in a frame. n may be up to 131,072.

    Examples
    --------
    >>> class Repetition(stbc.OuterCode):
    ...     k, n = 100, 300
    ...     def encode(self, bits):
    ...         return np.tile(bits, 3)
    ...     def decode(self, llr):
    ...         return llr.reshape(-1, 3, self.k).sum(axis=1) < 0
    >>> Repetition().label
    'repetition:k=100,n=300'
    """

    k: int
    n: int

    @abc.abstractmethod
    def encode(self, bits: ArrayLike) -> BitArray:
        """Map (..., k) information bits to (..., n) coded bits.

        Examples
        --------
        >>> stbc.fec("nr-ldpc:k=64,n=128").encode(np.ones((5, 64), int)).shape
        (5, 128)
        """

    @abc.abstractmethod
    def decode(self, llr: ArrayLike) -> BitArray:
        """Map (..., n) LLRs, which are positive for 0, to (..., k) information bits.

        Examples
        --------
        >>> outer = stbc.fec("conv:k=4")
        >>> outer.decode(4.0 - 8.0 * outer.encode([1, 0, 1, 1]))
        array([1, 0, 1, 1], dtype=uint8)
        """

    def decode_soft(self, llr: ArrayLike) -> tuple[BitArray, FloatArray, BoolArray]:
        """Decode (..., n) LLRs, and also compute the extrinsic LLRs for feedback to the detector.

        Returns
        -------
        bits : (..., k) zeros and ones
        extrinsic : (..., n) float
            The LLR of each coded bit, given all the other bits.
        is_checked : (...,) bool
            Whether the frame has passed a check, so that it needs no more feedback.

        Examples
        --------
        >>> outer = stbc.fec("nr-ldpc:k=64,n=128")
        >>> bits, extrinsic, is_checked = outer.decode_soft(np.full(128, 4.0))
        >>> bits.shape, extrinsic.shape, bool(is_checked)
        ((64,), (128,), True)
        """
        raise NotImplementedError(f"{self.label} has no soft output")

    @property
    def label(self) -> str:
        """Its name in tables and plots."""
        return f"{type(self).__name__.lower()}:k={self.k},n={self.n}"

    def identity(self) -> str:
        """Text that changes whenever the code does, so that results of two codes are never mixed.

        By default it is a hash of how the code encodes and decodes some seeded frames, from almost
        clean to very noisy.

        Examples
        --------
        >>> stbc.fec("conv:k=4").identity() == stbc.fec("conv:k=5").identity()
        False
        """
        rng = np.random.Generator(np.random.PCG64(0))
        coded = np.asarray(self.encode(rng.integers(2, size=(32, self.k), dtype=np.uint8)))
        variance = np.geomspace(0.1, 4, len(coded))[:, None]
        received = 1 - 2.0 * coded + np.sqrt(variance) * rng.standard_normal(coded.shape)
        return fingerprint(self.label, coded, np.asarray(self.decode(2 * received / variance)))


def checked_bits(bits: ArrayLike, shape: tuple[int, int], source: str) -> BitArray:
    """What a method gave, checked, since it may be a user's."""
    if (array := binary_array(bits, f"{source}: bits")).shape != shape:
        raise InputError(f"{source} must give bits of shape {shape}, not {array.shape}")
    return array


def check_own_code(code: OuterCode) -> None:
    """Fail now if a user's code lacks its sizes, or does not decode what it has encoded."""
    name = type(code).__name__
    if not (hasattr(code, "k") and hasattr(code, "n")):
        raise InputTypeError(f"the outer code {name} must set k and n")
    n = whole_number(code.n, f"the n of {name}", most=MAX_FRAME)
    whole_number(code.k, f"the k of {name}", most=n)
    if not decodes_clean_frames(code):
        raise InputError(
            f"the outer code {name} does not decode its own frames without noise. Does it take a "
            "positive LLR to mean the bit 0, as stbc does?"
        )


def decodes_clean_frames(code: OuterCode) -> bool:
    """Whether it gives back some random frames that met no noise."""
    name, k, n = type(code).__name__, int(code.k), int(code.n)
    bits = np.random.default_rng(0).integers(2, size=(8, k), dtype=np.uint8)
    coded = checked_bits(code.encode(bits.copy()), (len(bits), n), f"{name}: encode")
    decoded = checked_bits(code.decode(20 - 40.0 * coded), bits.shape, f"{name}: decode")
    return np.array_equal(decoded, bits)


def check_feedback(code: OuterCode, iterations: int) -> None:
    """Raise an InputError if there are iterations, and the code has nothing to feed back."""
    if iterations > 1 and type(code).decode_soft is OuterCode.decode_soft:
        raise InputError(f"iterations need soft output, but {code.label} defines no decode_soft")
