"""The public `receive_file`."""

import contextlib
import tempfile
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path

from stbc._codes.linear import SpaceTimeCode
from stbc._common.arguments import argument, is_command
from stbc._common.atomic import replacing
from stbc._common.errors import InputError
from stbc._common.notes import counted, note, warn
from stbc._common.types import PathLike
from stbc._constellations.constellation import Constellation
from stbc._detectors.named import DetectorLike
from stbc._display.screens import reporting
from stbc._files.arrays.recordings import open_recording
from stbc._files.arrays.saved_channels import check_channels_path
from stbc._files.reference import Reference
from stbc._radio.advice import Reading, best_cure, is_misfit, swapped, what_to_check
from stbc._radio.log import Lines, Log
from stbc._radio.modes import mode_arguments
from stbc._radio.packet import Packet
from stbc._radio.parts import Joiner, listed, parse_part
from stbc._radio.receiver import MAX_RX, Receiver
from stbc._radio.sounding import Sounding
from stbc._tasks import lookup
from stbc._tasks.streaming import check_outputs


def receive_file(
    received: PathLike | Sequence[PathLike],
    code: SpaceTimeCode | PathLike | None = None,
    constellation: Constellation | PathLike | None = None,
    *,
    rate: str | Fraction | None = None,
    out: PathLike | None = None,
    allow_missing: bool = False,
    channels: PathLike | None = None,
    plot: PathLike | None = None,
    swap_iq: bool = False,
    oversampling: float = 1,
    detector: DetectorLike | None = None,
    threads: int | None = None,
    progress: Callable[[Packet], None] | bool | None = None,
) -> int:
    """Decode the packets in a recording, and join the file that `transmit_file` has sent.

    It reads the recording in pieces, so that may be larger than the memory. If there is no packet,
    an InputError says what to check.

    Parameters
    ----------
    received : path, or list of paths
        As `FILE[:NAME][:AXES]`. Give one file for all antennas, or one for each. Real numbers are
        read as I and Q in turn.
    code, constellation, rate, oversampling, detector, threads
        As for `receive`.
    out : path
        Write the file that was sent. Its parts may come in any order, and more than once. If one
        is missing, an InputError says which, and nothing is written there.
    allow_missing : bool
        Write that file anyway, with zeros for the missing parts, and warn.
    channels : path
        Save the packets' channels in a .npz or .mat file, which `simulate` can use. With a `code`,
        packets whose header names another mode are left out.
    plot : path
        Draw the channel and the timing, in a .png, .pdf, .svg or .eps file.
    swap_iq : bool
        Exchange I and Q, for a recording whose spectrum is mirrored.
    progress : bool or function
        True shows a line for each packet. A function is called with each `Packet`.

    Returns
    -------
    int
        The number of packets with a valid header.

    Examples
    --------
    >>> np.arange(1000).tofile("numbers.bin")
    >>> stbc.radio.transmit_file("wifi-stbc", "16qam", "numbers.bin", "air.npy")
    6
    >>> stbc.radio.receive_file("air.npy", out="copy.bin")
    6
    >>> np.fromfile("copy.bin", int)[-2:]
    array([998, 999])
    """
    receiver = Receiver(code, constellation, rate, detector, threads, oversampling)
    sources = [Reference.parse(one) for one in lookup.some(received, "file of samples")]
    _check_outputs(sources, out, allow_missing, channels, plot)
    log, sounding, misfits = Log(), Sounding(receiver.told), 0
    with contextlib.ExitStack() as stack:
        recording = stack.enter_context(open_recording(sources))
        if recording.num_rx > MAX_RX:
            raise InputError(
                f"the limit is {MAX_RX} receive antennas, but there are {recording.num_rx}"
            )
        recording = swapped(recording) if swap_iq else recording
        scratch = out and stack.enter_context(
            tempfile.TemporaryFile(dir=Path(out).resolve().parent)
        )
        joiner = Joiner(scratch or None)
        with reporting(progress, lambda screen: Lines(screen, recording.length)) as report:
            searched = report.searched if isinstance(report, Lines) else None
            for packet in receiver.packets(recording, searched):
                log.add(packet)
                misfits += is_misfit(packet)
                if channels is not None:
                    sounding.add(packet)
                if part := parse_part(packet.data):
                    joiner.add(part)
                if report:
                    report(packet)
        reading = Reading(sources, recording, swap_iq, oversampling, receiver.told)
        if not log.marks:
            cure = best_cure(reading) or what_to_check(recording, receiver.others)
            raise InputError(f"found no packet. {cure}")
        if 2 * misfits > len(log.marks) and (cure := best_cure(reading)):
            warn(f"The recording seems to be misread. {cure}")
        note(log.summary())
        if channels is not None:
            sounding.save(channels)
        if plot is not None:
            from stbc._radio.plot import save_plot  # Matplotlib is slow to import

            save_plot(log, plot)
        if out is not None:
            _write(joiner, out, allow_missing)
    return len(log.marks)


def _check_outputs(
    sources: list[Reference],
    out: PathLike | None,
    allow_missing: bool,
    channels: PathLike | None,
    plot: PathLike | None,
) -> None:
    if allow_missing and out is None:
        raise InputError(
            f"{argument('allow_missing')} is for the file that was sent: give "
            f"{argument('out', ...)}"
        )
    if channels is not None:
        check_channels_path(channels)
    if plot is not None:
        from stbc._plots.figures import check_figure_path

        check_figure_path(plot)
    check_outputs([path for path in (out, channels, plot) if path is not None], sources)


def _write(joiner: Joiner, out: PathLike, allow_missing: bool) -> None:
    if not joiner.files:
        other = "give --hex" if is_command() else "read the attribute data of each packet"
        raise InputError(
            f"{out} is not written, because no packet with a valid CRC is a part of a file from "
            f"`stbc transmit`. Check {mode_arguments()}. For other packets' bytes, {other}"
        )
    file = joiner.best_file()
    if len(joiner.files) > 1:
        warn(
            f"The recording holds parts of {len(joiner.files)} files. The most complete is chosen, "
            f"which is number {[*joiner.files].index(file) + 1} in the order of time."
        )
    if missing := joiner.missing(file):
        count = sum(map(len, missing))
        fault = f"{count:,} of its {counted(file.num_parts, 'part')}: {listed(missing)}"
        if not allow_missing:
            raise InputError(
                f"{out} is not written, because it lacks {fault}. Record for longer while the "
                f"transmission repeats, or give {argument('allow_missing', True)} to fill the "
                "holes with zeros"
            )
        warn(f"{out} has zeros in place of {fault}. A part has {file.part_size:,} bytes.")
    with replacing(out) as draft, draft.open("wb") as target:
        joiner.write(file, target)
    note(f"Wrote {counted(file.size, 'byte')} to {out}.")
