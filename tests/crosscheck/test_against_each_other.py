"""The two methods beside each other in Rayleigh fading, and how often their intervals cover."""

import functools

import exact_fibre
import pytest
from families import SMALL, assert_agrees, parts_of, run, snr_for

import stbc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


# These lack full rank, and stratified sampling gives only a lower bound up to so many receive
# antennas. That is 11 of the 30 cases. The other 19 must be estimates.
BOUNDED_UP_TO = dict.fromkeys(["golden-17@4qam", "vblast-2@16qam", "vblast-2@bpsk"], 2)
BOUNDED_UP_TO |= dict.fromkeys(
    ["jafarkhani@4qam", "lte4@4qam", "vblast-3@4hex", "double-alamouti@4qam"], 4
)


@pytest.mark.parametrize("rx", [2, 4])
@pytest.mark.parametrize("link", SMALL)
def test_near_1e_9(link, rx):
    union = functools.partial(stbc.union_bound, *parts_of(link), num_rx=rx)
    snr_db = snr_for(union, 1e-9)
    weighted = run(link, snr_db, rx=rx, method="importance")
    assert (weighted.method, weighted.cer_low < 1.05 * union(snr_db)) == ("importance", True)
    stratified = run(link, snr_db, rx=rx, method="stratified", max_trials=1e7)
    may_be_bound = rx <= BOUNDED_UP_TO.get(link, 0)
    assert_agrees(stratified, weighted.cer_low, weighted.cer_high, may_be_bound=may_be_bound)


@pytest.mark.parametrize(
    ("link", "snr_db"),
    [("perfect3@4hex", 24), ("tast3@4hex", 22), ("perfect3@8hex", 28), ("perfect4@4qam", 19)],
)
def test_large_codes(link, snr_db):
    weighted = run(link, snr_db, method="importance")
    assert weighted.method == "importance"
    stratified = run(link, snr_db, method="stratified", max_errors=300)
    assert_agrees(stratified, weighted.cer_low, weighted.cer_high)


def assert_covers(link, snr_db, truth, **options):
    """At 95%, fewer than 35 of 40 intervals would cover in one study of 70."""
    results = [run(link, snr_db, seed=seed, **options) for seed in range(40)]
    assert not any(result.is_lower_bound for result in results)
    assert sum(result.cer_low <= truth <= result.cer_high for result in results) >= 35


@pytest.mark.parametrize("method", ["importance", "stratified"])
def test_intervals_in_rayleigh_fading(method):
    truth = stbc.exact_error_rate(*parts_of("alamouti@16qam"), 40)
    assert_covers("alamouti@16qam", 40, truth, method=method, max_errors=100)


@pytest.mark.parametrize(
    ("link", "db", "snr_db"),
    [("silver@4qam", 6, 17), ("golden@4qam", 10, 20), ("jafarkhani@4qam", 12, 10)],
)
@pytest.mark.parametrize("errors", [50, 100])
def test_intervals_in_fibre(link, db, snr_db, errors):
    truth = exact_fibre.union_bound(*link.split("@"), db, snr_db)
    assert_covers(
        link, snr_db, truth, channel=f"mdl:db={db}", method="stratified", max_errors=errors
    )
