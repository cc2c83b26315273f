"""What defines a curve, and the random streams of its points."""

import functools
from dataclasses import dataclass

import numpy as np

from stbc._channels.base import Channel
from stbc._channels.estimation import split_estimate
from stbc._channels.fading import Rayleigh, Rician
from stbc._channels.frames.base import FrameChannel, Identity
from stbc._channels.frames.choosing import frame_channel
from stbc._channels.frames.layout import Layout
from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.fingerprint import fingerprint
from stbc._constellations.constellation import Constellation
from stbc._detectors.choice import DetectorChoice, Traits
from stbc._fec.base import OuterCode
from stbc._fec.framing import Framing
from stbc._simulation.identity import link_id, setup_id
from stbc._simulation.options import LinkOptions, values_of
from stbc._simulation.results import Result, curve_of
from stbc._simulation.tally import Tally


@dataclass(frozen=True, eq=False)
class Setup(LinkOptions):
    """All that defines a curve."""

    code: SpaceTimeCode
    constellation: Constellation
    rx: int
    channel: Channel
    detector: DetectorChoice
    method: str
    fec: OuterCode | None = None

    @property
    def word_bits(self) -> int:
        """The bits in a codeword."""
        return self.code.num_symbols * self.constellation.bits_per_symbol

    @property
    def words(self) -> int:
        """The codewords in a trial."""
        return 1 if self.fec is None else -(-self.fec.n // self.word_bits)

    @property
    def bits(self) -> int:
        """The information bits in a trial."""
        return self.word_bits if self.fec is None else self.fec.k

    @property
    def rate(self) -> float:
        """The information bits per channel use."""
        return self.bits / (self.words * self.code.num_slots)

    @functools.cached_property
    def fading(self) -> FrameChannel:
        """The channel as the trials meet it."""
        sizes = self.words, self.code.num_slots, self.rx, self.code.num_tx
        layout = Layout(*sizes, self.fec is not None, self.coherence, self.mapping)
        return frame_channel(self.channel, layout)

    @functools.cached_property
    def framing(self) -> Framing | None:
        """How the bits of the outer code, if there is one, lie in the codewords."""
        if self.fec is None:
            return None
        sizes = self.code.num_symbols, self.constellation.bits_per_symbol
        return Framing(self.fec, *sizes, self.interleaver)

    @property
    def faded_code(self) -> SpaceTimeCode:
        """The code as the channel sees it."""
        return SlotBySlot(self.code) if self.fading.per_slot else self.code

    @functools.cached_property
    def detection(self) -> Traits:
        """What its detector is like in this link. It raises a ValueError if the two do not fit."""
        use = {"soft": self.fec is not None, "feedback": self.iterations > 1}
        return self.detector.examine(self.faded_code, self.constellation, self.rx, **use)

    @functools.cached_property
    def identity(self) -> str:
        """The `setup` of its results."""
        channel = self._channel_identity
        # Rare errors are drawn in another way for `Rayleigh` than for a model that only equals it.
        is_other = self.method != "count" and type(self.channel) is not Rayleigh
        if is_other and channel.model == Rayleigh().identity(self.rx, self.code.num_tx):
            channel = channel._replace(estimate=f"{channel.estimate} not tilted")
        return self._hash(channel)

    @functools.cached_property
    def curve(self) -> tuple[object, ...]:
        """What `curve_of` gives for its results."""
        return curve_of(self.result(0, 0, Tally(), "not run", self.method))

    @property
    def former_identity(self) -> str:
        """The `setup` that its rows have when they are read from a file before `stbc-results-4`.

        It differs where a row's label does not say enough, as for a user's own estimate.
        """
        stated = split_estimate(self.channel.label)[1]
        return self._hash(self._channel_identity._replace(estimate=stated, error_variance=""))

    @property
    def is_corrected(self) -> bool:
        """Whether those rows are outdated, since their LLRs took an estimate to be exact."""
        return bool(self._channel_identity.error_variance)

    @functools.cached_property
    def _channel_identity(self) -> Identity:
        return self.fading.identity()

    def _hash(self, channel: Identity) -> str:
        names = self.code.name, self.constellation.name, self.detection.identity, self.method
        link = link_id(self.code, self.constellation)
        return setup_id(link, names, self.fec, self, self.rx, channel)

    def check(self) -> None:
        """Fail now if the parts do not fit together."""
        self.fading.check()
        _ = self.detection

    def remarks(self) -> list[str]:
        """What a user should know of how its parts go together."""
        remarks = [
            self.detection.remark,
            self.framing and self.framing.remark,
            *self.fading.remarks(),
        ]
        return [remark for remark in remarks if remark]

    def stream(self, seed: int, snr_db: float, block: int) -> np.random.Generator:
        """The random numbers of one block of trials. They do not depend on the detector."""
        point = int(fingerprint(self.identity.partition("-")[0], self.rx, snr_db, self.method), 16)
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(point, spawn_key=(seed, block)))
        )

    def result(self, snr_db: float, seed: int, tally: Tally, status: str, method: str) -> Result:
        """The record of a point."""
        return Result(
            code=self.code.name,
            constellation=self.constellation.name,
            channel=self.channel.label,
            detector=self.detection.label,
            method=method,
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
            _tallies={seed: tally},
            _k_factor=self.channel.k if type(self.channel) is Rician else None,
        )
