"""`stbc show`."""

import stbc
from stbc._cli import options
from stbc._cli.console import matrix_text, print_heading, print_table

_MOST_MATRICES = 16


def show(name: options.Code) -> None:
    """Show one code's field, γ, matrices and properties."""
    from stbc._catalogue import find_entry

    entry = find_entry(name)
    code = entry.code if entry else stbc.code(name)
    if isinstance(code, stbc.Codebook):
        print_heading(f"{code.name}. A codebook: see `stbc analyze`")
        size = f"{len(code):,} words of {code.num_tx} antennas × {code.num_slots} slots"
        messages = f"{code.num_messages:,}, which are {'' if code.labelled else 'not '}bit labels"
        print_table([("Size", size), ("Messages", messages)])
    else:
        unjudged = "Not yet judged: see `stbc certify` and `stbc analyze`"
        describe(code, entry.summary if entry else unjudged)


def describe(code: "stbc.SpaceTimeCode", summary: str) -> None:
    """Print what defines a code."""
    from stbc._algebra.gamma import determinant_cost

    print_heading(f"{code.name}. {summary}")
    rows: list[tuple[str, object]] = [
        (
            "Size",
            f"{code.num_tx} antennas × {code.num_slots} slots, {code.num_symbols} symbols over "
            f"{code.ring}",
        ),
        ("Rate", f"{code.rate:g} symbols per channel use"),
    ]
    if isinstance(code, stbc.algebra.AlgebraicCode):
        field, cost = code.algebra.field, determinant_cost(code.algebra.gamma, code.num_tx)
        rows += [
            ("Field", f"{field} and θ ≈ {field.root:.6f}"),
            ("σ(θ)", field.theta.sigma()),
            (
                "γ",
                f"{code.algebra.gamma}"
                + (f", which divides the bound on δ by {cost:,}" if cost > 1 else ""),
            ),
            ("Basis", "\n".join(f"ν{k} = {element}" for k, element in enumerate(code.basis))),
            ("R", f"R[l, k] = σˡ(νk) / √{code.normaliser}"),
        ]
        if code.layers < code.num_tx:
            factor = f"√({code.num_tx}/{code.layers})"
            rows.insert(-1, ("Layers", f"the first {code.layers}, times {factor}"))
        print_table(rows)
        print(matrix_text(map(_entry, row) for row in code.generator.tolist()))
        return
    for k, matrix in enumerate(code.dispersion[:_MOST_MATRICES].tolist()):
        rows.append(
            (
                f"{'Im' if k % 2 else 'Re'} s{k // 2}",
                matrix_text(map(_entry, row) for row in matrix),
            )
        )
    if len(code.dispersion) > _MOST_MATRICES:
        rows.append(("...", f"`stbc export` writes all {len(code.dispersion)} matrices"))
    print_table(rows)


def _entry(value: complex) -> str:
    return f"{value.real:z.4f}{value.imag:+z.4f}i"
