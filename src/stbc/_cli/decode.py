"""`stbc decode`."""

from typing import Annotated

import stbc
from stbc._cli import options, values
from stbc._cli.options import flag, option, output
from stbc._display.console import say


def decode(
    name: options.Code,
    constellation: options.Constellation,
    received: Annotated[
        list[str],
        option(
            "FILE",
            "The received samples, as FILE or FILE:NAME:AXES. If each antenna has its own "
            "file, repeat this option.",
        ),
    ],
    channel: Annotated[
        str,
        option(
            "FILE",
            "The channel: one matrix for all codewords, or one for each codeword. With an "
            "axis named time, one for each slot.",
        ),
    ],
    out: Annotated[
        str,
        output(
            "FILE",
            "Write to this .npy, .npz, .mat, .txt, .csv or .tsv file. A file with any other name "
            "gets raw bytes.",
        ),
    ],
    noise_var: Annotated[
        float | None,
        option(
            "V",
            "The variance of the noise in one complex sample. --soft, --fec and some "
            "detectors, such as mmse, need it. With it, you get a warning if the samples do not "
            "fit the channel and the code.",
        ),
    ] = None,
    soft: Annotated[bool, flag("--soft", "Write LLRs, log P(0)/P(1), instead of bits.")] = False,
    clip: Annotated[
        float | None,
        option("LIMIT", "Limit the size of the LLRs. A small limit makes them quicker to compute."),
    ] = None,
    detector: options.Detector = "sphere",
    max_nodes: Annotated[
        str | None,
        option(
            "N",
            "Stop the sphere decoder's search for one codeword after this many nodes (default: no "
            "limit).",
        ),
    ] = None,
    num_bits: Annotated[
        int | None,
        option(
            "N",
            "The number of bits that were sent. The zeros that filled the last codeword are "
            "then left out.",
        ),
    ] = None,
    fec: options.Fec = None,
    iterations: Annotated[int, option("I", options.ITERATIONS_HELP)] = 1,
    interleaver: options.Interleaver = "random",
    workers: options.Workers = None,
) -> None:
    """Turn received samples into bits or LLRs.

    Example: `stbc decode golden -c 16qam --received y.npy --channel h.npy --out bits.txt`
    """
    length = stbc.decode_file(
        name,
        constellation,
        received,
        channel,
        out,
        noise_var=noise_var,
        soft=soft,
        clip=clip,
        detector=detector,
        max_nodes=values.count(max_nodes, "--max-nodes"),
        num_bits=num_bits,
        fec=fec,
        iterations=iterations,
        interleaver=interleaver,
        threads=workers,
        progress=True,
    )
    say(f"Decoded {length:,} {'LLRs' if soft else 'bits'} into {out}.")
