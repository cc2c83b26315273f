"""The union bound in a fibre, averaged over V exactly. It is the error rate where that is low."""

import decimal
import functools
import itertools
import math
from decimal import Decimal

import numpy as np

import stbc

APART = Decimal("1e-12")  # the formula needs distinct eigenvalues


def differences(name, points, most_symbols=None):
    """Each Δ, and the chance that it leads from a random codeword to another.

    With `most_symbols`, only the differences in that many symbols or fewer.
    """
    code, points = stbc.code(name), stbc.constellation(points).points
    gaps = (points[:, None] - points)[~np.eye(len(points), dtype=bool)]
    _, first, counts = np.unique(gaps.round(9), return_index=True, return_counts=True)
    steps, chances, X, neighbours = gaps[first], counts / len(points), [], []
    for weight in range(1, (most_symbols or code.num_symbols) + 1):
        picks = np.indices((len(steps),) * weight).reshape(weight, -1).T
        for places in itertools.combinations(range(code.num_symbols), weight):
            symbols = np.zeros((len(picks), code.num_symbols), complex)
            symbols[:, places] = steps[picks]
            X.append(code.encode(symbols))
            neighbours.append(chances[picks].prod(axis=1))
    return np.concatenate(X), np.concatenate(neighbours)


@functools.cache
def classes(name, points, most_symbols=None):
    """The distinct spectra of ΔΔᴴ, and each one's mean number of neighbours of a codeword."""
    X, neighbours = differences(name, points, most_symbols)
    spectra = np.linalg.eigvalsh(X @ X.conj().mT).round(9) + 0.0
    distinct, which = np.unique(spectra, axis=0, return_inverse=True)
    return distinct, np.bincount(which.ravel(), neighbours)


def scaled_gains(modes, db, snr_db):
    """The powers of the modes, over four times the noise variance."""
    gains = 10 ** np.linspace(0, -db / 10, modes)
    return gains * 10 ** (snr_db / 10) / 4 / gains.mean()


def chernoff_bound(name, points, db, snr_db):
    """On the worst channel of each difference. It is quick, and shows about how deep a rate is."""
    spectra, neighbours = classes(name, points)
    return neighbours @ np.exp(-spectra @ scaled_gains(spectra.shape[1], db, snr_db))


def union_bound(name, points, db, snr_db, most_symbols=None):
    spectra, neighbours = classes(name, points, most_symbols)
    gains = scaled_gains(spectra.shape[1], db, snr_db)
    bounds, total = neighbours * np.exp(-spectra @ gains), 0.0  # on each class's worst channel
    order = np.argsort(-bounds)
    for k, rest in zip(order, np.cumsum(bounds[order][::-1])[::-1], strict=True):
        if rest < 1e-3 * total:
            break
        total += neighbours[k] * pairwise_error_probability(gains, spectra[k])
    return total


def pairwise_error_probability(gains, spectrum):
    """Craig's integral over θ. With cot θ = u, its peak is as wide as that of a Gaussian."""
    width = 1 / math.sqrt(max(float(spectrum @ gains), 1.0))
    t = np.arange(0.125, 6 if width == 1 else 3, 0.25)
    u, steps = width * np.sinh(t), 0.25 * width * np.cosh(t)
    values = [mean_exponential(gains * (1 + one**2), spectrum) / (1 + one**2) for one in u]
    return float(steps @ values) / math.pi


def mean_exponential(gains, spectrum):
    """E exp(−tr G·V·D·Vᴴ) for a uniform unitary V, by Harish-Chandra, Itzykson and Zuber."""
    n = len(gains)
    with decimal.localcontext(prec=60 + 7 * n * n):
        a = [-Decimal(gain) - k * APART for k, gain in enumerate(gains[::-1])]
        b = [Decimal(value) + k * APART for k, value in enumerate(spectrum[::-1])]
        rows = [[(x * y).exp() for y in b] for x in a]
        result = Decimal(math.prod(map(math.factorial, range(n))))
        for k in range(n):  # The matrix is totally positive up to order, so no pivot is 0.
            result *= rows[k][k]
            for row in rows[k + 1 :]:
                factor = row[k] / rows[k][k]
                row[:] = [x - factor * y for x, y in zip(row, rows[k], strict=True)]
        for i, j in itertools.combinations(range(n), 2):
            result /= (a[j] - a[i]) * (b[j] - b[i])
        return float(result)
