"""The mutual information of many small channels."""

import math

from stbc._common.types import ComplexArray, FloatArray
from stbc._compiler.jit import kernel


@kernel
def log_determinants(
    H: ComplexArray, gain: float, workspace: ComplexArray, out: FloatArray
) -> None:
    """log₂ det(I + gain·HᴴH) for (N, Nr, Nt) channels, by elimination in `workspace`, (Nt, Nt)."""
    count, num_rx, num_tx = H.shape
    for item in range(count):
        for a in range(num_tx):
            for b in range(a + 1):
                total = 0j
                for r in range(num_rx):
                    total += H[item, r, a] * H[item, r, b].conjugate()
                workspace[a, b] = total * gain + (a == b)
        product, logarithm = 1.0, 0.0
        for k in range(num_tx):
            pivot = max(workspace[k, k].real, 1.0)  # as it is but for rounding
            product *= pivot
            if product > 1e200:
                product, logarithm = 1.0, logarithm + math.log2(product)
            for a in range(k + 1, num_tx):
                multiple = workspace[a, k] * (1.0 / pivot)
                for b in range(k + 1, a + 1):
                    workspace[a, b] -= multiple * workspace[b, k].conjugate()
        out[item] = logarithm + math.log2(product)
