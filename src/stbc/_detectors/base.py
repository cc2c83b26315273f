"""The base class of all detectors.

`decode` and `llr` check a batch, and pass each chunk to `_decide` or `_llrs`. A built-in detector
defines those two. A user's defines `detect` or `detect_soft`, and an `Adapter` stands in for it.
"""

import copy
import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stbc._catalogue import find_entry
from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.attributes import Planned, Setting
from stbc._common.checks import instance, real_number
from stbc._common.errors import InputError, InputTypeError
from stbc._common.notes import StbcRuntimeWarning, warn
from stbc._common.threads import thread_count
from stbc._common.types import BoolArray, ComplexArray, FloatArray, IntArray
from stbc._constellations import named
from stbc._constellations.constellation import Constellation
from stbc._detectors.batch import Batch, Chunk, as_chunk
from stbc._detectors.detection import LARGEST_LLR, Detection, labels_of
from stbc._detectors.extrinsic import moderated_prior, warn_if_prior_is_clipped
from stbc._detectors.own.adapter import Adapter
from stbc._detectors.own.changes import changes_since, snapshot_of
from stbc._detectors.own.settings import InitSignature, arguments_of, settings_of

# It fills in the LLRs of a chunk in double precision, and says which of its searches were cut.
Soften: TypeAlias = Callable[[Chunk, FloatArray], BoolArray | None]


class _Twin(NamedTuple):
    """A detector for channels that change within a codeword, and the attributes it came from."""

    detector: "Detector"
    attributes: dict[str, object]
    digests: dict[str, object]  # of those attributes, where a change inside one would not show


def _checked_code(code: SpaceTimeCode, name: str) -> SpaceTimeCode:
    if isinstance(code, str) and (entry := find_entry(code)):
        return entry.code
    instance(code, SpaceTimeCode, name, "get one from stbc.code(name)")
    return code


def _checked_points(points: Constellation, name: str) -> Constellation:
    if isinstance(points, str) and named.is_name(points):
        return named.constellation(points)
    instance(points, Constellation, name, "get one from stbc.constellation(name)")
    return points


