"""Both methods beside plain counting, near an error rate of 1e-3."""

import pytest
from families import CHANNELS, LARGE, SMALL, assert_agrees, run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def counted(link, **options):
    """The first SNR with an error rate below 3e-3, and a count of 600 errors there."""
    snr_db = 0
    while (rate := run(link, snr_db, **options, max_errors=20, max_trials=7000).cer) > 3e-3:
        snr_db += 2 if rate > 0.1 else 1 if rate > 0.01 else 0.5
    return snr_db, run(link, snr_db, **options, max_errors=600, max_trials=2e6, seed=1)


def assert_both_rates_agree(result, count):
    assert not result.is_lower_bound
    assert_agrees(result, count.cer_low, count.cer_high)
    assert_agrees(result, count.ber_low, count.ber_high, "ber")


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("link", SMALL + LARGE)
def test_stratified(link, channel):
    if channel == "own model" and link in LARGE:
        link = link.replace("@4hex", "@bpsk").replace("@4qam", "@bpsk")  # of rank 1, so slow
    snr_db, count = counted(link, channel=CHANNELS[channel])
    result = run(link, snr_db, channel=CHANNELS[channel], method="stratified", max_errors=600)
    assert_both_rates_agree(result, count)


@pytest.mark.parametrize("rx", [1, 3])
@pytest.mark.parametrize("link", [*SMALL, "golden@8psk", "perfect3@4hex", "perfect3@8hex"])
def test_importance(link, rx):
    if (link, rx) == ("perfect3@8hex", 1):
        pytest.skip("with six symbols left undetermined, counting is too slow")
    snr_db, count = counted(link, rx=rx)
    assert_both_rates_agree(run(link, snr_db, rx=rx, method="importance"), count)
