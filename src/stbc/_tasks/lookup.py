"""Codes, constellations, channels and outer codes, from a name or from a file."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar, overload

from stbc import _catalogue
from stbc._channels import named as named_channels
from stbc._channels.base import Channel
from stbc._channels.measured import Measured
from stbc._codes.codebook import Codebook, require_linear
from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import suggestion
from stbc._common.errors import InputError, InputTypeError
from stbc._common.types import PathLike
from stbc._constellations import named
from stbc._constellations.constellation import MAX_POINTS, Constellation
from stbc._detectors.base import Detector
from stbc._detectors.named import choose_detector
from stbc._fec import named as named_fec
from stbc._fec.base import MAX_FRAME, OuterCode, check_own_code
from stbc._fec.batched import BatchedCode
from stbc._fec.ideal import Ideal
from stbc._fec.trellis.design import Design
from stbc._fec.trellis.frames import TrellisFrames
from stbc._files.alist import read_alist
from stbc._files.arrays.opening import open_array
from stbc._files.arrays.points import read_points
from stbc._files.arrays.stacks import CHANNEL_NAMES, announce, channel_stack
from stbc._files.codes.readings import read_code
from stbc._files.reference import Reference
from stbc._tasks.own_channels import load_channel
from stbc._user_files.classes import is_file_reference

MAX_MEASURED = 2**24  # entries
_INSTEAD_OF_PYTHON = {
    "code": "Save the code with stbc.save_code and give that file, or pass the object itself to a "
    "function such as stbc.simulate",
    "constellation": "Save the points with numpy.save and give that file, or pass a "
    "stbc.Constellation to a function such as stbc.simulate",
    "outer code": "Give an LDPC code as an .alist file, or pass an object of your subclass of "
    "stbc.OuterCode to a function such as stbc.simulate",
}

Value = TypeVar("Value")
Several: TypeAlias = Value | Iterable[Value]


def _file(
    given: object, kind: str, is_name: Callable[[str], bool] | None = None
) -> Reference | None:
    """The file that is meant, if the text is no known name, and names a file or looks like one."""
    if not isinstance(given, str | os.PathLike):
        raise InputTypeError(
            f"the {kind} is given by a name or a path, not by a {type(given).__name__}"
        )
    if len(str(given)) > 4000:
        raise InputError(f"the name of the {kind} is too long")
    if isinstance(given, str) and is_name and is_name(given):
        return None
    if _is_python(given):
        raise InputError(
            f"cannot take the {kind} from {given}: only a detector or a channel can come from a "
            f"Python file. {_INSTEAD_OF_PYTHON[kind]}"
        )
    reference = Reference.parse(given)
    looks_like_one = not isinstance(given, str) or re.search(r"[/\\]|\.[A-Za-z]", given)
    return reference if looks_like_one or reference.is_file or reference.is_stream else None


def _is_python(given: object) -> bool:
    """Whether it is `FILE.py[:CLASS][:OPTIONS]`, and not a variable such as `h.mat:a.py`."""
    if not isinstance(given, str | os.PathLike) or not is_file_reference(str(given)):
        return False
    reference = Reference.parse(given)
    return reference.suffix == ".py" or not reference.is_file


def several(given: Any) -> list[Any]:
    """One value, or each of several."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if is_many else [given]


def some(given: object, name: str) -> list[Any]:
    """The same, where there must be at least one."""
    if not (values := several(given)):
        raise InputError(f"give at least one {name}")
    return values


@overload
def code(name: _catalogue.CodeName | SpaceTimeCode) -> SpaceTimeCode: ...


@overload
def code(name: Codebook) -> Codebook: ...


@overload
def code(name: PathLike) -> SpaceTimeCode | Codebook: ...