class Detector(Planned):
    """The base class of all detectors. They recover X from `Y = H X + W`.

    To write your own, define `detect`. For coded links, define `detect_soft` too. The methods
    `decode` and `llr` then add the checks, the batch axes and the threads. Several threads may call
    your methods at once, so keep no state between calls.

    A built-in detector keeps each argument as an attribute, which you may change later.

    Attributes
    ----------
    code : SpaceTimeCode
        If the channel changes within a codeword, this is an equivalent code with Nt·T antennas, and
        H holds the channels of the T slots side by side.
    constellation : Constellation
    is_exact : bool
        Whether it always finds the maximum-likelihood (ML) codeword. If not, a simulation also
        reports a lower and an upper bound on the ML error rate.
    llr_limit : float
        A coded link limits the detector's extrinsic LLRs to ± this value.
    has_soft_output : bool
        Whether it gives LLRs.

    Examples
    --------
    >>> class LeastSquares(stbc.Detector):
    ...     def detect(self, Y, H, noise_var):
    ...         y, G = self.code.real_model(Y, H)
    ...         x = (np.linalg.pinv(G) @ y[..., None])[..., 0]
    ...         return self.constellation.nearest(x[:, 0::2] + 1j * x[:, 1::2])
    >>> code, qam = stbc.code("golden"), stbc.constellation("16qam")
    >>> LeastSquares(code, qam).decode(code.encode(qam.points[:4]), np.eye(2)).indices
    array([0, 1, 2, 3])
    """

    code = Setting(_checked_code)
    constellation = Setting(_checked_points)
    is_exact: bool = False
    llr_limit: float = math.inf
    has_soft_output: bool = True
    _needs_noise = False  # for its decisions
    _llr_type: type[Any] = np.float64
    _has_brief_llrs = False  # without priors, a chunk of them never takes long
    _least_chunk = 16  # codewords
    _label: str | None = None
    _factory: Callable[[SpaceTimeCode, Constellation], "Detector"] | None = None
    _arguments: dict[str, str]
    _twin: _Twin | None = None
    _as_built: dict[str, object] | None = None  # if `_factory` built it, and the user holds it
    __signature__ = InitSignature()

    def __new__(cls, *args: Any, **keywords: Any) -> Self:
        """Note the settings for the label, under whatever names `__init__` may store them."""
        detector = super().__new__(cls)
        detector._arguments = arguments_of(cls, args, keywords) if is_own(cls) else {}
        return detector

    def __init_subclass__(cls) -> None:
        """A class with a method of its own claims nothing of the built-in detector above it."""
        if is_own(cls):
            cls.has_soft_output = cls.detect_soft is not Detector.detect_soft
            owner = next(kind for kind in cls.__mro__ if "is_exact" in vars(kind))
            if owner.__module__.startswith("stbc."):
                cls.is_exact = False

    def __init__(
        self, code: SpaceTimeCode, constellation: Constellation, threads: int | None = None
    ) -> None:
        self.code, self.constellation = code, constellation
        if not is_own(type(self)) and type(self)._decide is Detector._decide:
            raise InputTypeError(
                f"the detector {type(self).__name__} must define detect(Y, H, noise_var)"
            )
        self.threads = thread_count(threads, "threads")

    @property
    def _label_bits(self) -> int:
        return self.code.num_symbols * self.constellation.bits_per_symbol

    def detect(self, Y: ComplexArray, H: ComplexArray, noise_var: FloatArray) -> IntArray:
        """Decide the symbols of N codewords. Define this in a subclass. Users then call `decode`.

        Parameters
        ----------
        Y : (N, Nr, T) complex
        H : (N, Nr, Nt) complex
        noise_var : (N,) float
            The variance of each complex noise sample. It is None if `decode` was called without it.
            A simulation always gives it.

        Returns
        -------
        (N, K) int
            The label of each symbol.

        Examples
        --------
        >>> class Divide(stbc.Detector):  # for one antenna at each end
        ...     def detect(self, Y, H, noise_var):
        ...         return self.constellation.nearest((Y / H)[:, 0])
        >>> Divide(stbc.code("siso"), stbc.constellation("bpsk")).decode([[-0.4j]], [[0.5j]]).bits
        array([1], dtype=uint8)
        """
        if type(self)._decide is Detector._decide:
            llr = self.detect_soft(Y, H, noise_var, np.zeros((len(Y), self._label_bits)))
            return labels_of(llr, self.constellation)
        indices = np.empty((len(Y), self.code.num_symbols), np.int64)
        chunk = as_chunk(self.code, Y, H, noise_var)
        self._decide(chunk, indices, np.zeros(len(Y), np.int64), np.zeros(len(Y), np.bool_))
        return indices

    def detect_soft(
        self, Y: ComplexArray, H: ComplexArray, noise_var: FloatArray, prior: FloatArray
    ) -> FloatArray:
        """Compute the LLRs of N codewords. Define this in a subclass. Users then call `llr`.

        Parameters
        ----------
        Y, H, noise_var
            As for `detect`.
        prior : (N, K·m) float
            A priori LLRs. They are all 0 if there is no feedback.

        Returns
        -------
        (N, K·m) float
            The a posteriori log P(bit = 0) / P(bit = 1) of each bit, which includes its prior.

        Examples
        --------
        >>> class Matched(stbc.Detector):  # for BPSK with one antenna at each end
        ...     def detect_soft(self, Y, H, noise_var, prior):
        ...         return 4 * (H.conj() * Y).real[:, 0] / noise_var[:, None] + prior
        >>> Matched(stbc.code("siso"), stbc.constellation("bpsk")).llr([[0.5]], [[1]], 1.0)
        array([2.])
        """
        llr = np.empty((len(Y), self._label_bits))
        self._llrs(as_chunk(self.code, Y, H, noise_var, prior, self._label_bits), LARGEST_LLR, llr)
        return llr

    @property
    def label(self) -> str:
        """Its name in tables and plots: the class, and any arguments that are not the defaults."""
        if self._label is not None:
            return self._label
        options = settings_of(self, self._arguments)
        return f"{type(self).__name__.lower()}:{','.join(options)}".removesuffix(":")

    @label.setter
    def label(self, text: str) -> None:
        self._label = text

    def identity(self) -> str:
        """Text that is added to the hash by which a results file recognises this detector.

        The hash already covers the label, and the decisions on about a thousand seeded codewords.
        Override this only for a setting that might not change those decisions.

        Examples
        --------
        >>> class Mine(stbc.Detector):
        ...     def identity(self):
        ...         return "version 2"
        """
        return ""

    def decode(
        self,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        per_slot: bool = False,
    ) -> Detection:
        """Decide which symbols were sent.

        Parameters
        ----------
        Y : (..., Nr, T) complex
            The received samples.
        H : (..., Nr, Nt) complex
            The channels. The batch axes broadcast against those of Y.
        noise_var : (...,) float
            The variance of each complex noise sample. ML, zero forcing and plain `KBest` do not
            need it, and it does not change their decisions.
        per_slot : bool
            Whether the channel changes within a codeword. H then has the shape (..., T, Nr, Nt).

        Returns
        -------
        Detection

        Examples
        --------
        >>> code, qam = stbc.code("alamouti"), stbc.constellation("4qam")
        >>> H = np.array([[1, 0.5j]])
        >>> Y = H @ code.encode(qam.modulate([0, 1, 1, 1]))
        >>> stbc.SphereDecoder(code, qam).decode(Y, H).bits
        array([0, 1, 1, 1], dtype=uint8)
        """
        code, constellation = self.code, self.constellation
        num_symbols = code.num_symbols
        num_bits = num_symbols * constellation.bits_per_symbol
        batch = Batch(code, num_bits, Y, H, noise_var, per_slot=per_slot)
        batch.check_noise(allow_zero=True)
        if self._needs_noise and noise_var is None and batch.size:
            raise InputError(
                f"{self.label} needs {argument('noise_var')}, the variance of each entry of the "
                "noise"
            )
        detector = self._for(batch)
        decide = _adapted(detector)._decide
        indices = np.empty((batch.size, num_symbols), dtype=np.int64)
        nodes, is_ml = np.zeros(batch.size, dtype=np.int64), np.zeros(batch.size, dtype=np.bool_)

        def fill(part: slice) -> None:
            decide(batch.chunk(part), indices[part], nodes[part], is_ml[part])

        batch.in_chunks(fill, num_symbols, detector.threads, detector._least_chunk)
        return Detection(
            indices.reshape(*batch.shape, num_symbols),
            nodes.reshape(batch.shape),
            is_ml.reshape(batch.shape),
            constellation,
        )

    def llr(
        self,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike,
        prior: ArrayLike | None = None,
        clip: float | None = None,
        *,
        per_slot: bool = False,
        extrinsic: bool = False,
    ) -> FloatArray:
        """Compute the log-likelihood ratio (LLR) of each bit.

        Parameters
        ----------
        Y, H, per_slot
            As for `decode`.
        noise_var : (...,) float
            The variance of each complex noise sample. It must be positive.
        prior : (..., K·m) float
            A priori LLRs.
        clip : float
            Limit the result to ±clip.
        extrinsic : bool
            Leave each bit's own prior out of its LLR. Use this in an iterative receiver. Do not
            subtract the priors from clipped LLRs yourself, because that can give wrong signs.

        Returns
        -------
        (..., K·m) float
            log P(bit = 0) / P(bit = 1). Unless `extrinsic` is true, it includes the prior.

        Examples
        --------
        >>> detector = stbc.SphereDecoder(stbc.code("siso"), stbc.constellation("bpsk"))
        >>> detector.llr([[0.5]], [[1]], noise_var=1.0).round(6)
        array([2.])
        >>> detector.llr([[0.5]], [[1]], 1.0, prior=[20], clip=8, extrinsic=True).round(6)
        array([2.])
        """
        llr, is_cut = llrs_and_cuts(
            self, Y, H, noise_var, prior, clip, per_slot=per_slot, extrinsic=extrinsic
        )
        if prior is not None and clip is not None and not extrinsic:
            warn_if_prior_is_clipped(prior, clip)
        if is_cut.any():
            warn_of_cut_searches()
        return llr

    def _for(self, batch: Batch) -> "Detector":
        """The detector that suits the batch's channels, if it has antennas enough."""
        detector = self._slot_by_slot() if batch.per_slot else self
        detector._check_antennas(batch.num_rx)
        return detector

    def _slot_by_slot(self) -> "Detector":
        """Its twin for a channel that changes. That is kept only until an attribute is set."""
        attributes = {name: value for name, value in vars(self).items() if name != "_twin"}
        digests = {} if self._as_built is None else snapshot_of(self)
        twin = self._twin
        if twin is None or not _are_same(twin.attributes, attributes) or twin.digests != digests:
            twin = self._twin = _Twin(self._new_twin(), attributes, digests)
        return twin.detector

    def _new_twin(self) -> "Detector":
        """It plans afresh from other matrices, so it takes no path that needs a constant H."""
        if not (is_own(type(self)) and self._factory):
            twin = copy.copy(self)
            twin._twin, twin.code = None, SlotBySlot(self.code)
            return twin
        twin = self._factory(SlotBySlot(self.code), self.constellation)
        twin.threads, code = self.threads, twin.code
        if self._as_built is not None:
            for name, value in changes_since(self, self._as_built).items():
                vars(twin)[name] = value._slot_by_slot() if isinstance(value, Detector) else value
            twin.code = code  # and a subclass of a built-in detector plans again
        return twin

    def _no_llrs(self, label: str) -> str:
        cure = "Define detect_soft" if is_own(type(self)) else "Use kbest, ep or oamp"
        return (
            f"the detector {label} gives no LLRs, which an outer code or soft output needs. {cure}"
        )

    # A built-in detector fills in those below.

    def _check_antennas(self, num_rx: int) -> None:
        """Raise an InputError if this detector needs more receive antennas."""

    def _remark(self, label: str, soft: bool) -> str:
        """What a user should know of it with these points, where LLRs are wanted or not."""
        return ""

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        """Fill in the decisions for a chunk. A kernel that may run long goes `interruptibly`."""
        raise NotImplementedError

    def _llrs(self, chunk: Chunk, clip: float, llr: FloatArray) -> BoolArray | None:
        """Fill in the LLRs for a chunk, within ±clip. A search returns which words were cut."""
        raise InputError(self._no_llrs(self.label))

    def _fill_llrs(
        self,
        batch: Batch,
        part: slice,
        clip: float,
        soften: Soften,
        llr: FloatArray,
        is_cut: BoolArray,
    ) -> None:
        """For a part of a batch. A detector may have a quicker way than through `soften`."""
        if (cut := soften(batch.chunk(part), llr)) is not None:
            is_cut[:] = cut


