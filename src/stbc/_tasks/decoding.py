"""The public `decode_file`."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.checks import whole_number
from stbc._common.errors import InputError
from stbc._common.notes import counted, note, warn
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.named import DetectorLike, choose_detector, is_default
from stbc._display.screens import Screen, reporting
from stbc._fec.base import OuterCode, check_feedback
from stbc._fec.trellis.frames import TrellisFrames
from stbc._files.arrays.opening import open_array
from stbc._files.arrays.stacks import (
    CHANNEL_NAMES,
    SAMPLE_NAMES,
    Stack,
    announce,
    channel_stack,
    sample_stack,
    side_by_side,
)
from stbc._files.arrays.stored import Stored
from stbc._files.arrays.writing import array_writer
from stbc._files.reference import Reference
from stbc._results.options import check_without_llrs, frame_options, without_llrs
from stbc._tasks import lookup
from stbc._tasks.block_decoders import (
    BlockDecoder,
    FrameDecoder,
    HardDecoder,
    SoftDecoder,
    TrellisReader,
)
from stbc._tasks.residuals import ResidualCheck
from stbc._tasks.streaming import block_length, check_distinct


def decode_file(
    code: SpaceTimeCode | PathLike,
    constellation: Constellation | PathLike,
    received: PathLike | Sequence[PathLike],
    channel: PathLike,
    out: PathLike,
    *,
    noise_var: float | None = None,
    soft: bool = False,
    clip: float | None = None,
    detector: DetectorLike = "sphere",
    max_nodes: int | None = None,
    num_bits: int | None = None,
    fec: OuterCode | PathLike | None = None,
    iterations: int = 1,
    interleaver: str = "random",
    threads: int | None = None,
    progress: Callable[[int, int], None] | bool | None = None,
) -> int:
    """Decode a file of received samples, and write the bits or their LLRs to another file.

    It reads the files in chunks, so they may be larger than the memory.

    Parameters
    ----------
    code, constellation
        Objects, names or files.
    received : path, or list of paths
        The samples, as `FILE[:NAME][:AXES]`, by default of shape (N, Nr, T). If you give several
        files, each is the recording of one antenna.
    channel : path
        One (Nr, Nt) matrix for all codewords, or (N, Nr, Nt) with one for each. It must have the
        same scale as the samples. With an axis `time`, it holds one matrix for each slot.
    out : path
        An array or text file gets one vector. Any other file gets the bits as raw bytes.
    noise_var : float
        The variance of each complex noise sample. If you give it, a warning tells you when the
        residual Y − HX is far above it, as after an error in the timing or in the channel.
    soft : bool
        Write LLRs, which are positive for 0. This needs `noise_var`.
    clip : float
        Limit the LLRs to ±clip.
    detector
        As for `simulate`.
    max_nodes : int
        The largest number of tree nodes to visit for one codeword. The default is no limit.
    num_bits : int
        The number of bits that were sent. The zeros that fill the last codeword are then dropped.
        The default is the number stored with the samples, if there is one.
    fec : OuterCode or str
        The outer code that the bits were encoded with. Except for "tcm", this needs `noise_var`. A
        warning says how many frames fail the parity checks of an LDPC code.
    iterations : int
        How many times the detector and the outer decoder run.
    interleaver : "random", "nr" or "none"
        The interleaver that the transmitter used.
    threads : int
        The default is all cores.
    progress : bool or function
        True shows a counter. A function is called with the codewords done and their total.

    Returns
    -------
    int
        The number of bits or LLRs written.

    Examples
    --------
    >>> code, qam, H = stbc.code("alamouti"), stbc.constellation("4qam"), np.array([[1, 0.5j]])
    >>> np.savez("link.npz", Y=H @ code.encode(qam.modulate([[0, 1, 1, 1]])), H=H)
    >>> stbc.decode_file(code, qam, "link.npz", "link.npz", "bits.npy")
    4
    >>> np.load("bits.npy")
    array([0, 1, 1, 1], dtype=uint8)
    """
    code, points = lookup.linear_code(code, "decoding a file"), lookup.constellation(constellation)
    outer = lookup.encoder(fec, code, points, threads)
    options = frame_options(outer is not None, iterations=iterations, interleaver=interleaver)
    _check_options(outer, options.iterations, noise_var, soft, clip)
    choice = choose_detector(detector, max_nodes)
    if isinstance(outer, TrellisFrames):
        check_without_llrs(outer.label, options)
        if not is_default([choice]):
            name = "detector" if max_nodes is None else "max_nodes"
            raise InputError(without_llrs(outer.label, name))
    inner = choice.build(code, points, threads)
    sources = [Reference.parse(one) for one in lookup.some(received, "file of samples")]
    channels = Reference.parse(channel)
    check_distinct(out, *sources, channels)
    with contextlib.ExitStack() as files:
        report = files.enter_context(reporting(progress, _counter))
        samples = [files.enter_context(open_array(one, SAMPLE_NAMES)) for one in sources]
        Y, H = _stacks(code, samples, files.enter_context(open_array(channels, CHANNEL_NAMES)))
        per_slot = H.run > 1
        link = SlotBySlot(code) if per_slot else code, points, Y.rows
        needs_llrs = soft or isinstance(outer, OuterCode)
        traits = choice.examine(*link, soft=needs_llrs, feedback=options.iterations > 1)
        if traits.remark:
            note(traits.remark)
        reader: BlockDecoder
        if isinstance(outer, TrellisFrames):
            reader = TrellisReader(inner, per_slot, noise_var, outer)
        elif outer is not None and noise_var is not None:
            reader = FrameDecoder(inner, per_slot, noise_var, outer, options)
        elif soft and noise_var is not None:
            reader = SoftDecoder(inner, per_slot, noise_var, clip)
        else:
            reader = HardDecoder(inner, per_slot, noise_var, traits.is_exact)
        check = None if noise_var is None else ResidualCheck(code, points, noise_var, per_slot)
        stated = samples[0].facts.get("num_bits") if num_bits is None else num_bits
        length = _length(stated, Y.count, reader.bits, reader.words)
        entries = reader.bits + reader.words * Y.rows * code.num_slots * (1 + code.num_tx)
        step, left = reader.words * block_length(entries), length
        kind, name = (np.float64, "llr") if soft else (np.uint8, "bits")
        with array_writer(out, (length,), kind, name, {}) as write:
            for start in range(0, Y.count, step):
                block = Y.read(start, start + step), _channels(H, code, start, start + step)
                values = reader(*block)
                if check:
                    check.look_at(start, *block)
                write(values.ravel()[:left])
                left -= values.size
                if report:
                    report(min(start + step, Y.count), Y.count)
    if check:
        check.finish()
    reader.finish()
    return length


def _counter(screen: Screen) -> Callable[[int, int], None]:
    return lambda done, total: screen.show_state("", f"Decoded {done:,} of {total:,} codewords")


def _check_options(
    outer: OuterCode | TrellisFrames | None,
    iterations: int,
    noise_var: float | None,
    soft: bool,
    clip: float | None,
) -> None:
    if outer and soft:
        raise InputError(
            f"an outer code gives bits, so give either {argument('fec')} or {argument('soft')}"
        )
    if (soft or isinstance(outer, OuterCode)) and noise_var is None:
        needs = "an outer code decodes LLRs, which need" if outer else "LLRs need"
        raise InputError(f"{needs} the noise variance: give {argument('noise_var', ...)}")
    if clip is not None and not soft:
        raise InputError(f"{argument('clip')} applies to LLRs: give {argument('soft', True)}")
    if isinstance(outer, OuterCode):
        check_feedback(outer, iterations)


def _stacks(code: SpaceTimeCode, samples: list[Stored], matrices: Stored) -> tuple[Stack, Stack]:
    hint = None
    with contextlib.suppress(InputError):
        hint = channel_stack(matrices, code.num_tx).rows
    hint = hint if len(samples) == 1 else 1
    Y = side_by_side([sample_stack(one, code.num_slots, hint) for one in samples])
    H = channel_stack(matrices, code.num_tx, Y.rows)
    T = code.num_slots
    if H.run > 1 and (H.run % T or H.count not in (T, T * Y.count)):
        raise InputError(
            f"{H.source} holds channels for {H.count:,} slots in runs of {H.run:,}, but "
            f"{Y.source} holds {counted(Y.count, 'codeword')} of {counted(T, 'slot')}: give a "
            "channel for each of their slots, or name other axes (see `stbc inspect`)"
        )
    if H.run == 1 and code.num_blocks > 1:
        warn(
            f"The {code.num_blocks} blocks of {code.name} are taken to meet the same matrix. If "
            f"they do not, give a channel for each of their {T} slots, with an axis named time."
        )
    if H.run == 1 and H.count not in (1, Y.count):
        cure = ". For one in each slot, name an axis time" if H.count == T * Y.count else ""
        raise InputError(
            f"{H.source} holds {counted(H.count, 'channel')}, but {Y.source} holds "
            f"{counted(Y.count, 'codeword')}: give one channel for all or one for each, or name "
            f"other axes (see `stbc inspect`){cure}"
        )
    announce(Y, "samples")
    announce(H, "channels")
    return Y, H


def _channels(H: Stack, code: SpaceTimeCode, start: int, stop: int) -> NDArray[Any]:
    """Those of some codewords, or those that all share."""
    each = code.num_slots if H.run > 1 else 1
    block = H.read(0, each) if H.count == each else H.read(start * each, stop * each)
    return block.reshape(-1, each, H.rows, H.columns) if H.run > 1 else block


def _length(num_bits: int | None, codewords: int, size: int, words: int) -> int:
    """The bits to write, where `words` codewords carry `size` of them."""
    if num_bits is None:
        length = math.ceil(codewords / words) * size
    else:
        length = whole_number(num_bits, argument("num_bits"))
    if (needed := ((length - 1) // size + 1) * words) != codewords:
        each = f"of {size} bits" if words == 1 else f"in frames of {words}"
        raise InputError(
            f"{length:,} bits make {counted(needed, 'codeword')} {each}, but there are "
            f"{codewords:,}: check the code, the constellation and any outer code, and that the "
            "samples are whole"
        )
    return length