def code(name: PathLike | SpaceTimeCode | Codebook) -> SpaceTimeCode | Codebook:
    """Get a code by its name in the `catalogue`, or read one from a file.

    Parameters
    ----------
    name : str or path
        A file may be stbc's JSON, dispersion matrices in .npy, .npz or .mat, or a Planewalker
        basis. An array is named as `FILE[:NAME][:AXES]`. Add `:codebook` if its matrices are
        whole codewords, `:linear` if they multiply Re s0, Im s0, Re s1 and so on, or `:complex` if
        they multiply the complex symbols s0, s1 and so on.

    Returns
    -------
    SpaceTimeCode or Codebook
        A file with the variable `codewords`, or with `:codebook`, gives a `Codebook`.

    Examples
    --------
    >>> stbc.code("Golden")
    <SpaceTimeCode 'golden': 2×2, 4 symbols>
    """
    if isinstance(name, SpaceTimeCode | Codebook):
        return name
    if isinstance(name, str) and (entry := _catalogue.find_entry(name)):
        return entry.code
    if _file(name, "code"):
        return read_code(name)
    raise InputError(
        f"unknown code {name!r}.{suggestion(str(name), _catalogue.NAMES)} "
        "`stbc codes` lists the names, and a code file works too"
    )


def linear_code(name: PathLike | SpaceTimeCode, purpose: str) -> SpaceTimeCode:
    """The same, for a purpose that a codebook does not serve."""
    return require_linear(code(name), purpose)


def constellation(name: PathLike | Constellation) -> Constellation:
    """Get a constellation by its name, or read its points from a file.

    Parameters
    ----------
    name : str or path
        `bpsk`, `4qam` (or `qpsk`) to `4096qam`, `8psk` to `64psk`, `4pam` to `64pam`, `4hex` to
        `64hex`, or `8hex-min`. Other spellings such as `16-QAM` and `QAM16` work too. A file holds
        2^m complex points, in the order of their labels.

    Returns
    -------
    Constellation

    Examples
    --------
    >>> stbc.constellation("QAM-16")
    <Constellation '16qam': 16 points>
    """
    if isinstance(name, Constellation):
        return name
    if not (reference := _file(name, "constellation", named.is_name)):
        return named.constellation(str(name))
    with open_array(reference, ["points"], 2 * MAX_POINTS) as stored:
        points = read_points(stored)
    return Constellation(points, reference.path.stem)


def channel(
    name: PathLike | Channel,
    num_tx: int | None = None,
    num_rx: int | None = None,
    *,
    unit_power: bool = False,
) -> Channel:
    """Get a channel model by its name, or read measured channels from a file.

    Parameters
    ----------
    name : str
        "rayleigh", "rician:k=3", "rician:db=6", "kronecker:tx=0.5,rx=0.2", "none", "pdl:db=6" or
        "mdl:db=10". The OFDM channels are "tdl-a" to "tdl-e", "tdl-a30", "tdl-b100" and "tdl-c300".
        They take the arguments of `TDL`, as in "tdl-c:delay=100e-9". A file is written as
        `FILE[:NAME][:AXES]`. "mine.py:Mine:m=2" runs that Python file, and builds `Mine(m=2)`.
    num_tx, num_rx : int
        The numbers of antennas in a file, if you know them. They help to decide the order of its
        axes.
    unit_power : bool
        Scale each channel of a file to unit power: see `Measured`.

    Returns
    -------
    Channel

    Examples
    --------
    >>> stbc.channel("Rician:3").label
    'rician:k=3'
    """
    if isinstance(name, Channel):
        return name
    if _is_python(name):
        return load_channel(str(name))
    if not (reference := _file(name, "channel", named_channels.is_name)):
        return named_channels.named_channel(str(name))
    with open_array(reference, CHANNEL_NAMES, MAX_MEASURED) as stored:
        stack = channel_stack(stored, num_tx, num_rx, wider=True)
        if stack.run > 1:
            raise InputError(
                f"{stack.source} has a channel for each slot, but a simulation draws one for "
                "each codeword. Name that axis n to take each as a channel of its own, or symbol "
                "if it runs over OFDM symbols"
            )
        announce(stack, "channels")
        names, sizes = zip(*stack.grid or [("n", stack.count)], strict=True)
        matrices = stack.read(0, stack.count).reshape(*sizes, stack.rows, stack.columns)
        axes = ",".join([*names, "rx", "tx"])
        return Measured(matrices, reference.path.name, axes=axes, unit_power=unit_power)


