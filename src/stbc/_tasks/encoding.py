"""The public `encode_file`."""

import math
from collections.abc import Callable

import numpy as np

from stbc._analysis.ring import note_if_off_ring
from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.notes import note
from stbc._common.types import BitArray, PathLike
from stbc._constellations.constellation import Constellation
from stbc._fec.base import OuterCode
from stbc._fec.framing import Framing
from stbc._fec.trellis.frames import TrellisFrames
from stbc._files.arrays.bits import open_bits
from stbc._files.arrays.writing import array_writer
from stbc._files.reference import Reference
from stbc._results.options import check_without_llrs, frame_options
from stbc._simulation.link.transmitters import FrameTransmitter
from stbc._tasks import lookup
from stbc._tasks.streaming import block_length, check_distinct


def encode_file(
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    bits: PathLike,
    out: PathLike,
    *,
    re_im: bool = False,
    fec: OuterCode | PathLike | None = None,
    interleaver: str = "random",
) -> int:
    """Encode a file of bits, and write the samples of the antennas to another file.

    It reads the file in chunks. Zeros fill the last codeword or frame.

    Parameters
    ----------
    code, constellation
        Objects, names or files.
    bits : path
        Zeros and ones in a .npy, .npz, .mat, HDF5, .txt, .csv or .tsv file. Any other file is read
        as raw bytes.
    out : path
        A .npy or .npz file gets the shape (N, Nt, T), and a .mat file the size Nt × T × N. Text and
        SigMF get one column or channel for each antenna.
    re_im : bool
        In a text file, write a real and an imaginary column for each antenna.
    fec : OuterCode or str
        Cut the bits into frames, encode each with this outer code, and interleave it. A trellis
        code, such as "tcm:slots=64", has no interleaver.
    interleaver : "random", "nr" or "none"
        A fixed pseudo-random interleaver, that of 5G, or none.

    Returns
    -------
    int
        The number of bits read. Give it to `decode_file` as `num_bits` to drop the added zeros.

    Examples
    --------
    >>> np.save("bits.npy", np.ones(24, int))
    >>> stbc.encode_file("golden", "4qam", "bits.npy", "sent.npy")
    24
    >>> np.load("sent.npy").shape
    (3, 2, 2)
    """
    code = lookup.linear_code(code, "encoding a file")
    points = lookup.constellation(constellation)
    source = Reference.parse(bits)
    note_if_off_ring(code, points)
    check_distinct(out, source)
    outer = lookup.encoder(fec, code, points)
    word = code.num_symbols * points.bits_per_symbol
    size, words = (word, 1) if outer is None else (outer.k, math.ceil(outer.n / word))
    as_words = _framer(code, points, outer, interleaver)
    with open_bits(source, size) as stream:
        count = math.ceil(stream.count / size)
        step = size * block_length(words * (word + code.num_tx * code.num_slots))
        shape, facts = (count * words, code.num_tx, code.num_slots), {"num_bits": stream.count}
        with array_writer(out, shape, np.complex128, "X", facts, re_im=re_im) as write:
            for start in range(0, stream.count, step):
                block = stream.read(start, min(start + step, stream.count))
                messages = np.pad(block, (0, -len(block) % size)).reshape(-1, size)
                write(code.encode(points.modulate(as_words(messages).reshape(-1, word))))
    if padding := count * size - stream.count:
        note(
            f"Filled the last {'frame' if outer else 'codeword'} with {padding} zeros. Decode with "
            f"{argument('num_bits', stream.count)} to drop them."
        )
    return stream.count


def _framer(
    code: SpaceTimeCode,
    points: Constellation,
    outer: OuterCode | TrellisFrames | None,
    interleaver: str,
) -> Callable[[BitArray], BitArray]:
    """A function from messages to the bits of their codewords."""
    options = frame_options(outer is not None, interleaver=interleaver)
    if outer is None:
        return lambda messages: messages
    if isinstance(outer, TrellisFrames):
        check_without_llrs(outer.label, options)
        return lambda messages: points.labels[outer.encode(messages)]
    framing = Framing(outer, code.num_symbols, points.bits_per_symbol, options.interleaver)
    if framing.remark:
        note(framing.remark)
    transmitter, rng = FrameTransmitter(framing), np.random.default_rng(0)

    def framed(messages: BitArray) -> BitArray:
        filling = transmitter.draw(rng, len(messages))[:, outer.k :]
        return framing.encode(messages, filling)

    return framed
