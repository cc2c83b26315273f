"""`stbc construct`."""

from typing import Annotated

import stbc
from stbc._cli.options import option, output
from stbc._cli.show import describe
from stbc._common.errors import InputError
from stbc._display.console import print_tables, say
from stbc._display.tables import Table


def construct(
    antennas: Annotated[
        int | None,
        option("N", "The number of transmit antennas, from 2 to 16.", names=("--antennas", "-n")),
    ] = None,
    base: Annotated[
        str | None,
        option(
            "NAME",
            "The symbols that the code is made for: qam or hex. The default is hex for 3 and "
            "6 antennas, and otherwise qam.",
        ),
    ] = None,
    conductor: Annotated[
        int | None,
        option(
            "M", "The conductor of the real cyclic field. The default is the best one up to 200."
        ),
    ] = None,
    polynomial: Annotated[
        str | None,
        option(
            "TEXT",
            'The polynomial of the field, such as "x^3+x^2-2x-1". Use this instead of --conductor.',
        ),
    ] = None,
    gamma: Annotated[
        str | None,
        option(
            "NUMBER",
            'The element γ, of modulus 1, such as i, -j or "(2+i)/(2-i)". The default is the '
            "one that gives the largest determinant.",
        ),
    ] = None,
    order: Annotated[
        str | None,
        option(
            "NAME",
            "Build a code that need not be perfect, from the maximal or the natural order of any "
            'cyclic algebra. Give --polynomial and --gamma, as in "x^2-(2+i)" and i. The default '
            "of --base is then qam.",
        ),
    ] = None,
    name: Annotated[str | None, option("TEXT", "The name of the code in tables and plots.")] = None,
    rank: Annotated[
        int | None,
        option("COUNT", "List this many of the best codes for --antennas, and do not build one."),
    ] = None,
    max_conductor: Annotated[
        int, option("M", "The largest conductor that --rank tries, up to 2000 (default 200).")
    ] = 200,
    out: Annotated[str | None, output("FILE.json", "Save the code in this file.")] = None,
) -> None:
    """Build a perfect code from a number field, or a code from any cyclic algebra.

    Example: `stbc construct --antennas 3 --conductor 13 --out mine.json`
    """
    if order is not None and (
        None in (polynomial, gamma) or any(x is not None for x in (antennas, conductor, rank))
    ):
        raise InputError(
            "--order needs --polynomial and --gamma, and takes no --antennas, --conductor or --rank"
        )
    if rank is not None:
        if rank < 1:
            raise InputError(f"--rank must be at least 1, not {rank}")
        unwanted = (conductor, polynomial, name, out)
        if antennas is None or any(given is not None for given in unwanted):
            raise InputError(
                "--rank needs --antennas, and takes no --conductor, --polynomial, --name or --out"
            )
        ranked = stbc.rank_conductors(
            antennas,
            base=base,
            gamma=gamma,
            max_conductor=max_conductor,
            count=rank,
        )
        rows = [
            (r.conductor, r.min_det_lower, r.code.algebra.gamma, r.code.algebra.field)
            for r in ranked
        ]
        print_tables([Table(rows=rows, header=["conductor", "δ at least", "γ", "field"])])
        return
    if out is not None:
        from stbc._files.codes.files import check_code_path

        check_code_path(out)
    if order is not None and polynomial is not None and gamma is not None:
        code = stbc.from_algebra(polynomial, gamma, base or "qam", order, name=name)
        describe(code, "For its properties, run `stbc certify` or `stbc analyze`")
    else:
        code = stbc.construct(
            antennas, base=base, conductor=conductor, polynomial=polynomial, gamma=gamma, name=name
        )
        describe(code, "Perfect by construction. `stbc certify` checks that independently")
    if out is not None:
        stbc.save_code(code, out)
        say(f"Saved {out}.")
