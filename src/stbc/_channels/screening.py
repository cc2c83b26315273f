"""What looks wrong in a set of measured channels or samples."""

import numpy as np

from stbc._common.arguments import argument
from stbc._common.types import FloatArray

_TAIL = 0.01
_WIDE_DB = 10  # more than the spread of Rayleigh fading
_FEWEST = 20  # matrices, to judge their spread


def dead_antennas(name: str, powers: FloatArray, has_tx: bool = True) -> list[str]:
    """From the power of each (receive, transmit) pair. Samples have no transmit antennas."""
    found = {"receive": np.flatnonzero(~powers.any(axis=1)) + 1}
    if has_tx:
        found["transmit"] = np.flatnonzero(~powers.any(axis=0)) + 1
    return [
        f"{name} is all zero for {side} antenna {', '.join(map(str, dead))}, counting from 1. Is "
        "that only padding?"
        for side, dead in found.items()
        if dead.size
    ]


def uneven_powers(
    name: str, powers: FloatArray, entries: int, is_scaled: bool = False
) -> list[str]:
    """From the power of each matrix, and the number of entries in one."""
    from scipy.special import gammaincinv

    remarks, alive = [], powers[powers > 0]
    if (zeros := len(powers) - len(alive)) and len(alive):
        remarks.append(
            f"{zeros:,} of the {len(powers):,} matrices in {name} are zero, so the error rate has "
            "a floor. The power is also spread unevenly: the other matrices are "
            f"{10 * np.log10(len(powers) / len(alive)):.2g} dB above the mean that the SNR refers "
            "to. Remove the zeros from the array. If whole entries of the axis n are zero, "
            f"{argument('unit_power', True)} leaves them out."
        )
    if len(alive) >= _FEWEST and not is_scaled:
        tails = [_TAIL, 1 - _TAIL]
        ends = np.quantile(alive, tails), gammaincinv(entries, tails)
        spread, usual = (10 * (np.log10(high) - np.log10(low)) for low, high in ends)
        if spread > usual + _WIDE_DB:
            remarks.append(
                f"The powers of the matrices in {name} have a spread of {spread:.0f} dB, without "
                f"the weakest and the strongest 1%. Rayleigh fading would give {usual:.0f} dB. The "
                "SNR refers to the mean power, so the weak matrices cause most errors. If the "
                f"spread is path loss, {argument('unit_power', True)} removes it, but also the "
                "fading of the total power."
            )
    return remarks
