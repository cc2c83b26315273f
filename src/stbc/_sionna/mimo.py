"""The detector for Sionna's plain MIMO link."""

from typing import Any

import numpy as np
import torch
from sionna.phy import Block

from stbc._codes.linear import MAX_ANTENNAS
from stbc._codes.orthogonal import vblast
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._detectors.batch import batch_shape
from stbc._detectors.named import DetectorLike
from stbc._sionna.points import Points
from stbc._sionna.receiver import Receiver, with_white_noise


class MIMODetector(Block):  # type: ignore[misc]
    """A replacement for Sionna's `MaximumLikelihoodDetector("bit", "maxlog", …)`.

    The link is `y = h @ x + noise`, with M receive antennas. Call the block as
    `detector(y, h, s, prior=None)`, or give it to Sionna's `OFDMDetector` or
    `OFDMDetectorWithPrior`. The result has no gradient. Under `torch.compile`, the block runs as
    plain Python between two compiled graphs.

    Parameters
    ----------
    num_streams : int
        The number of symbols in x, up to 64.
    constellation : str or Constellation
        A name such as "16qam", or a constellation of stbc or of Sionna.
    detector : str, or a subclass of Detector
        Any detector that gives LLRs: see `stbc.detector`. The default is exact.
    threads : int
        The number of CPU threads. None uses all cores.
    clip : float
        Limit the extrinsic LLRs to ±clip. The prior is added after that. For many streams, a limit
        such as 8 saves most of the time. By default only "kbest", "oamp" and "sic" have a limit,
        which this replaces.
    precision, device
        As for every Sionna block. Sionna rounds the inputs to this precision too.

    Examples
    --------
    >>> import torch
    >>> detector = stbc.sionna.MIMODetector(2, "4qam")
    >>> h = s = torch.eye(2, dtype=torch.complex64)
    >>> detector(torch.tensor([1 + 1j, 1 - 1j]) / 2**0.5, h, s).round()
    tensor([[-2., -2.],
            [-2.,  2.]])
    """

    def __init__(
        self,
        num_streams: int,
        constellation: Any,
        detector: DetectorLike = "sphere",
        threads: int | None = None,
        *,
        clip: float | None = None,
        precision: str | None = None,
        device: str | None = None,
    ) -> None:
        super().__init__(precision=precision, device=device)
        self.num_streams = whole_number(num_streams, "num_streams", most=MAX_ANTENNAS)
        code, points = vblast(self.num_streams), Points(constellation)
        self.num_bits_per_symbol = points.constellation.bits_per_symbol
        self._receiver = Receiver(code, points, detector, threads, clip)

    @torch.compiler.disable  # type: ignore[untyped-decorator]
    def call(self, y: Any, h: Any, s: Any, prior: Any = None) -> Any:
        """Compute the LLRs. The batch axes of all arguments broadcast against each other.

        Parameters
        ----------
        y : [..., M] complex
            The received vectors.
        h : [..., M, num_streams] complex
            The channel matrices.
        s : [..., M, M] complex
            The covariance matrices of the noise.
        prior : [..., num_streams, num_bits_per_symbol] float
            A priori LLRs.

        Returns
        -------
        [..., num_streams, num_bits_per_symbol] float
            The a posteriori log P(bit = 1) / P(bit = 0) of each bit, which includes its prior.
        """
        bits = self.num_streams, self.num_bits_per_symbol
        M = y.shape[-1] if isinstance(y, torch.Tensor) and y.ndim else "M"
        shapes: dict[str, tuple[Any, tuple[Any, ...]]]
        shapes = {"y": (y, (M,)), "h": (h, (M, self.num_streams)), "s": (s, (M, M))}
        if prior is not None:
            shapes["prior"] = (prior, bits)
        _check_last_axes(shapes)
        fault = "the covariance s must be finite and positive definite"
        if self.precision == "single":
            fault += (
                ". If it has interference that is over 60 dB above the noise, single precision "
                'rounds the noise away. Then compute s as complex128, and give precision="double"'
            )
        Y, H = with_white_noise(y, h, s, fault)
        if prior is not None:
            prior = prior.numpy(force=True).astype(np.float64)
            prior = prior.reshape(*prior.shape[:-2], bits[0] * bits[1])
        llr = self._receiver.llr(Y, H[..., None, :, :], prior)
        return torch.from_numpy(llr).to(self.device, self.dtype).reshape(*llr.shape[:-1], *bits)


def _check_last_axes(wanted: dict[str, tuple[Any, tuple[Any, ...]]]) -> None:
    """Each argument comes with the sizes of its last axes."""
    batches = {}
    for name, (tensor, core) in wanted.items():
        shape = tuple(getattr(tensor, "shape", ()))
        if shape[-len(core) :] != core:
            sizes = ", ".join(map(str, core))
            raise InputError(f"{name} must have shape [..., {sizes}], not {list(shape)}")
        batches[name] = shape[: -len(core)]
    batch_shape(batches)
