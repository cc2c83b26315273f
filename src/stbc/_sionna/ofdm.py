"""The encoder and the detector of a space-time code, on Sionna's resource grid."""

from typing import Any

import numpy as np
import torch
from sionna.phy import Block

from stbc._analysis.ring import note_if_off_ring
from stbc._channels.noise import entry_energies
from stbc._codes.linear import SpaceTimeCode
from stbc._common.errors import InputError
from stbc._common.notes import warn
from stbc._common.types import FloatArray, IntArray, PathLike
from stbc._detectors.named import DetectorLike
from stbc._sionna.grid import Placement
from stbc._sionna.points import Points
from stbc._sionna.receiver import Receiver, with_white_noise
from stbc._tasks import lookup


class _SpaceTimeBlock(Block):  # type: ignore[misc]
    def __init__(
        self, code: SpaceTimeCode | PathLike, constellation: Any, resource_grid: Any, **block: Any
    ) -> None:
        super().__init__(**block)
        self.code = lookup.linear_code(code, "a Sionna block")
        self._points = Points(constellation)
        self._placement = Placement(self.code, resource_grid)
        self._word_bits = self.code.num_symbols * self._points.constellation.bits_per_symbol
        self.n = self._placement.words * self._word_bits


class SpaceTimeEncoder(_SpaceTimeBlock):
    """Maps bits to space-time codewords, as the input of Sionna's `ResourceGridMapper`.

    It takes the place of Sionna's `Mapper`. The slots of a codeword are consecutive data elements
    of the grid. The antennas send a mean power of 1 each, and you get a warning if your own points
    change that. The result has no gradient.

    Parameters
    ----------
    code : SpaceTimeCode or str
        A code with Nt antennas and T slots, or its name or file.
    constellation : str or Constellation
        A name such as "16qam", or a constellation of stbc or of Sionna.
    resource_grid : ResourceGrid
        It must have Nt streams for each transmitter, and a multiple of T data elements.
    precision, device
        As for every Sionna block.

    Attributes
    ----------
    n : int
        The number of bits that one transmitter sends on one grid.
    code : SpaceTimeCode

    Examples
    --------
    >>> import torch
    >>> from sionna.phy.ofdm import ResourceGrid
    >>> encoder = stbc.sionna.SpaceTimeEncoder("golden", "16qam", ResourceGrid(2, 12, 30e3, 1, 2))
    >>> encoder.n, encoder(torch.zeros(5, 1, 192)).shape
    (192, torch.Size([5, 1, 2, 24]))
    """

    def __init__(
        self,
        code: SpaceTimeCode | PathLike,
        constellation: Any,
        resource_grid: Any,
        *,
        precision: str | None = None,
        device: str | None = None,
    ) -> None:
        super().__init__(code, constellation, resource_grid, precision=precision, device=device)
        points = self._points
        note_if_off_ring(self.code, points.constellation)
        offset = points.mean_codeword(self.code)
        energies = points.scale**2 * entry_energies(self.code, points.constellation)
        power = float(np.mean(energies + np.abs(offset) ** 2))
        if abs(power - 1) > 0.01:
            warn(
                f"With these points, the antennas of {self.code.name} send a mean power of "
                f"{power:.3g}, and not 1. So the SNR is {power:.3g} × Nt / no."
            )

    @torch.compiler.disable  # type: ignore[untyped-decorator]
    def call(self, bits: Any) -> Any:
        """Map zeros and ones of shape [..., num_tx, n] to [..., num_tx, Nt, data elements]."""
        placement, points = self._placement, self._points
        shape, transmitters = list(getattr(bits, "shape", ())), placement.num_transmitters
        if shape[-2:] != [transmitters, self.n]:
            raise InputError(
                f"bits must have shape [batch, {transmitters}, {self.n}], not {shape}: each "
                f"transmitter sends {placement.words:,} codewords of {self._word_bits} bits"
            )
        points.refresh()
        words = bits.numpy(force=True).reshape(*shape[:-1], placement.words, self._word_bits)
        X = self.code.encode(points.scale * points.constellation.modulate(words) + points.mean)
        slots = X.swapaxes(-2, -3).reshape(*shape[:-1], self.code.num_tx, placement.places.shape[1])
        order = np.broadcast_to(placement.places.argsort()[:, None], slots.shape)
        return torch.from_numpy(np.take_along_axis(slots, order, -1)).to(self.device, self.cdtype)


