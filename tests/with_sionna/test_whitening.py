"""Whitening the noise. It needs no Sionna, so `make test` runs this."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stbc._sionna.whitening import whitened


@given(st.integers(1, 6), st.sampled_from([(), (1,), (3, 1), (3, 5)]), st.integers(0, 99))
def test_whitening_is_numpys_cholesky_and_solve(size, batch, seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(*batch, size, 2 * size, 2)) @ [1, 1j]
    S, B = root @ root.conj().mT, rng.normal(size=(5, size, 3, 2)) @ [1, 1j]
    expected = np.linalg.solve(np.linalg.cholesky(S), B)
    np.testing.assert_allclose(whitened(S, B, fault="")[0], expected, atol=1e-10)
    for bad in (-S, 0 * S, S * np.nan):
        with pytest.raises(ValueError, match="not positive"):
            whitened(bad, B, fault="not positive")
