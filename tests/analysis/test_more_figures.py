"""The normalised determinant, and the exponent of ML decoding."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import stbc
from stbc._analysis import complexity

EXPONENTS = {"alamouti": 0, "vblast-2": 1, "silver": 2, "golden": 2.5}
EXPONENTS |= {"srinath-rajan-4x2": 4.5, "perfect4": 13.5}


@pytest.mark.parametrize(("name", "exponent"), EXPONENTS.items())
def test_the_exponents_of_the_literature(name, exponent):
    assert complexity.decoding_exponent(stbc.code(name)) == (exponent, True)


@given(st.lists(st.booleans(), min_size=16, max_size=16))
def test_the_exponent_is_the_least_over_all_sets(used):
    """Real matrices of one row are coupled where they share a slot."""
    slots = np.hstack([np.reshape(used[:12], (6, 2)), np.eye(6), np.resize(used[11:], (6, 3))])
    coupled, costs = slots @ slots.T > 0, []
    for kept in itertools.product([False, True], repeat=6):
        labels = connected_components(coupled[np.ix_(kept, kept)])[1]
        costs.append(6 - sum(kept) + max(np.bincount(labels), default=1) - 1)
    found = complexity.decoding_exponent(stbc.SpaceTimeCode(slots[:, None]))
    assert found == (min(costs) / 2, True)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(complexity, "_WORK", 30)
    figures = stbc.analyze("silver")
    assert figures.decoding_exponent >= 2
    assert not figures.exponent_is_least


@pytest.mark.parametrize(
    ("link", "normalised"),
    [
        (("golden", "16qam"), 0.2),
        (("alamouti", "4qam"), 0.25),
        (("perfect3", "4hex"), 0.03142),
        (("golden", "8psk"), math.nan),
    ],
)
def test_normalised_determinants(link, normalised, recwarn):
    assert stbc.analyze(*link).normalised_min_det == pytest.approx(normalised, 1e-4, nan_ok=True)
