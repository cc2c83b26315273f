"""What the radio's receiver loses by not knowing the timing, the offsets and the channel."""

import numpy as np
import pytest
from radio_loss import LINKS, crossing, errors


@pytest.mark.parametrize("link", LINKS, ids=" ".join)
def test_it_is_under_two_decibels_at_a_packet_error_rate_of_a_tenth(link):
    snrs = LINKS[link]
    ours, ideal = np.transpose([errors(link, snr, 300, seed=1) for snr in snrs]) / 300
    assert ours[-1] < 0.1 < ideal[0]
    assert -0.5 < crossing(snrs, ours) - crossing(snrs, ideal) < 2
