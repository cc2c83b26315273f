"""`stbc receive`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

import stbc
from stbc._cli import options
from stbc._cli.options import flag, option, output

if TYPE_CHECKING:
    from stbc.radio import Packet


def receive(
    received: Annotated[
        list[str],
        Argument(
            metavar="FILE",
            help="The recording, as FILE or FILE:NAME:AXES. Give one file for all antennas, or one "
            "for each.",
        ),
    ],
    code: Annotated[
        str | None,
        option("NAME", "The code that was sent. The packets of 802.11n Wi-Fi need no options."),
    ] = None,
    constellation: Annotated[str | None, options.CONSTELLATION] = None,
    rate: Annotated[str | None, option("R", options.RADIO_RATE_HELP)] = None,
    out: Annotated[
        str | None, output("FILE", "Join the packets of `stbc transmit`, and write the file here.")
    ] = None,
    allow_missing: Annotated[
        bool,
        flag("--allow-missing", "Write that file even if parts are missing, with zeros for them."),
    ] = False,
    channels: Annotated[
        str | None,
        option(
            "FILE", "Save the channels in this .npz or .mat file, for `stbc simulate --channel`."
        ),
    ] = None,
    plot: Annotated[
        str | None,
        option("FILE", "Draw the channel and the timing in this .png, .pdf, .svg or .eps file."),
    ] = None,
    as_hex: Annotated[
        bool, flag("--hex", "Print each frame's start and bytes, in place of the table.")
    ] = False,
    swap_iq: Annotated[
        bool, flag("--swap-iq", "Exchange I and Q, for a recording whose spectrum is mirrored.")
    ] = False,
    oversampling: Annotated[
        float,
        option("R", "The recording has R samples for each one that was sent, such as 1.25."),
    ] = 1,
    detector: Annotated[
        str | None,
        option(
            "NAME",
            "The detector, as for `stbc simulate` (default: sphere, or for a large code kbest).",
        ),
    ] = None,
    workers: options.Workers = None,
) -> None:
    """Find and decode the packets in a recording: those of `stbc transmit`, or real Wi-Fi.

    The offset of the frequency is in cycles per sample.

    Example: `stbc receive rx0.cs16 rx1.cs16 --code golden -c 16qam --out a.pdf`
    """
    stbc.radio.receive_file(
        received,
        code,
        constellation,
        rate=rate,
        out=out,
        allow_missing=allow_missing,
        channels=channels,
        plot=plot,
        swap_iq=swap_iq,
        oversampling=oversampling,
        detector=detector,
        threads=workers,
        progress=_print_bytes if as_hex else True,
    )


def _print_bytes(packet: "Packet") -> None:
    from stbc._radio.bits import ends_in_crc

    verdict = "doubtful" if packet.reason or packet.is_aggregate else "unchecked"
    for frame in packet.frames or [packet.data]:
        print(packet.start, "valid" if ends_in_crc(frame) else verdict, frame.hex())
