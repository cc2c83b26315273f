"""One or two members of each family of code and of channel, and how estimates are judged."""

import math

import numpy as np
from links import TwoRays, gaussian
from pinned import Keyhole

import stbc

ORTHOGONAL = ["siso@16qam", "alamouti@16qam", "ostbc3@8hex", "ostbc4@4qam"]
# Their differences can all be listed, so the union bound is known.
SMALL = [
    *("alamouti@16qam", "ostbc4@4qam"),
    *("jafarkhani@4qam", "lte4@4qam"),  # quasi-orthogonal, without full rank
    *("qostbc@4qam", "ciod@4qam"),  # and with it
    *("golden@4qam", "silver@4qam", "sezginer-sari@4qam"),  # perfect, fast-decodable, not unitary
    *("damen-4@4qam", "golden-17@4qam"),  # a small determinant, and some that are 0
    *("vblast-2@16qam", "vblast-3@4hex", "vblast-2@bpsk", "double-alamouti@4qam"),
]
LARGE = ["perfect3@4hex", "tast3@4hex", "perfect4@4qam", "srinath-rajan-4x2@4qam"]

_RNG = np.random.default_rng(0)
# They have four antennas at each end, of which a link uses the first.
ILL_CONDITIONED = np.ones((4, 4)) + 0.3 * gaussian(_RNG, 4, 4)
FEW_MATRICES = gaussian(_RNG, 12, 4, 4)
CHANNELS = {
    **{name: name for name in ("rayleigh", "rician:k=5", "kronecker:tx=0.8,rx=0.5", "none")},
    **{name: name for name in ("mdl:db=10", "tdl-d", "tdl-a30:tx=0.5")},
    "one matrix": stbc.Measured(ILL_CONDITIONED),
    "few matrices": stbc.Measured(FEW_MATRICES),
    "own model": Keyhole(),
    "own grid": TwoRays(),
}


def parts_of(link):
    code, _, points = link.partition("@")
    return stbc.code(code), stbc.constellation(points)


def run(link, snr_db, **options):
    """One point, with as many receive antennas as the code has transmit antennas."""
    options = {"rx": parts_of(link)[0].num_tx, "workers": 1} | options
    (result,) = stbc.simulate(link, snr_db=snr_db, **options)
    return result


def snr_for(rate_at, rate):
    """The SNR, to a tenth of a decibel, at which a falling function reaches a rate."""
    low, high = -10.0, 100.0
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (middle, high) if rate_at(middle) > rate else (low, middle)
    return round(high, 1)


def assert_agrees(result, low, high=None, measure="cer", *, may_be_bound=False):
    """With a truth, or with the 95% interval of an independent estimate.

    They may differ by 3.7 standard errors, since hundreds of cases are judged. The result must be
    an estimate, unless the test names this case as one that may give only a lower bound.
    """
    high = low if high is None else high
    own_low, own_high = (getattr(result, f"{measure}_{end}") for end in ("low", "high"))
    if result.is_lower_bound:
        assert may_be_bound, result
        assert 0 < own_low < 1.2 * high, result
        return
    value, truth = getattr(result, measure), math.sqrt(low * high)
    own = math.log((own_high if value < truth else own_low) / value)
    allowed = 3.7 / 1.96 * math.hypot(own, math.log(high / low) / 2)
    assert abs(math.log(value / truth)) < max(allowed, 0.01), (result, truth)
