"""The product against the plain link, with every pair of its options in some case."""

import functools
import itertools
import random

import numpy as np
import plain_link
import pytest
from links import TwoRays, gaussian

import stbc

pytestmark = pytest.mark.filterwarnings("ignore:Each .* takes a new random matrix")

C300 = np.array(  # TS 38.101-4: seconds, and decibels
    [
        1e-9 * np.array([0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595]),
        [-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16],
    ]
).T
# (n, symbol, freq, rx, tx): packets of unequal power, which change slowly across the band.
CAPTURE = gaussian(np.random.default_rng(0), 60, 8, 5, 2, 2).cumsum(axis=2)
CAPTURE *= np.random.default_rng(1).uniform(1, 2, (60, 1, 1, 1, 1))
FILES = {"flat file": CAPTURE[:, 0, 0], "freq file": CAPTURE[:, 0], "symbol file": CAPTURE}
CHANNELS = {
    "kronecker": "kronecker:tx=0.6,rx=0.2",
    "flat file": stbc.Measured(FILES["flat file"]),
    "tdl": "tdl-c300:doppler=2000,spacing=120e3,subcarriers=6,tx=0.2,rx=0.7",
    "freq file": stbc.Measured(FILES["freq file"].transpose(3, 1, 0, 2), axes="tx,freq,n,rx"),
    "symbol file": stbc.Measured(CAPTURE),
    "own grid": TwoRays(),
}
FACTORS = {
    "channel": list(CHANNELS),
    "detector": ["sphere", "kbest:k=32", "mmse", "zf"],
    "estimate": ["known", "pilots", "csi_error"],
    "fec": ["none", "nr-ldpc:k=48,n=92", "conv:k=42,rate=1/2"],
    "interleaver": ["random", "nr", "none"],
    "coherence": [1, 4, "3slots", "frame"],
    "mapping": ["time", "frequency"],
    "iterations": [1, 2],
    "code": ["golden@4qam", "vblast-2@16qam"],
}


def is_allowed(case):
    is_flat = case["channel"] in ("kronecker", "flat file")
    framed = case["interleaver"], case["coherence"], case["iterations"]
    if case["fec"] == "none" and framed != ("random", 1, 1):
        return False
    return case["mapping"] == "time" if is_flat else case["coherence"] == 1


def pairwise_cover():
    """Greedily: each case is the best of some random ones that have a pair not yet covered."""
    cases = (dict(zip(FACTORS, row, strict=True)) for row in itertools.product(*FACTORS.values()))
    cases = [(c, set(itertools.combinations(c.items(), 2))) for c in cases if is_allowed(c)]
    left, rng = set().union(*(pairs for _, pairs in cases)), random.Random(0)
    while cases := [(case, pairs) for case, pairs in cases if not left.isdisjoint(pairs)]:
        some = rng.sample(cases, min(len(cases), 1000))
        case, pairs = max(some, key=lambda candidate: len(left & candidate[1]))
        left -= pairs
        yield case


def fading(case, rng, count, word, slot):
    name, T, use = case["channel"], slot.shape[1], word * slot.shape[1] + slot
    stored = FILES.get(name, CAPTURE)
    stored = stored / np.mean(np.abs(stored) ** 2) ** 0.5
    is_uncoded, in_time = case["fec"] == "none", case["mapping"] == "time"
    if name in ("kronecker", "flat file") or (name in FILES and is_uncoded and (in_time or T == 1)):
        block = use // {1: T, 4: 4 * T, "3slots": 3, "frame": use.size}[case["coherence"]]
        if name == "kronecker":
            H = plain_link.correlated(rng, count, np.eye(block.max() + 1), tx=0.6, rx=0.2)
        else:
            H = rng.choice(stored.reshape(-1, 2, 2), (count, block.max() + 1))
        return H[:, block], block
    S = {"tdl": 6, "own grid": TwoRays.subcarriers}.get(name, 5)
    step = 1 if in_time else np.gcd(S, T)
    start = step * rng.integers(S // step, size=(count, 1, 1)) * (is_uncoded and name != "tdl")
    place = start + (word if in_time else use)
    subcarrier, symbol = place % S, T * (place // S) + slot if in_time else place // S
    entry = rng.integers(len(stored), size=(count, 1, 1))
    if name == "tdl":
        places = 120e3 * subcarrier[0].ravel(), symbol[0].ravel() * 15 / 14 / 120e3
        H = plain_link.tapped_delay_line(rng, count, *places, C300, 2000, tx=0.2, rx=0.7)
    elif name == "own grid":
        first, second = gaussian(rng, 2, count, 1, 1, 2, 2) / 2**0.5
        H = first + second * np.exp(-2j * np.pi * subcarrier / 8)[..., None, None]
    elif name == "symbol file":
        first = rng.integers(stored.shape[1] - symbol.max(axis=(1, 2), keepdims=True))
        H = stored[entry, first + symbol, subcarrier]
    else:
        H = stored[entry, subcarrier]
    changes = name in ("tdl", "symbol file") or not in_time
    return H.reshape(count, *word.shape, 2, 2), use if changes else word


@pytest.mark.slow
@pytest.mark.parametrize("case", [*pairwise_cover()], ids=lambda c: " ".join(map(str, c.values())))
def test_the_product_is_within_a_quarter_of_a_decibel(case):
    """So a slip of 0.5 dB either way fails."""
    options = {name: case[name] for name in FACTORS if name not in ("code", "channel", "estimate")}
    options["fec"] = None if case["fec"] == "none" else stbc.fec(case["fec"])
    options["pilots"] = 3 if case["estimate"] == "pilots" else None
    options["csi_error"] = 0.01 if case["estimate"] == "csi_error" else None
    run = functools.partial(
        stbc.simulate, case["code"], channel=CHANNELS[case["channel"]], workers=1, **options
    )
    snr_db = run(snr_db=range(2, 40, 2), min_rate=0.45, max_errors=20)
    snr_db = max(snr_db.snr_db[snr_db.trials > 0])
    count = 6000 if options["fec"] else 30_000
    worse, better = run(snr_db=[snr_db - 0.25, snr_db + 0.25], max_trials=count, max_errors=count)
    code, points = case["code"].split("@")
    link = stbc.code(code), stbc.constellation(points), snr_db, count
    plain = plain_link.error_rate(*link, functools.partial(fading, case), options)
    assert worse.cer > plain > better.cer