def is_own(kind: type[Detector]) -> bool:
    """Whether it is a user's class that defines `detect` or `detect_soft`."""
    return kind.detect is not Detector.detect or kind.detect_soft is not Detector.detect_soft


def _adapted(detector: Detector) -> Detector | Adapter:
    """The object whose `_decide` and `_llrs` do this detector's work."""
    kind = type(detector)
    if not is_own(kind):
        return detector
    detect = None if kind.detect is Detector.detect else detector.detect
    return Adapter(
        kind.__name__, detect, detector.detect_soft, detector.constellation, detector.is_exact
    )


def _are_same(first: dict[str, object], second: dict[str, object]) -> bool:
    return first.keys() == second.keys() and all(first[name] is second[name] for name in first)


def warn_of_cut_searches() -> None:
    """Tell the user that some LLRs are not exact."""
    warn(
        f"some searches stopped at {argument('max_nodes')}, so their LLRs are approximate",
        StbcRuntimeWarning,
    )


def llrs_and_cuts(
    detector: Detector,
    Y: ArrayLike,
    H: ArrayLike,
    noise_var: ArrayLike,
    prior: ArrayLike | None,
    clip: float | None,
    *,
    per_slot: bool,
    extrinsic: bool = False,
) -> tuple[FloatArray, BoolArray]:
    """What `Detector.llr` gives, and for each word whether a budget cut its search short."""
    if noise_var is None:
        raise InputTypeError("LLRs need noise_var, the variance of each entry of the noise")
    limit = (
        LARGEST_LLR
        if clip is None or clip == math.inf
        else real_number(clip, argument("clip"), 1e-300)
    )
    num_bits = detector._label_bits
    batch = Batch(detector.code, num_bits, Y, H, noise_var, prior, per_slot=per_slot)
    batch.check_noise(allow_zero=False)
    if not detector.has_soft_output:
        raise InputError(detector._no_llrs(detector.label))
    detector = detector._for(batch)
    soften = _adapted(detector)._llrs
    llr: FloatArray = np.empty((batch.size, num_bits), detector._llr_type)
    is_cut = np.zeros(batch.size, np.bool_)

    def in_double(chunk: Chunk, out: FloatArray) -> BoolArray | None:
        if extrinsic and chunk.prior is not None:
            known = moderated_prior(detector.code, detector.constellation, chunk)
            wider = min(limit + float(np.abs(known).max()), LARGEST_LLR)
            cut = soften(dataclasses.replace(chunk, prior=known), wider, out)
            np.clip(out - known, -limit, limit, out=out)
        else:
            cut = soften(chunk, limit, out)
        return cut

    def fill(part: slice) -> None:
        detector._fill_llrs(batch, part, limit, in_double, llr[part], is_cut[part])

    sizes = detector.code.num_symbols, detector.threads, detector._least_chunk
    batch.in_chunks(fill, *sizes, is_brief=detector._has_brief_llrs and prior is None)
    return llr.reshape(*batch.shape, num_bits), is_cut.reshape(batch.shape)