def detector(
    name: str,
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    threads: int | None = None,
) -> Detector:
    """Build a detector from its name.

    Parameters
    ----------
    name : str
        "sphere", "kbest", "mmse", "zf", "sic", "lr", "pic", "ep", "oamp", "cascade" or
        "exhaustive". Options follow a colon, as in "kbest:k=16,mmse=1". They are the arguments of
        the detector's class. "mine.py:Mine" runs that Python file, and uses its class `Mine`.
    code, constellation
        Objects, names or files.
    threads : int
        The default is all cores. The results do not depend on it.

    Returns
    -------
    Detector

    Examples
    --------
    >>> stbc.detector("ep:rounds=5", "vblast-4", "16qam").rounds
    5
    """
    link = linear_code(code, "a detector"), _constellation(constellation)
    return choose_detector(name, None).build_for_user(*link, threads)


_constellation = constellation  # which an argument above hides


def fec(name: PathLike | OuterCode, threads: int | None = None) -> OuterCode:
    """Get an outer code by its name, or read an LDPC code from an .alist file.

    Parameters
    ----------
    name : str
        "nr-ldpc:k=512,n=1024", "wifi-ldpc:n=648,rate=5/6", "conv:k=1000,rate=3/4" or a path. All
        LDPC codes take the options `iterations=N` and `sum_product=1`. "nr-ldpc" also takes the
        base graph `bg` and the redundancy version `rv`. A path takes its options after a colon:
        `puncture=N` leaves out the last N bits, and `transpose=0` or `1` says how the matrix is
        stored.
    threads : int
        The default is all cores. The results do not depend on it.

    Returns
    -------
    OuterCode

    Examples
    --------
    >>> outer = stbc.fec("nr-ldpc:k=64,n=128")
    >>> bits = np.arange(64) % 3 == 0
    >>> llr = 4.0 - 8.0 * outer.encode(bits)
    >>> llr[:5] *= -1
    >>> np.array_equal(outer.decode(llr), bits)
    True
    """
    if isinstance(found := _with_encoder(frame_code(name, threads)), Design):
        raise InputError(f"{found.label} depends on the code and the points: use stbc.TrellisCode")
    return found


def encoder(
    name: PathLike | OuterCode | None,
    code: SpaceTimeCode,
    points: Constellation,
    threads: int | None = None,
) -> OuterCode | TrellisFrames | None:
    """The same for a link in files, which may have a trellis code or no outer code."""
    found = None if name is None else _with_encoder(frame_code(name, threads))
    return TrellisFrames(found, code, points) if isinstance(found, Design) else found


def _with_encoder(found: OuterCode | Design | Ideal) -> OuterCode | Design:
    if isinstance(found, Ideal):
        raise InputError(f"{found.label} is a limit with no encoder, so only a simulation takes it")
    return found


def frame_code(
    name: PathLike | OuterCode, threads: int | None = None
) -> OuterCode | Design | Ideal:
    """The same, where a trellis or the limit may be meant too."""
    if isinstance(design := getattr(name, "_design", None), Design):  # of a `TrellisCode`
        return design
    if isinstance(name, OuterCode):
        if not isinstance(name, BatchedCode):
            check_own_code(name)
        return name
    if not (reference := _file(name, "outer code", named_fec.is_name)):
        return named_fec.named_code(str(name), threads)
    rows, columns = read_alist(reference, MAX_FRAME)
    try:
        options = ",".join(reference.options)
        return named_fec.own_ldpc_code(reference.path.name, rows, columns, options, threads)
    except InputError as error:
        raise InputError(f"cannot use {reference.path}: {error}") from None
