"""What the receiver finds."""

import math
from dataclasses import dataclass, field

from stbc._common.types import ComplexArray, FloatArray
from stbc._radio.frames import has_valid_crcs, split_aggregate


@dataclass(frozen=True, eq=False, kw_only=True)
class Packet:
    """A received packet whose header is valid.

    Attributes
    ----------
    data : bytes
        All its bytes, including any CRC. They may have errors unless `crc_ok` is true. It is empty
        if decoding was not possible.
    reason : str
        Why its data could not be decoded, or cannot be trusted. It is empty if no fault is known,
        but only a CRC can show that there is none.
    start : int
        The number of its first sample, on the earliest strong path.
    snr_db : float
        The SNR on a subcarrier, as `simulate` defines it, averaged over the receive antennas.
        Distortion in the radios counts as noise. It is at most 70. It is 0.6 dB above the ratio of
        the powers in the samples, because 8 of the 64 subcarriers are empty.
    frequency_offset : float
        In cycles per sample of the recording. It is positive if the packet lies above the
        receiver's frequency.
    clock_offset : float
        By what share the transmitter's sample clock is faster. A short packet hardly shows it. It
        is NaN if the data could not be decoded, or if its size is 150e-6 or more.
    H : (56, Nr, Nt) complex
        The channel on the subcarriers −28 to 28, without 0. It is at the scale of the samples, for
        antennas that send unit power. The standard's cyclic shifts are taken out. If the
        training field is missing, of an unknown kind, or seems to be damaged, Nt is 0. If a Wi-Fi
        device adds its own shifts or beamforming, they stay in `H`, and `start` may be early.
    noise_var : (Nr,) float
        The variance of each antenna's noise and distortion on a subcarrier, at the scale of `H`.
        It is 0 for a silent antenna.
    mcs, length : int
        The modulation and coding scheme, and the number of bytes, from its header.
    mode : str
        The code, the constellation and the rate, in words.
    is_aggregate : bool
        Whether its header says that it holds several `frames`.

    Examples
    --------
    >>> (packet,) = stbc.radio.receive(stbc.radio.transmit(b"Hello", "siso", "4qam"))
    >>> packet.mode, packet.length, packet.H.shape
    ('MCS 1: siso 4qam 1/2', 5, (56, 1, 1))
    """

    start: int
    mode: str
    mcs: int = field(repr=False)
    length: int
    snr_db: float
    frequency_offset: float
    clock_offset: float = field(default=math.nan, repr=False)
    H: ComplexArray = field(repr=False)
    noise_var: FloatArray = field(repr=False)
    data: bytes = field(default=b"", repr=False)
    reason: str = ""
    is_aggregate: bool = field(default=False, repr=False)

    @property
    def frames(self) -> list[bytes]:
        """The frames of an aggregate, each with its CRC. Another packet has one: its `data`."""
        return split_aggregate(self.data)[0] if self.is_aggregate else [self.data]

    @property
    def crc_ok(self) -> bool:
        """Whether each frame ends in the CRC-32 of its other bytes, and no frame is lost."""
        return has_valid_crcs(self.data, self.is_aggregate)