class SpaceTimeDetector(_SpaceTimeBlock):
    """Computes the LLRs of the bits that a `SpaceTimeEncoder` has sent.

    Call it as Sionna's OFDM detectors are called: `detector(y, h_hat, err_var, no)`. Each slot of a
    codeword has its own channel and its own noise. As in Sionna, the error of the channel estimate
    counts as more noise. The result has no gradient. Under `torch.compile`, the block runs as plain
    Python between two compiled graphs.

    Parameters
    ----------
    code, constellation, resource_grid
        The same as for the encoder.
    detector : str, or a subclass of Detector
        Any detector that gives LLRs: see `stbc.detector`. The default is exact.
    threads : int
        The number of CPU threads. None uses all cores.
    stream_management : StreamManagement
        It is needed only if there are several receivers. Each receiver detects its own
        transmitters together, and treats the others as noise.
    clip : float
        Limit the LLRs to ±clip. For a large code, a limit such as 8 saves most of the time.
        By default only "kbest", "oamp" and "sic" have a limit, which this replaces.
    precision, device
        As for every Sionna block. Sionna rounds the inputs to this precision too.

    Attributes
    ----------
    n : int
        The number of LLRs for one transmitter on one grid.
    code : SpaceTimeCode

    Examples
    --------
    >>> import torch
    >>> from sionna.phy.ofdm import ResourceGrid, ResourceGridMapper
    >>> link = "alamouti", "4qam", (grid := ResourceGrid(1, 2, 30e3, 1, 2))
    >>> bits = torch.tensor([[[0, 1, 1, 0]]])
    >>> x = ResourceGridMapper(grid)(stbc.sionna.SpaceTimeEncoder(*link)(bits))
    >>> h = torch.ones(1, 1, 1, 1, 2, 1, 2, dtype=torch.complex64)
    >>> stbc.sionna.SpaceTimeDetector(*link)(x.sum(2, keepdim=True), h, 0.0, 0.5).round()
    tensor([[[-8.,  8.,  8., -8.]]])
    """

    def __init__(
        self,
        code: SpaceTimeCode | PathLike,
        constellation: Any,
        resource_grid: Any,
        detector: DetectorLike = "sphere",
        threads: int | None = None,
        *,
        stream_management: Any = None,
        clip: float | None = None,
        precision: str | None = None,
        device: str | None = None,
    ) -> None:
        super().__init__(code, constellation, resource_grid, precision=precision, device=device)
        self._served = _transmitters(stream_management, self._placement)
        self._receivers = {
            count: Receiver(_side_by_side(self.code, count), self._points, detector, threads, clip)
            for count in set(map(len, self._served))
        }

    @torch.compiler.disable  # type: ignore[untyped-decorator]
    def call(self, y: Any, h_hat: Any, err_var: Any, no: Any) -> Any:
        """Compute the LLRs.

        Parameters
        ----------
        y : [batch, num_rx, num_rx_ant, num_ofdm_symbols, fft_size] complex
            The received grid.
        h_hat : [batch, num_rx, num_rx_ant, num_tx, Nt, num_ofdm_symbols, effective subcarriers]
            The complex channel estimates, without guard carriers and the DC carrier.
        err_var : float, broadcast to the shape of `h_hat`
            The variance of the error of each estimate.
        no : [batch, num_rx, num_rx_ant] float, or only the first of those axes
            The variance of each complex noise sample.

        Returns
        -------
        [batch, num_tx, n] float
            The log P(bit = 1) / P(bit = 0) of each bit.
        """
        y, h_hat, err_var, no = (torch.as_tensor(a).detach().cpu() for a in (y, h_hat, err_var, no))
        self._check_shapes(y, h_hat)
        no = _checked_variance(no.reshape(*no.shape, *[1] * (3 - no.ndim)), y.shape[:3], "no")
        err_var = _checked_variance(err_var, h_hat.shape, "err_var")
        variance = err_var.sum((3, 4)) + no[..., None, None]
        y = y[..., self._placement.subcarriers]
        llr = np.empty((len(y), self._placement.num_transmitters, self.n))
        for rx, own in enumerate(self._served):
            llr[:, own] = self._llr(y[:, rx], h_hat[:, rx], variance[:, rx], own)
        return torch.from_numpy(llr).to(self.device, self.dtype)

    def _llr(self, y: Any, h: Any, variance: Any, own: IntArray) -> FloatArray:
        """For one receiver, and the transmitters that it serves."""
        placement, places = self._placement, self._placement.places[own[0]]
        # The first two axes become the batch and the data elements.
        y, h, variance = (a.flatten(-2)[..., places].movedim(-1, 1) for a in (y, h, variance))
        interferers = np.setdiff1d(range(placement.num_transmitters), own)
        others = h[..., interferers, :].flatten(-2).to(torch.complex128)
        s = others @ others.mH + torch.diag_embed(variance)
        fault = "the noise variance, `no` plus `err_var`, must be finite and positive"
        Y, H = with_white_noise(y, h[..., own, :].flatten(-2), s, fault)
        slots = len(y), placement.words, self.code.num_slots
        Y, H = Y.reshape(*slots, y.shape[-1]).mT, H.reshape(*slots, *H.shape[-2:])
        llr = self._receivers[len(own)].llr(Y, H, prior=None)
        by_word = llr.reshape(len(y), placement.words, len(own), self._word_bits)
        return by_word.swapaxes(1, 2).reshape(len(y), len(own), self.n)

    def _check_shapes(self, y: Any, h_hat: Any) -> None:
        placement, num_rx = self._placement, len(self._served)
        if y.ndim != 5 or y.shape[3:] != (placement.num_ofdm_symbols, placement.fft_size):
            raise InputError(
                f"y must have shape [batch, num_rx, num_rx_ant, {placement.num_ofdm_symbols}, "
                f"{placement.fft_size}], not {list(y.shape)}"
            )
        if y.shape[1] != num_rx:
            raise InputError(
                f"y has {y.shape[1]} receivers, but the detector was built for {num_rx}. Give it "
                "the stream_management that says which transmitters each receiver serves"
            )
        effective = len(placement.subcarriers)
        wanted = [*y.shape[:3], placement.num_transmitters, self.code.num_tx]
        wanted += [placement.num_ofdm_symbols, effective]
        if list(h_hat.shape) != wanted:
            message = f"h_hat must have shape {wanted}, not {list(h_hat.shape)}"
            if effective != placement.fft_size and h_hat.shape[-1:] == (placement.fft_size,):
                message += ". Pass it through RemoveNulledSubcarriers first"
            raise InputError(message)


