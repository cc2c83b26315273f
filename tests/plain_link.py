"""A whole link in plain NumPy, from the manual alone. Only the encoders and the outer decoder are
the product's. It has two receive antennas, and codebooks small enough to list.
"""

import numpy as np
from links import gaussian
from scipy import special


def interleaver(name, n, m):
    """The coded bit that each place gets."""
    if name == "nr":
        return np.array([i * (n // m) + j for j in range(n // m) for i in range(m)])
    z = [(k + 1) * 0x9E3779B97F4A7C15 % 2**64 for k in range(n)]
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        z = [(x ^ x >> shift) * factor % 2**64 for x in z]
    return np.array(sorted(range(n), key=z.__getitem__)) if name == "random" else np.arange(n)


def correlated(rng, count, covariance, tx=0.0, rx=0.0):
    """(count, places, 2, 2), with a covariance between the places and between the antennas."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * values.clip(0) ** 0.5)[:, values > 1e-6]
    antennas = np.linalg.cholesky(np.kron([[1, rx], [rx, 1]], [[1, tx], [tx, 1]]))
    return (root @ (gaussian(rng, count, root.shape[1], 4) @ antennas.T)).reshape(count, -1, 2, 2)


def tapped_delay_line(rng, count, frequencies, times, taps, doppler, **antennas):
    delays, powers = taps[:, 0], 10 ** (taps[:, 1] / 10)
    turns = np.subtract.outer(frequencies, frequencies)[..., None] * delays
    in_time = special.j0(2 * np.pi * doppler * np.subtract.outer(times, times))
    covariance = np.exp(-2j * np.pi * turns) @ powers / powers.sum() * in_time
    return correlated(rng, count, covariance, **antennas)


def max_log(metrics, prior):
    """From (2^b, N) metrics and (N, b) priors to (N, b) LLRs."""
    labels = np.arange(len(metrics))[:, None] >> np.arange(prior.shape[1])[::-1] & 1
    costs = (metrics + labels @ prior.T).astype(np.float32)
    halves = (costs.reshape(2**k, 2, -1, len(prior)).min(axis=(0, 2)) for k in range(len(labels.T)))
    return np.array([one - zero for zero, one in halves]).T


def detect(name, code, points, Y, H, variance, prior):
    """LLRs from (N, T, Nr) samples and (N, T, Nr, Nt) channels."""
    K, m = code.num_symbols, points.bits_per_symbol
    if name in ("mmse", "zf"):
        G = np.einsum("ntra,kat->ntrk", H, code.encode(np.eye(K))).reshape(len(H), -1, K)
        inverse = np.linalg.inv(G.conj().mT @ G + (name == "mmse") * variance * np.eye(K))
        error = variance * np.einsum("nkk->nk", inverse).real
        bias = 1 - (name == "mmse") * error
        z = (inverse @ G.conj().mT @ Y.reshape(len(Y), -1, 1))[..., 0] / bias
        metrics = np.abs(points.points[:, None] - z.ravel()) ** 2 / (error / bias).ravel()
        return max_log(metrics, prior.reshape(-1, m)).reshape(prior.shape)
    X = code.encode(points.points[np.indices([len(points)] * K).reshape(K, -1).T]).mT
    # ‖Y − HX‖², less ‖Y‖², as one product of what depends on X and what does not.
    ours = np.concatenate([X[..., None] * X[..., None, :].conj(), -2 * X[..., None]], axis=-1)
    theirs = H.mT @ np.concatenate([H, Y[..., None]], axis=-1).conj()
    ours, theirs = (a.reshape(len(a), -1).view(float) for a in (ours.conj(), theirs.copy()))
    return max_log(ours @ theirs.T / variance, prior)


def error_rate(code, points, snr_db, count, fading, options):
    """`fading(rng, count, word, slot)` gives (count, words, T, 2, 2) channels, and for each slot
    the number of its estimate."""
    rng, fec, m = np.random.default_rng(1), options["fec"], points.bits_per_symbol
    word_bits, noise_var = code.num_symbols * m, 2 / 10 ** (snr_db / 10)
    bits = sent = rng.integers(2, size=(count, fec.k if fec else word_bits))
    if fec:
        order = interleaver(options["interleaver"], fec.n, m)
        filling = rng.integers(2, size=(count, -fec.n % word_bits))
        sent = np.hstack([fec.encode(bits)[:, order], filling])
    X = code.encode(points.modulate(sent.reshape(count, -1, word_bits))).mT
    H, estimates = fading(rng, count, *np.indices(X.shape[1:3]))
    Y = (H * X[..., None, :]).sum(axis=-1) + noise_var**0.5 * gaussian(rng, *H.shape[:-1])
    V = noise_var / options["pilots"] if options["pilots"] else options["csi_error"] or 0
    H = H + V**0.5 * gaussian(rng, count, estimates.max() + 1, 2, 2)[:, estimates]
    decided, prior, rows = np.zeros_like(bits), np.zeros(sent.shape), np.arange(count)
    for _ in range(options["iterations"]):
        heard = (array[rows].reshape(-1, *array.shape[2:]) for array in (Y, H))
        known, variance = prior[rows].reshape(-1, word_bits), noise_var + 2 * V * bool(fec)
        llr = detect(options["detector"], code, points, *heard, variance, known).clip(-20, 20)
        llr = (llr - known).reshape(len(rows), -1)
        if not fec:
            return np.any((llr < 0) != bits, axis=1).mean()
        llr = llr.clip(-8, 8) if options["detector"].startswith("kbest") else llr
        decided[rows], extrinsic, is_checked = fec.decode_soft(llr[:, np.argsort(order)])
        prior[rows, : fec.n] = extrinsic[:, order].clip(-10, 10)
        rows = rows[~is_checked]
    return np.any(decided != bits, axis=1).mean()
