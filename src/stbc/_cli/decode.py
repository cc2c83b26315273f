"""`stbc decode`."""

from typing import Annotated

from rich.progress import Progress
from typer import Option

import stbc
from stbc._cli import options, values
from stbc._cli.console import err, say


def decode(
    name: options.Code,
    constellation: options.Constellation,
    received: Annotated[
        list[str],
        Option(
            metavar="FILE",
            help="Samples, as FILE:NAME:AXES where need be. Repeat it for a file for each antenna.",
        ),
    ],
    channel: Annotated[
        str,
        Option(
            metavar="FILE",
            help="One H for all codewords or for each, or with a time axis one for each slot.",
        ),
    ],
    out: Annotated[
        str,
        Option(
            "--out",
            "-o",
            metavar="FILE",
            help="A .npy, .npz, .mat, .txt or .csv file. Any other gets raw bytes.",
        ),
    ],
    noise_var: Annotated[
        float | None, Option(help="Of each complex sample. --soft, --fec and mmse need it.")
    ] = None,
    soft: Annotated[
        bool, Option("--soft", help="Write LLRs, log P(0)/P(1), and not bits.")
    ] = False,
    clip: Annotated[
        float | None, Option(help="Limit the LLRs to this size, which saves work.")
    ] = None,
    detector: options.Detector = "sphere",
    max_nodes: Annotated[
        str | None, Option(metavar="N", help="The sphere decoder's budget for a codeword.")
    ] = None,
    num_bits: Annotated[
        int | None,
        Option(help="How many were sent, to drop the zeros that fill the last codeword."),
    ] = None,
    fec: options.Fec = None,
    iterations: Annotated[int, Option(help=options.ITERATIONS_HELP, show_default=False)] = 1,
    interleaver: options.Interleaver = "random",
    workers: Annotated[int | None, Option(help="Threads. By default all cores.")] = None,
) -> None:
    """Turn received samples into bits or LLRs."""
    with Progress(console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("Decoding", total=None)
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
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
    say(f"Decoded {length:,} {'LLRs' if soft else 'bits'} into {out}.")
