"""The public `shape`."""

import contextlib
import math

import numpy as np

from stbc._codes.codebook import MAX_WORDS, Codebook, check_size
from stbc._codes.linear import Ring, SpaceTimeCode, check_one_block
from stbc._codes.shaping import Coordinates, all_odd, cosets_of, lightest, sublattice_matrix
from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError, NotApplicableError
from stbc._common.notes import note, silenced, warn
from stbc._common.types import FloatArray, IntArray, PathLike
from stbc._files.codes.codebooks import check_codebook_path, save_codebook
from stbc._tasks import lookup


def shape(
    code: SpaceTimeCode | PathLike,
    *,
    bits: int | None = None,
    pam: int | None = None,
    cosets: SpaceTimeCode | PathLike | None = None,
    out: PathLike | None = None,
) -> Codebook:
    """Make a spherically shaped code, or a coset code, from the lattice of a linear code.

    A word is Σ aₖ·Bₖ, where the Bₖ are the code's 2K dispersion matrices and the aₖ are odd
    integers. In a code for HEX, a symbol is a₀ + a₁·j. A note says how much energy the shaping
    saves. The words have no bit labels.

    Parameters
    ----------
    code
        An object, a name or a file.
    bits : int
        Take the 2^bits words with the least energy, up to 2²⁰ words. Ties are broken in a fixed
        order.
    pam : int
        Take each aₖ from PAM with this many levels. Without `bits`, all such words are taken.
    cosets
        The matrices of a sublattice, as a code or a file, on the same scale as those of `code`. The
        message of a word is then its coset: the words a and b have the same message if (a − b)/2
        lies in the sublattice.
    out : path
        Also save the codebook, as .npz or .mat.

    Returns
    -------
    Codebook

    Examples
    --------
    >>> stbc.shape("golden", bits=12)
    <Codebook 'golden-shaped': 4,096 words of 2×2>
    """
    with silenced(only_notes=True):  # of scales, which are undone here
        linear = lookup.linear_code(code, "shaping")
    check_one_block(linear, "a codebook")
    count = _count(linear, bits, pam)
    if out is not None:
        check_codebook_path(out)
    basis = _lattice_of(linear, linear.ring)
    T = None if cosets is None else _sublattice(linear, basis, cosets)
    gram = basis @ basis.T
    points = all_odd(len(basis), pam or 0) if bits is None else lightest(gram, count, pam)
    words = (points @ basis).view(np.complex128).reshape(count, linear.num_tx, linear.num_slots)
    if bits is not None:
        _report_saving(gram, float(np.vdot(words, words).real) / count, count)
    name = f"{linear.name}-{'shaped' if T is None else 'cosets'}"
    messages = None if T is None else _messages(points, T)
    with silenced():
        codebook = Codebook(words, messages, name, labelled=False)
    if out is not None:
        save_codebook(codebook, out)
    return codebook


def _count(code: SpaceTimeCode, bits: int | None, pam: int | None) -> int:
    """The words that are asked for."""
    size = len(code.dispersion)
    if bits is None and pam is None:
        raise InputError(
            f"give {argument('bits', ...)} for the words of least energy, or "
            f"{argument('pam', ...)} for all words with PAM coordinates"
        )
    if pam is not None and whole_number(pam, argument("pam"), least=2, most=2**16) % 2:
        raise InputError(
            f"{argument('pam')} must be even, since the coordinates are odd, and not {pam}"
        )
    if not code.is_independent:
        raise InputError(
            f"the matrices of {code.name} are dependent, so its words would be repeated"
        )
    in_box = math.inf if pam is None else int(pam) ** size
    if bits is None and in_box > MAX_WORDS:
        raise InputError(
            f"{pam}-PAM in {size} dimensions gives {pam}^{size} words, past the limit of "
            f"{MAX_WORDS:,}. Add {argument('bits', ...)} to take only the words of least energy"
        )
    if bits is None:
        count = int(in_box)
    else:
        count = 2 ** whole_number(bits, argument("bits"), most=MAX_WORDS.bit_length() - 1)
    if count > in_box:
        raise InputError(
            f"{pam}-PAM in {size} dimensions has only {in_box:,} words, and not 2^{bits}"
        )
    check_size((count, code.num_tx, code.num_slots))
    return count


def _rows(code: SpaceTimeCode) -> FloatArray:
    """Its matrices as real rows, on the scale that they were given in."""
    return np.asarray(
        code.dispersion.reshape(len(code.dispersion), -1).view(np.float64) / code.scale
    )


def _lattice_of(code: SpaceTimeCode, ring: Ring) -> FloatArray:
    basis = _rows(code)
    if ring == "Z[j]":
        basis[1::2] = math.sqrt(0.75) * basis[1::2] - 0.5 * basis[0::2]
    return basis


def _sublattice(
    code: SpaceTimeCode, basis: FloatArray, given: SpaceTimeCode | PathLike
) -> IntArray:
    with silenced(only_notes=True):
        other = lookup.linear_code(given, "a sublattice")
    with contextlib.suppress(NotApplicableError):
        return sublattice_matrix(basis, _lattice_of(other, code.ring))
    try:
        return sublattice_matrix(basis, _rows(other))
    except NotApplicableError as reason:
        raise InputError(f"{other.name} is not a sublattice of {code.name}: {reason}") from None


def _messages(points: Coordinates, T: IntArray) -> IntArray:
    numbers, index = cosets_of(points, T)
    sizes = np.bincount(numbers)
    each = f"{sizes[0]:,}" if sizes.min() == sizes.max() else f"{sizes.min():,} to {sizes.max():,}"
    note(
        f"The words lie in {len(sizes):,} of the sublattice's {index:,} cosets, with {each} "
        "in each."
    )
    return numbers


def _report_saving(gram: FloatArray, energy: float, count: int) -> None:
    """Against PAM with as many words, whose spare bits go to the shortest matrices."""
    each, spare = divmod(count.bit_length() - 1, len(gram))
    if not each:
        warn(
            f"These are fewer than the 2^{len(gram)} words of 2-PAM, so there is no PAM code to "
            "compare their energy with. Some coordinates may hardly be used."
        )
        return
    levels = np.full(len(gram), 2**each)
    levels[:spare] *= 2
    plain = float(np.sort(gram.diagonal()) @ (levels**2 - 1) / 3)
    baseline = f"a mix of {2**each}-PAM and {levels[0]}-PAM" if spare else f"{2**each}-PAM"
    note(
        f"Shaping saves {10 * math.log10(plain / energy):z.2f} dB: the mean energy is "
        f"{energy:.6g}. With as many words from {baseline}, it would be {plain:.6g}."
    )
