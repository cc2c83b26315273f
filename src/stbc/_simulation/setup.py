"""What defines a curve, and the random streams of its points."""

import abc
import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stbc import __version__
from stbc._channels.base import Channel, Nature, nature_of
from stbc._channels.estimation import split_estimate
from stbc._channels.fading import Rayleigh
from stbc._channels.frames.base import FrameChannel, Identity
from stbc._channels.frames.choosing import frame_channel
from stbc._channels.layout import Layout
from stbc._channels.noise import noise_variance
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.types import ComplexArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.choice import DetectorChoice, Traits
from stbc._detectors.codebook import CodebookDecoder
from stbc._fec.base import FrameCode, OuterCode, check_feedback
from stbc._fec.framing import Framing
from stbc._fec.ideal import Ideal
from stbc._fec.trellis.frames import TrellisFrames
from stbc._results.facts import NO_DETECTOR, Facts
from stbc._results.methods.base import Method
from stbc._results.options import LinkOptions, values_of
from stbc._results.parts import PartHashes, channel_hash, code_hash, link_hash_in, points_hash
from stbc._results.pooling import CurveKey, curve_of
from stbc._results.results import Result
from stbc._results.tally import Tally
from stbc._simulation.identity import link_id, setup_id


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup(LinkOptions, abc.ABC):
    """All that defines a curve. A subclass says what is sent, and how it is decided."""

    code: SpaceTimeCode | Codebook
    rx: int
    channel: Channel
    method: Method
    fec: FrameCode | None = None

    @property
    @abc.abstractmethod
    def word_bits(self) -> float:
        """The bits in a codeword."""

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """The symbols of a linear code that is as costly to decode. It sets the default budgets."""

    @property
    @abc.abstractmethod
    def detection(self) -> Traits:
        """What its detector is like in this link. It raises an InputError if the two do not fit."""

    @abc.abstractmethod
    def noise_variance(self, snr_db: float) -> float:
        """For this mean SNR at each receive antenna."""

    @abc.abstractmethod
    def principal_axes(self) -> ComplexArray:
        """(n, Nt, T): a codeword has the covariance of their sum with white real coefficients."""

    @abc.abstractmethod
    def start(self, tally: Tally) -> Tally:
        """The tally to carry on from, which knows what kinds of error are counted."""

    @property
    @abc.abstractmethod
    def _points_name(self) -> str:
        """What stands in a result's column `constellation`."""

    @property
    @abc.abstractmethod
    def _points_hash(self) -> str:
        """A hash of its constellation."""

    @property
    @abc.abstractmethod
    def _link_id(self) -> str:
        """A hash of all that may be sent."""

    @property
    def words(self) -> int:
        """The codewords in a trial."""
        return 1 if self.fec is None else math.ceil(self.fec.n / self.word_bits)

    @property
    def bits(self) -> float:
        """The information bits in a trial."""
        return self.word_bits if self.fec is None else self.fec.k

    @property
    def rate(self) -> float:
        """The information bits per channel use."""
        return self.bits / (self.words * self.code.num_slots)

    @property
    def nature(self) -> Nature:
        """What its channel says of itself."""
        return nature_of(self.channel)

    @functools.cached_property
    def fading(self) -> FrameChannel:
        """The channel as the trials meet it."""
        layout = Layout(
            words=self.words,
            slots=self.code.num_slots,
            num_rx=self.rx,
            num_tx=self.code.num_tx,
            is_coded=self.fec is not None,
            coherence=self.coherence,
            mapping=self.mapping,
            blocks=self.code.num_blocks if isinstance(self.code, SpaceTimeCode) else 1,
        )
        return frame_channel(self.channel, layout)

    @functools.cached_property
    def facts(self) -> Facts:
        """What logic needs to know of its results."""
        # A user's model names its own estimate, so these two parts of a legend come from its label.
        model, estimate = split_estimate(self.channel.label)
        nature = self.nature
        return Facts(
            is_coded=self.fec is not None,
            is_codebook=isinstance(self.code, Codebook),
            model=model,
            estimate=estimate.strip(),
            is_rayleigh=self.channel.label == Rayleigh().label,
            k_factor=None if nature.is_rayleigh or nature.k_factor == math.inf else nature.k_factor,
            has_subcarriers_option=nature.has_subcarriers_option,
            is_bands=nature.is_bands,
            max_nodes=self.detection.max_nodes,
        )

    @functools.cached_property
    def identity(self) -> str:
        """The `setup` of its results."""
        channel = self.channel_identity
        # Rare errors are drawn in another way for `Rayleigh` than for a model that only equals it.
        is_other = self.method.needs_ml and not self.nature.is_rayleigh
        if is_other and channel.model == Rayleigh().identity(self.rx, self.code.num_tx):
            channel = channel._replace(estimate=f"{channel.estimate} not tilted")
        return self.identity_with(channel)

    @functools.cached_property
    def curve(self) -> CurveKey:
        """What `curve_of` gives for its results."""
        return curve_of(self.result(0, 0, Tally(), "not run", self.method))

    @functools.cached_property
    def _part_hashes(self) -> PartHashes:
        return PartHashes(
            code=self._code_hash,
            constellation=self._points_hash,
            channel=channel_hash(self.channel_identity),
            detector=fingerprint(self.detection.identity),
            fec=fingerprint("" if self.fec is None else self.fec.identity()),
            code_slots=self.code.num_slots,
        )

    @functools.cached_property
    def _code_hash(self) -> str:
        return code_hash(self.code)

    @functools.cached_property
    def channel_identity(self) -> Identity:
        """What its channel adds to `identity`."""
        return self.fading.identity()

    def identity_with(self, channel: Identity) -> str:
        """The same, if its channel had this identity."""
        names = self.code.name, self._points_name, self.detection.identity, self.method.name
        return setup_id(self._link_id, names, self.fec, self, self.rx, channel)

    def check(self) -> None:
        """Fail now if the parts do not fit together."""
        self.fading.check()
        _ = self.detection

    def remarks(self) -> list[str]:
        """What a user should know of how its parts go together."""
        remarks = list(self.fading.remarks())
        return [self.detection.remark, *remarks] if self.detection.remark else remarks

    def objection_elsewhere(self) -> str:
        """On a cluster's worker, what is not the same as where the setup was made."""
        return ""

    def stream(self, seed: int, snr_db: float, block: int) -> np.random.Generator:
        """The random numbers of one block of trials. They do not depend on the detector."""
        point = int(fingerprint(link_hash_in(self.identity), self.rx, snr_db, self.method.name), 16)
        seeds = np.random.SeedSequence(point, spawn_key=(seed, block))
        return np.random.Generator(np.random.SFC64(seeds))

    def result(self, snr_db: float, seed: int, tally: Tally, status: str, method: Method) -> Result:
        """The record of a point."""
        return Result(
            code=self.code.name,
            constellation=self._points_name,
            channel=self.channel.label,
            detector=self.detection.label,
            method=method.name,
            tx=self.code.num_tx,
            rx=self.rx,
            slots=self.words * self.code.num_slots,
            bits=self.bits,
            fec="none" if self.fec is None else self.fec.label,
            **values_of(self),
            **self.fading.span._asdict(),
            snr_db=snr_db,
            status=status,
            setup=self.identity,
            version=__version__,
            _tallies={seed: tally},
            _parts=self._part_hashes,
            _facts=self.facts,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearSetup(Setup):
    """A linear code, with a constellation and a detector."""

    code: SpaceTimeCode
    constellation: Constellation
    detector: DetectorChoice

    @property
    def word_bits(self) -> int:
        return self.code.num_symbols * self.constellation.bits_per_symbol

    @property
    def size(self) -> int:
        return self.code.num_symbols

    @functools.cached_property
    def framing(self) -> Framing | None:
        """How the bits of the outer code, if there is one, lie in the codewords."""
        if not isinstance(self.fec, OuterCode):
            return None
        sizes = self.code.num_symbols, self.constellation.bits_per_symbol
        return Framing(self.fec, *sizes, self.interleaver)

    @property
    def faded_code(self) -> SpaceTimeCode:
        """The code as the channel sees it."""
        return SlotBySlot(self.code) if self.fading.per_slot else self.code

    @functools.cached_property
    def detection(self) -> Traits:
        if isinstance(self.fec, TrellisFrames | Ideal):
            return Traits(NO_DETECTOR, NO_DETECTOR, is_exact=True, reads_noise=False, remark="")
        if isinstance(self.fec, OuterCode):
            check_feedback(self.fec, self.iterations)
        link = self.faded_code, self.constellation, self.rx
        return self.detector.examine(*link, soft=self.fec is not None, feedback=self.iterations > 1)

    def noise_variance(self, snr_db: float) -> float:
        if isinstance(self.fec, Ideal):  # whose Gaussian symbols have equal power in I and Q
            return float(self.code.num_tx / 10 ** (snr_db / 10))
        return noise_variance(self.code, self.constellation, snr_db)

    def check(self) -> None:
        if isinstance(self.fec, Ideal) and not self.fading.is_known:
            raise InputError(
                f"{self.fec.label} is the limit for a channel that the receiver knows, and not for "
                f"{self.channel.label}. Run it by itself, without an estimate"
            )
        super().check()

    def principal_axes(self) -> ComplexArray:
        code, points = self.code, self.constellation.points
        axes = np.linalg.svd(np.stack([points.real, points.imag]), full_matrices=False)
        amplitudes = axes.U * axes.S / math.sqrt(len(points))
        pairs = code.dispersion.reshape(code.num_symbols, 2, code.num_tx, code.num_slots)
        matrices = np.einsum("pq,kpat->kqat", amplitudes, pairs)
        return np.asarray(matrices.reshape(code.dispersion.shape))

    def start(self, tally: Tally) -> Tally:
        symbols = self.code.num_symbols if self.fec is None else 0
        return tally._replace(symbols=symbols, unlabelled=int(isinstance(self.fec, Ideal)))

    def remarks(self) -> list[str]:
        remarks = super().remarks()
        if isinstance(self.fec, Ideal) and self.fec.k > self.fec.n:
            remarks.append(f"No real code reaches {self.fec.label}, since k is larger than n.")
        if self.framing and self.framing.remark:
            remarks.append(self.framing.remark)
        return remarks

    def objection_elsewhere(self) -> str:
        if self.detector.text or dataclasses.replace(self).detection == self.detection:
            return ""
        return (
            f"and this program get different answers from the detector {self.detection.label}: "
            "give the worker the same modules and files, and restart it"
        )

    @property
    def _points_name(self) -> str:
        return self.constellation.name

    @property
    def _points_hash(self) -> str:
        return points_hash(self.constellation)

    @property
    def _link_id(self) -> str:
        return link_id(self.code, self.constellation)


@dataclass(frozen=True, eq=False, kw_only=True)
class CodebookSetup(Setup):
    """A list of words, which is decoded by exact ML."""

    code: Codebook

    @property
    def word_bits(self) -> float:
        return self.code.bits

    @property
    def size(self) -> int:
        if len(self.code) <= 2**8:
            return 4
        return 16 if len(self.code) <= 2**16 else 64

    @functools.cached_property
    def detection(self) -> Traits:
        if self.fec is not None:
            reason = "It gives no LLRs, so it cannot be used with an outer code"
        elif self.fading.per_slot:
            reason = "It needs a constant channel, and this one changes within a codeword"
        else:
            return Traits("exhaustive", "exhaustive", is_exact=True, reads_noise=False, remark="")
        raise InputError(f"{self.code.name} is a codebook. {reason}")

    @functools.cached_property
    def decoder(self) -> CodebookDecoder:
        """It is kept for all the points of the curve."""
        return CodebookDecoder(self.code)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "decoder"}

    def noise_variance(self, snr_db: float) -> float:
        return float(self.code.num_tx / 10 ** (snr_db / 10))

    def principal_axes(self) -> ComplexArray:
        words = self.code.words
        some = words[np.random.default_rng(0).permutation(len(words))[: 2**20 // words[0].size]]
        rows = (some - some.mean(axis=0)).reshape(len(some), -1).view(np.float64)
        _, lengths, axes = np.linalg.svd(rows / math.sqrt(len(some)), full_matrices=False)
        matrices = (axes * lengths[:, None]).view(np.complex128)
        return np.asarray(matrices.reshape(-1, *words.shape[1:]))

    def start(self, tally: Tally) -> Tally:
        return tally._replace(unlabelled=int(not self.code.labelled))

    def remarks(self) -> list[str]:
        book, remarks = self.code, super().remarks()
        if not book.labelled:
            remarks.append(
                f"{book.name} has no bit error rate, because its messages are not bit labels that "
                "count from 0."
            )
        if book.bits < math.log2(book.num_messages) - 1e-12:
            remarks.append(
                f"The {book.num_messages:,} messages of {book.name} are not equally likely, so the "
                f"information in a codeword is only {book.bits:.4g} bits. Eb/N0 uses that."
            )
        return remarks

    @property
    def _points_name(self) -> str:
        return f"{len(self.code)} words"

    @property
    def _points_hash(self) -> str:
        return fingerprint("")

    @property
    def _link_id(self) -> str:
        return "s" + self._code_hash
