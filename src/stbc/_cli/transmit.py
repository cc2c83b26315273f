"""`stbc transmit`."""

from typing import Annotated

import stbc
from stbc._cli import options
from stbc._cli.options import flag, option, output
from stbc._common.notes import counted
from stbc._display.console import say


def transmit(
    name: options.Code,
    constellation: options.Constellation,
    data: Annotated[str, option("FILE", "The file to send.")],
    out: Annotated[
        list[str],
        output(
            "FILE",
            "Write the samples to this .cfile, .cs16, .sc16q11, .sigmf-meta, .npy or other file. "
            "Give one file for all antennas, or repeat this option for each antenna.",
        ),
    ],
    rate: Annotated[str, option("R", options.RADIO_RATE_HELP)] = "1/2",
    packet_bytes: Annotated[
        int | None,
        option(
            "N", "The length of a packet, including 23 bytes of numbers and CRC (default 1500)."
        ),
    ] = None,
    gap: Annotated[int, option("N", "The samples of silence between packets (default 400).")] = 400,
    short_guard: Annotated[
        bool, flag("--short-guard", "Use a guard interval of 8 samples, in place of 16.")
    ] = False,
) -> None:
    """Turn a file into packets for a radio with up to four antennas.

    Example: `stbc transmit golden -c 16qam --data a.pdf -o tx0.cfile -o tx1.cfile`
    """
    count = stbc.radio.transmit_file(
        name,
        constellation,
        data,
        out,
        rate=rate,
        packet_bytes=packet_bytes,
        gap=gap,
        short_guard=short_guard,
    )
    say(f"Wrote {counted(count, 'packet')} to {' and '.join(out)}.")