def _checked_variance(variance: Any, shape: Any, name: str) -> Any:
    """A variance, checked and broadcast."""
    if variance.is_complex() or not (variance >= 0).all():
        raise InputError(f"{name} is a variance, so it must be real and not negative")
    try:
        return variance.to(torch.float64).broadcast_to(shape)
    except RuntimeError:
        raise InputError(
            f"{name} has shape {list(variance.shape)}, which does not broadcast to {list(shape)}"
        ) from None


def _transmitters(management: Any, placement: Placement) -> list[IntArray]:
    """Those that each receiver serves."""
    count = placement.num_transmitters
    is_served = np.ones((1, count)) if management is None else management.rx_tx_association
    if is_served.shape[1] != count or (is_served.sum(axis=0) != 1).any():
        raise InputError(
            f"stream_management must give each of the grid's {count} transmitters exactly "
            "one receiver, because a codeword is detected as a whole"
        )
    served = [np.flatnonzero(row) for row in is_served]
    if any((placement.places[own] != placement.places[own[0]]).any() for own in served):
        raise InputError("the transmitters of one receiver must have the same pilot mask")
    return served


def _side_by_side(code: SpaceTimeCode, count: int) -> SpaceTimeCode:
    """Several transmitters with one code, as one transmitter with all their antennas."""
    if count == 1:
        return code
    matrices = np.kron(np.eye(count)[..., None], code.dispersion)
    return SpaceTimeCode(matrices, f"{count} × {code.name}", code.ring)
