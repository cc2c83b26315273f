"""The one type that every code has."""

import re
from collections.abc import Callable
from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stbc._codes.display import Rows, dispersion_rows
from stbc._common.checks import finite_array, whole_number
from stbc._common.errors import InputError
from stbc._common.notes import codeword_size, counted, note
from stbc._common.precision import rounding_of
from stbc._common.types import ComplexArray, FloatArray
from stbc._display.displayed import Displayed
from stbc._display.tables import Table

MAX_ANTENNAS = 64
MAX_SLOTS = 64
MAX_SYMBOLS = 256
MAX_SLOT_COLUMNS = 256


Ring: TypeAlias = Literal["Z[i]", "Z[j]"]
SUITED: dict[Ring, str] = {"Z[i]": "QAM", "Z[j]": "HEX"}


class SpaceTimeCode(Displayed):
    """A linear space-time block code, scaled so that E‖X‖² = Nt·T for unit-energy symbols.

    Parameters
    ----------
    dispersion : (2K, Nt, T) complex
        The matrices that multiply Re s0, Im s0, Re s1, … A code may have up to 256 symbols, 64
        antennas and 64 slots.
    name : str
        Its name in tables and plots.
    ring : "Z[i]" or "Z[j]"
        Whether it is designed for QAM or for HEX. It can still encode any other symbols.

    Attributes
    ----------
    scale : float
        The factor by which the given matrices were multiplied.

    Examples
    --------
    >>> repetition = stbc.SpaceTimeCode([[[1], [1]], [[1j], [1j]]])
    >>> repetition.encode([1 - 1j])
    array([[1.-1.j],
           [1.-1.j]])
    """

    _rounding, _blocks = 0.0, 1

    def __init__(self, dispersion: ArrayLike, name: str = "custom", ring: Ring = "Z[i]") -> None:
        matrices = finite_array(dispersion, "dispersion").astype(np.complex128, order="C")
        _check_matrices(matrices)
        if ring not in ("Z[i]", "Z[j]"):
            raise InputError(f"ring must be 'Z[i]' or 'Z[j]', not {ring!r}")
        self.name = str(name)
        self.ring = ring
        self.scale, self._rounding = _unit_energy_scale(matrices), rounding_of(matrices)
        if abs(self.scale - 1) > 1e-6:
            note(f"Scaled the matrices of {self.name} by {self.scale:.6g}, so that E‖X‖² = Nt·T.")
        self._dispersion = matrices * self.scale
        self._dispersion.flags.writeable = False

    @property
    def dispersion(self) -> ComplexArray:
        """(2K, Nt, T) complex: the dispersion matrices, after scaling."""
        return self._dispersion

    @property
    def num_symbols(self) -> int:
        """K, the number of complex symbols in a codeword."""
        return len(self._dispersion) // 2

    @property
    def num_tx(self) -> int:
        """Nt, the number of transmit antennas."""
        return int(self._dispersion.shape[1])

    @property
    def num_slots(self) -> int:
        """T, the number of time slots (channel uses) in a codeword."""
        return int(self._dispersion.shape[2])

    @property
    def num_blocks(self) -> int:
        """B, the parts of a codeword that should fade separately. Each has T/B of the slots."""
        return self._blocks

    @property
    def rate(self) -> float:
        """K / T, in symbols per channel use."""
        return self.num_symbols / self.num_slots

    @property
    def is_independent(self) -> bool:
        """Whether different symbols always give different codewords."""
        basis = self._dispersion.reshape(len(self._dispersion), -1).view(np.float64)
        return int(np.linalg.matrix_rank(basis, rtol=tolerance_of(self, 1e-10))) == len(basis)

    def encode(self, symbols: ArrayLike) -> ComplexArray:
        """Map symbols to codewords.

        Parameters
        ----------
        symbols : (..., K) complex

        Returns
        -------
        (..., Nt, T) complex

        Examples
        --------
        >>> stbc.code("alamouti").encode([1, 2]).real.round(6)
        array([[ 1., -2.],
               [ 2.,  1.]])
        """
        given = finite_array(symbols, "symbols")
        if given.shape[-1:] != (self.num_symbols,):
            raise InputError(
                f"symbols must have shape (..., {self.num_symbols}) for {self.name}, "
                f"not {given.shape}"
            )
        parts = np.ascontiguousarray(given, dtype=np.complex128).view(np.float64)
        basis = self._dispersion.reshape(len(self._dispersion), -1).view(np.float64)
        flat: ComplexArray = (parts.reshape(-1, len(basis)) @ basis).view(np.complex128)
        return flat.reshape(*given.shape[:-1], self.num_tx, self.num_slots)

    def with_rate(self, layers: int) -> "SpaceTimeCode":
        """Keep only the first `layers` layers, for a link with that many receive antennas.

        The code must be layered: its symbols l·n to l·n + n − 1 must lie on the entries X[r, (r +
        l) % n]. The perfect codes and the TAST codes are layered.

        Examples
        --------
        >>> stbc.code("tast4").with_rate(2)
        <SpaceTimeCode 'tast4-rate2': 4×4, 8 symbols>
        """
        n, matrices = self.num_tx, self._dispersion
        number, row, column = np.indices(matrices.shape)
        is_off_layer = (column - row) % n != number // (2 * n)
        has_whole_layers = self.num_slots == n and self.num_symbols % n == 0
        if not has_whole_layers or np.abs(matrices * is_off_layer).max() > 1e-12:
            raise InputError(f"{self.name} is not a layered code, so it has no lower rates")
        kept = matrices[: 2 * n * whole_number(layers, "the rate", most=self.num_symbols // n)]
        name = name_with_rate(self.name, layers)
        code = SpaceTimeCode(kept * _unit_energy_scale(kept), name, self.ring)
        code._rounding = self._rounding
        return code

    def with_blocks(self, blocks: int) -> "SpaceTimeCode":
        """Spread an algebraic code over blocks that fade separately, such as frequency bands.

        It gets B times the symbols and the slots, and the blocks follow each other. B is a power of
        2 for QAM, and a power of 3 for HEX. The code's γ must be a root of unity.

        Examples
        --------
        >>> stbc.code("golden").with_blocks(2)
        <SpaceTimeCode 'golden-blocks2': 2×4, 8 symbols>
        """
        raise InputError(
            f"{self.name} cannot be spread over blocks: that needs a code of one block that was "
            "built as the perfect codes are"
        )

    def real_model(self, Y: ArrayLike, H: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The link `Y = HX + W` as one real linear system, `y = G @ x + noise`.

        x is `[Re s0, Im s0, Re s1, …]`. Each entry of the real noise has half the variance of an
        entry of W.

        Parameters
        ----------
        Y : (..., Nr, T) complex
        H : (..., Nr, Nt) complex

        Returns
        -------
        y : (..., 2·Nr·T) float
            The real and the imaginary part of each entry of Y, row by row.
        G : (..., 2·Nr·T, 2K) float

        Examples
        --------
        >>> y, G = stbc.SpaceTimeCode([[[1]], [[1j]]]).real_model([[1 + 2j]], [[3j]])
        >>> y.tolist(), G.tolist()
        ([1.0, 2.0], [[0.0, -3.0], [3.0, 0.0]])
        """
        signal, channel = finite_array(Y, "Y"), finite_array(H, "H")
        num_rx = signal.shape[-2] if signal.ndim > 1 else 0
        Y_core, H_core = (num_rx, self.num_slots), (num_rx, self.num_tx)
        if signal.shape[-2:] != Y_core or channel.shape[-2:] != H_core:
            raise InputError(
                f"Y and H must have the shapes (..., Nr, {self.num_slots}) and "
                f"(..., Nr, {self.num_tx}) for {self.name}, not {signal.shape} and {channel.shape}"
            )
        count, rows, batch = len(self._dispersion), 2 * num_rx * self.num_slots, channel.shape[:-2]
        columns = np.tensordot(channel, self._dispersion, (-1, 1)).swapaxes(-2, -3)
        G = np.ascontiguousarray(columns).view(np.float64).reshape(*batch, count, rows).mT
        y = np.array(signal, np.complex128, order="C").view(np.float64)
        return y.reshape(*signal.shape[:-2], rows), G

    def __repr__(self) -> str:
        size = f"{self.num_tx}×{self.num_slots}"
        return f"<SpaceTimeCode {self.name!r}: {size}, {self.num_symbols} symbols>"

    def _tables(self) -> list[Table]:
        size = codeword_size(self.num_tx, self.num_slots)
        if self.num_blocks > 1:
            size += f" in {self.num_blocks} blocks"
        rows: Rows = [
            ("Size", f"{size}, {counted(self.num_symbols, 'symbol')} over {self.ring}"),
            ("Rate", f"{counted(self.rate, 'symbol')} per channel use"),
        ]
        return [Table(self.name, rows + self._definition())]

    def _definition(self) -> Rows:
        return dispersion_rows(self._dispersion)


class SlotBySlot(SpaceTimeCode):
    """A code as a channel that changes sees it: column t is in block t of an (Nt·T, T) matrix.

    With H = [H₁ … H_T], the link is then the usual Y = HX + W. The matrices keep their scale.
    """

    def __init__(self, code: SpaceTimeCode) -> None:
        self.name, self.ring, self.scale = code.name, code.ring, code.scale
        self._rounding = code._rounding
        count, num_tx, num_slots = code.dispersion.shape
        if num_tx * num_slots > MAX_SLOT_COLUMNS:
            raise InputError(
                f"a channel for each slot needs Nt·T to be at most {MAX_SLOT_COLUMNS}, but "
                f"{code.name} has {num_tx * num_slots}"
            )
        blocks = code.dispersion[:, None] * np.eye(num_slots)[:, None]
        self._dispersion = blocks.reshape(count, num_slots * num_tx, num_slots)


class _OnDiagonal(SpaceTimeCode):
    def __init__(self, code: SpaceTimeCode) -> None:
        self.name, self.ring, self.scale = code.name, code.ring, code.scale
        self._rounding, (count, _, slots) = code._rounding, code.dispersion.shape
        is_own = np.eye(code.num_blocks).repeat(slots // code.num_blocks, axis=1)
        self._dispersion = (code.dispersion[:, None] * is_own[:, None]).reshape(count, -1, slots)


def on_diagonal(code: SpaceTimeCode) -> SpaceTimeCode:
    """As blocks that fade separately see it, with H = [H₁ … H_B]. The matrices keep their scale."""
    return _OnDiagonal(code) if code.num_blocks > 1 else code


def in_blocks(code: SpaceTimeCode, blocks: object) -> SpaceTimeCode:
    """Say of a new code how many blocks its slots form."""
    code._blocks = whole_number(blocks, "the number of blocks")
    if code.num_slots % code._blocks:
        raise InputError(f"the {code.num_slots} slots of {code.name} cannot form {blocks} blocks")
    return code


def check_one_block(code: SpaceTimeCode, purpose: str) -> None:
    """For a part that would put all blocks on one channel."""
    if code.num_blocks > 1:
        raise InputError(
            f"{purpose} cannot keep the {code.num_blocks} blocks of {code.name} apart, so it takes "
            "only a code of one block"
        )


class _Rounded(Protocol):
    """A linear code or a codebook."""

    _rounding: float


def tolerance_of(code: _Rounded, usual: float) -> float:
    """For an equation among its matrices: the usual one, or more if they have single precision."""
    return max(usual, code._rounding)


def name_with_rate(name: str, layers: int) -> str:
    """The name of some layers of a code."""
    return f"{re.sub('-rate[0-9]+$', '', name)}-rate{int(layers)}"


def from_formula(
    codeword: Callable[[ComplexArray], ArrayLike], num_symbols: int, name: str, ring: Ring = "Z[i]"
) -> SpaceTimeCode:
    """The code whose codeword is a real-linear function of its symbols, known up to scale."""
    units = np.kron(np.eye(num_symbols), [[1], [1j]]).astype(np.complex128)
    matrices = np.array([codeword(unit) for unit in units], dtype=np.complex128)
    return SpaceTimeCode(matrices * _unit_energy_scale(matrices), name, ring)


def _check_matrices(matrices: ComplexArray) -> None:
    if matrices.ndim != 3 or matrices.size == 0 or len(matrices) % 2:
        raise InputError(
            "dispersion must have shape (2K, Nt, T), with two matrices for each symbol, not "
            f"{matrices.shape}"
        )
    count, num_tx, num_slots = matrices.shape
    if count > 2 * MAX_SYMBOLS or num_tx > MAX_ANTENNAS or num_slots > MAX_SLOTS:
        raise past_the_limit(f"dispersion of shape {matrices.shape}")
    if not matrices.any():
        raise InputError("dispersion is all zero, so the code sends nothing")


def _unit_energy_scale(matrices: ComplexArray) -> float:
    """The factor that gives E‖X‖² = Nt·T: exactly 1 for matrices that have it up to rounding."""
    peak = np.abs(matrices).max()
    energy = np.sum(np.abs(matrices / peak) ** 2) / 2
    scale = float(np.sqrt(matrices[0].size / energy) / peak)
    return 1.0 if abs(scale - 1) < 1e-13 else scale


def past_the_limit(what: str) -> InputError:
    """The error for a code that is too large."""
    return InputError(
        f"{what} is past the limit of {MAX_SYMBOLS} symbols, {MAX_ANTENNAS} antennas and "
        f"{MAX_SLOTS} slots"
    )
