"""When a point stops, unless the user says. The command's help takes its figures from here."""

import bisect

ERRORS = {"count": 500, "importance": 2000, "stratified": 100, "splitting": 100}
UNSETTLED = 10
_WEIGHTED_TRIALS = {"importance": 10**6, "stratified": 2 * 10**8}
_POPULATIONS = 200
# For codes of up to 4 symbols, of up to 16, and larger ones.
_SYMBOLS, _CODEWORDS, _FRAMES = (4, 16), (10**7, 10**6, 10**5), (10**6, 10**5, 10**5)


def default_trials(
    num_symbols: int, frames_for_errors: float | None, errors: int
) -> dict[str, int]:
    """For each method. A coded link passes the frames that its errors need at its lowest rate."""
    size = bisect.bisect_left(_SYMBOLS, num_symbols)
    weighted = _WEIGHTED_TRIALS | {"splitting": max(_POPULATIONS, 2 * errors)}
    if frames_for_errors is None:
        return {"count": _CODEWORDS[size], **weighted}
    # Frames are slow, and a steep curve ends far below its lowest rate.
    return {"count": round(min(_FRAMES[size], 2 * frames_for_errors)), **weighted}


def _short(number: int) -> str:
    return f"{number:.0e}".replace("e+0", "e")


ERRORS_HELP = (
    f"Stop each SNR point after this many codeword or frame errors (default {ERRORS['count']}). "
    "The other methods stop at the precision that this many errors would give (default "
    f"{ERRORS['importance']} for importance, and {ERRORS['splitting']} for stratified and "
    "splitting)."
)
TRIALS_HELP = (
    f"Stop each SNR point after this many trials. The default is {_short(_CODEWORDS[0])} for a "
    f"code of up to {_SYMBOLS[0]} symbols, {_short(_CODEWORDS[1])} for up to {_SYMBOLS[1]}, and "
    f"{_short(_CODEWORDS[2])} for more. With --fec it is {_short(_FRAMES[0])} frames for up to "
    f"{_SYMBOLS[0]} symbols and {_short(_FRAMES[1])} for more, but at most 2 × --max-errors / "
    f"--min-rate. It is {_short(_WEIGHTED_TRIALS['importance'])} for the method importance, and "
    f"{_short(_WEIGHTED_TRIALS['stratified'])} for stratified. In splitting a trial is a "
    f"population, and the default is {_POPULATIONS}, or 2 × --max-errors if that is more."
)
