"""Running Sionna on one thread: its detectors, its LDPC decoder, and whole links."""

from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray
from sionna.phy.channel import cir_to_ofdm_channel, subcarrier_frequencies
from sionna.phy.channel.tr38901 import TDL
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mapping import Mapper
from sionna.phy.mimo import EPDetector, KBestDetector, MaximumLikelihoodDetector, MMSEPICDetector
from workloads import Data

import stbc

torch.set_num_threads(1)
K, N, SUBCARRIERS = 512, 1024, 64


def kbest(
    data: Data, k: int, batch: int, real: bool, hard: bool
) -> Callable[[], NDArray[np.bool_]]:
    """A call that returns its bits. Forming its equivalent channel is left out of the call."""
    K = data.code.num_symbols
    detector = KBestDetector(
        "bit", K, k, "qam", data.constellation.bits_per_symbol, hard_out=hard, use_real_rep=real
    )
    return _detecting(data, detector, batch)


def ep(data: Data, batch: int) -> Callable[[], NDArray[np.bool_]]:
    """The same for its EP detector, with the default 10 iterations."""
    return _detecting(data, EPDetector("bit", data.constellation.bits_per_symbol), batch)


def pic(data: Data, batch: int, prior: NDArray[np.float64]) -> Callable[[], NDArray[np.bool_]]:
    """The same for one iteration of MMSE-PIC. Its bits are from its a posteriori LLRs."""
    m = data.constellation.bits_per_symbol
    detector = MMSEPICDetector("bit", "maxlog", 1, "qam", m)
    theirs = torch.tensor(-prior, dtype=torch.float32).reshape(len(prior), -1, m)
    return _detecting(data, lambda y, h, known, s: detector(y, h, s, known) + known, batch, theirs)


def _detecting(
    data: Data, detector: Callable[..., torch.Tensor], batch: int, *more: torch.Tensor
) -> Callable[[], NDArray[np.bool_]]:
    count = len(data.Y)
    A = torch.tensor(data.equivalent_channel(data.code.dispersion[0::2]), dtype=torch.complex64)
    y = torch.tensor(data.Y.reshape(count, -1), dtype=torch.complex64)
    noise = data.noise_var * torch.eye(y.shape[1], dtype=torch.complex64)

    def run() -> NDArray[np.bool_]:
        with torch.inference_mode():
            parts = zip(*(tensor.split(batch) for tensor in (y, A, *more)), strict=True)
            out = torch.cat([detector(*part, noise) for part in parts])
        return out.numpy().reshape(count, -1) > 0

    return run


def ldpc(llr: NDArray[np.float64], batch: int) -> Callable[[], NDArray[np.bool_]]:
    """A call that decodes frames of the 5G code, with its default 20 iterations of sum-product."""
    decoder, theirs = LDPC5GDecoder(LDPC5GEncoder(K, N)), torch.tensor(-llr, dtype=torch.float32)

    def run() -> NDArray[np.bool_]:
        with torch.inference_mode():
            return torch.cat([decoder(part) for part in theirs.split(batch)]).numpy() > 0

    return run


def link(code: stbc.SpaceTimeCode, m: int, snr_db: float, on_tdl: bool) -> Callable[[int], int]:
    """A call that sends a batch of frames through a 2×2 link, and returns how many were lost."""
    encoder, symbols = LDPC5GEncoder(K, N), code.num_symbols
    decoder, mapper, order = LDPC5GDecoder(encoder), Mapper("qam", m), torch.randperm(N)
    detector = MaximumLikelihoodDetector("bit", "maxlog", symbols, "qam", m)
    tdl, frequencies = (
        TDL("C", 300e-9, 3.5e9, num_rx_ant=2, num_tx_ant=2),
        subcarrier_frequencies(SUBCARRIERS, 30e3),
    )
    matrices = torch.tensor(code.dispersion[0::2], dtype=torch.complex64)
    words, noise_var = N // (symbols * m), 2 / 10 ** (snr_db / 10)
    covariance = noise_var * torch.eye(2 * code.num_slots, dtype=torch.complex64)

    def channels(count: int) -> torch.Tensor:
        if not on_tdl:
            return torch.randn(count, words, 2, 2, dtype=torch.complex64)
        grid = cir_to_ofdm_channel(frequencies, *tdl(count, 1, 28e3))[:, 0, :, 0, :, 0]
        return grid.permute(0, 3, 1, 2)[:, torch.arange(words) % SUBCARRIERS]

    def run(count: int) -> int:
        with torch.inference_mode():
            bits = torch.randint(2, (count, K)).float()
            x = mapper(encoder(bits)[:, order]).reshape(count, words, symbols, 1)
            A = torch.einsum("nwra,kat->nwrtk", channels(count), matrices).flatten(2, 3)
            y = (A @ x)[..., 0]
            llr = detector(y + noise_var**0.5 * torch.randn_like(y), A, covariance)
            decided = decoder(llr.reshape(count, N)[:, order.argsort()])
            return int((decided != bits).any(dim=1).sum())

    return run
