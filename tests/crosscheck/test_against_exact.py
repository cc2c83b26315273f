"""Both methods beside exact values, at error rates that cannot be counted."""

import functools

import exact_fibre
import numpy as np
import pytest
from families import CHANNELS, ORTHOGONAL, SMALL, assert_agrees, parts_of, run, snr_for
from scipy import special

import stbc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("method", "channel", "rate"),
    [
        ("importance", "rayleigh", 1e-12),
        ("stratified", "rayleigh", 1e-12),
        ("stratified", "rician:k=5", 1e-5),
        ("stratified", "none", 1e-5),
    ],
)
@pytest.mark.parametrize("link", ORTHOGONAL)
def test_orthogonal_designs(link, method, channel, rate):
    exact = functools.partial(
        stbc.exact_error_rate, *parts_of(link), num_rx=2, channel=stbc.channel(channel)
    )
    snr_db = snr_for(exact, rate)
    result = run(link, snr_db, rx=2, channel=channel, method=method, max_errors=1000)
    assert not result.is_lower_bound
    assert_agrees(result, exact(snr_db))
    assert_agrees(result, exact(snr_db, y="ber"), measure="ber")


# From these losses on, at each rate, a run may give only a lower bound. That is 24 of the 120
# cases. The others must be estimates.
BOUNDED_FROM = {
    "jafarkhani@4qam": {1e-9: 12, 1e-40: 12},
    "lte4@4qam": {1e-9: 12, 1e-40: 6},
    "qostbc@4qam": {1e-9: 24, 1e-40: 24},
    "ciod@4qam": {1e-9: 24, 1e-40: 12},
    "vblast-2@16qam": {1e-40: 24},
    "vblast-3@4hex": {1e-9: 24, 1e-40: 12},
    "double-alamouti@4qam": {1e-9: 12, 1e-40: 3},
}


@pytest.mark.parametrize("rate", [1e-9, 1e-40])
@pytest.mark.parametrize("db", [3, 6, 12, 24])
@pytest.mark.parametrize("link", SMALL)
def test_fibre(link, db, rate):
    exact = functools.partial(exact_fibre.union_bound, *link.split("@"), db)
    snr_db = snr_for(functools.partial(exact_fibre.chernoff_bound, *link.split("@"), db), rate)
    try:
        result = run(link, snr_db, channel=f"mdl:db={db}", method="stratified", max_trials=1e5)
    except ValueError as refusal:
        if "below 1e-100 on most of its channels" not in str(refusal):
            raise
        pytest.skip("it is refused as too deep")
    may_be_bound = db >= BOUNDED_FROM.get(link, {}).get(rate, np.inf)
    assert_agrees(result, exact(snr_db), may_be_bound=may_be_bound)


@pytest.mark.parametrize("snr_db", [17, 21])
@pytest.mark.parametrize(
    ("link", "symbols"), [("perfect3@4hex", 4), ("tast3@4hex", 4), ("perfect4@4qam", 3)]
)
def test_large_codes_in_fibre(link, symbols, snr_db):
    """With this loss, a difference in more symbols is too long to matter."""
    result = run(link, snr_db, channel="mdl:db=7", method="stratified", max_trials=1e5)
    assert_agrees(result, exact_fibre.union_bound(*link.split("@"), 7, snr_db, symbols))


@pytest.mark.parametrize("channel", ["none", "one matrix", "few matrices"])
@pytest.mark.parametrize("link", SMALL)
def test_channels_that_can_be_listed(link, channel):
    """Their error rate lies between the union bound, and that less the overlaps of its events."""
    code, _ = parts_of(link)
    H = stbc.channel(CHANNELS[channel]).sample(np.random.default_rng(0), 500, *[code.num_tx] * 2)
    X, neighbours = exact_fibre.differences(*link.split("@"))
    squares = np.sum(np.abs(np.unique(H, axis=0)[:, None] @ X) ** 2, axis=(2, 3))

    def union(snr_db):
        noise_var = code.num_tx / 10 ** (snr_db / 10)
        return np.mean(special.ndtr(-np.sqrt(squares / 2 / noise_var)) @ neighbours)

    snr_db = snr_for(union, 3e-6)
    result = run(link, snr_db, channel=CHANNELS[channel], method="stratified")
    assert not result.is_lower_bound
    assert_agrees(result, 0.95 * union(snr_db), union(snr_db))
