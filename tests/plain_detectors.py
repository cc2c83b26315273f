"""Each approximate detector in plain NumPy, as its paper states it, for one word y = A·s + w."""

import numpy as np
from scipy import special


def max_log(points, costs, prior):
    """From a cost for each label, in nats."""
    costs = costs + points.labels @ prior
    return np.array([costs[b == 1].min() - costs[b == 0].min() for b in points.labels.T])


def moments(points, costs, prior):
    chances = special.softmax(-costs - points.labels @ prior)
    mean = chances @ points.points
    return mean, chances @ np.abs(points.points - mean) ** 2


def unbiased(A, y, noise_var, variances, k):
    """The estimate of symbol k and its error's variance, with the others taken for noise."""
    others = np.delete(A * variances**0.5, k, axis=1)
    w = np.linalg.solve(others @ others.conj().T + noise_var * np.eye(len(A)), A[:, k])
    gain = (w.conj() @ A[:, k]).real
    return w.conj() @ y / gain, 1 / gain


def sic(A, y, noise_var, points, prior, zf=False):
    llr, left = np.zeros(prior.shape), list(range(A.shape[1]))
    while left:
        powers = np.full(len(left), 1e7 if zf else 1.0)
        stages = [unbiased(A[:, left], y, noise_var, powers, k) for k in range(len(left))]
        errors = np.array([error for _, error in stages])
        best = np.argmax(errors < errors.min() * (1 + 1e-6))
        (z, error), k = stages[best], left.pop(best)
        costs = np.abs(z - points.points) ** 2 / error
        llr[k] = max_log(points, costs, prior[k])
        y = y - A[:, k] * points.points[np.argmin(costs + points.labels @ prior[k])]
    return llr


def pic(A, y, noise_var, points, prior, rounds=1):
    costs = np.zeros((len(prior), len(points)))
    for _ in range(rounds):
        means, variances = np.transpose(
            [moments(points, *pair) for pair in zip(costs, prior, strict=True)]
        )
        for k in range(len(prior)):
            cancelled = y - A @ means + A[:, k] * means[k]
            z, error = unbiased(A, cancelled, noise_var, np.maximum(variances.real, 1e-7), k)
            costs[k] = np.abs(z - points.points) ** 2 / error
    return np.array([max_log(points, *pair) for pair in zip(costs, prior, strict=True)])


def ep(A, y, noise_var, points, prior, rounds=10, damping=0.15):
    """In real coordinates. Each axis of QAM has a site, and otherwise each symbol."""
    G = np.kron(A.real, np.eye(2)) + np.kron(A.imag, [[0, -1], [1, 0]])
    gram, matched = 2 * G.T @ G / noise_var, 2 * G.T @ y.view(float) / noise_var
    t, m = points.points.view(float).reshape(-1, 2), points.bits_per_symbol
    is_qam = points.name.endswith("qam")
    parts = [([0], range(0, m, 2)), ([1], range(1, m, 2))] if is_qam else [([0, 1], range(m))]
    precision, pull, llr = np.zeros(gram.shape), np.zeros(len(gram)), np.zeros(prior.shape)
    for turn in range(rounds + 1):
        P = np.linalg.inv(gram + precision + np.eye(len(gram)) * (turn == 0))
        estimate, old = P @ (matched + pull), (precision.copy(), pull.copy())
        for k in range(len(prior)):
            for axes, bits in parts:
                at, x = 2 * k + np.array(axes), t[:, axes]
                block, C = np.ix_(at, at), x.T @ x / len(x)
                cavity = (np.linalg.inv(P[block]) - old[0][block]) * (turn > 0)
                cavity_pull = (np.linalg.solve(P[block], estimate[at]) - old[1][at]) * (turn > 0)
                costs = np.sum(x @ cavity * x, axis=1) / 2 - x @ cavity_pull
                own = prior[k] * np.isin(range(m), bits)
                llr[k, bits] = max_log(points, costs, own)[bits]
                chances = special.softmax(-costs - points.labels @ own)
                errors = x - chances @ x
                variance = chances @ np.sum(errors @ np.linalg.inv(C) * errors, axis=1) / len(axes)
                strength = 1 / max(variance, 1e-7) - np.trace(cavity @ C) / len(axes)
                site = max(strength, 0.25 * (turn > 0)) * np.linalg.inv(C)
                share = damping if turn else 1
                precision[block] += share * (site - precision[block])
                pull[at] += share * ((cavity + site) @ (chances @ x) - cavity_pull - pull[at])
    return llr


def oamp(A, y, noise_var, points, prior, rounds=16, damping=0.7):
    def weighed(costs):
        means, variances = np.transpose(
            [moments(points, *pair) for pair in zip(costs, prior, strict=True)]
        )
        return means, variances.real.mean()

    s, tau = weighed(np.zeros((len(prior), len(points))))
    for _ in range(rounds):
        P = np.linalg.inv(A.conj().T @ A / noise_var + np.eye(len(s)) / tau)
        a = P.diagonal().real.mean()
        v = 1 / (1 / a - 1 / tau)
        r = v * (P @ (A.conj().T @ y / noise_var + s / tau) / a - s / tau)
        costs = np.abs(r[:, None] - points.points) ** 2 / v
        means, u = weighed(costs)
        u = np.clip(u, 0.1 * min(v, 1), 0.95 * v)
        new = 1 / (1 / u - 1 / v)
        s = s + damping * (new * (means / u - r / v) - s)
        tau = (tau**0.5 + damping * (new**0.5 - tau**0.5)) ** 2
    return np.array([max_log(points, *pair) for pair in zip(costs, prior, strict=True)])


def lr(A, y, noise_var, points, unit, zf=False):
    """Complex LLL over Z[unit], on the matrix that MMSE extends. It gives labels."""
    ring = (np.arange(-40, 41)[:, None] + unit * np.arange(-40, 41)).ravel()

    def nearest(z):
        return ring[np.argmin(np.abs(z + 1e-7 + 2.3e-7j - ring))]

    step = np.diff(points.points)
    step, K = step[np.argmin(np.abs(step))], A.shape[1]
    A = np.vstack([A, np.eye(K) * noise_var**0.5 * (not zf)])
    y, B, U, k = (
        np.append(y, np.zeros(K)) - A.sum(axis=1) * points.points[0],
        A * step,
        np.eye(K) + 0j,
        1,
    )
    while k < K:
        for j in range(k - 1, -1, -1):
            R = np.linalg.qr(B @ U, "r")
            U[:, k] -= nearest(R[j, k] / R[j, j]) * U[:, j]
        R = np.linalg.qr(B @ U, "r")
        is_reduced = abs(R[k, k]) ** 2 + abs(R[k - 1, k]) ** 2 >= 0.99 * abs(R[k - 1, k - 1]) ** 2
        if not is_reduced:
            U[:, [k - 1, k]] = U[:, [k, k - 1]]
        k = k + 1 if is_reduced else max(k - 1, 1)
    (Q, R), z = np.linalg.qr(B @ U), np.zeros(K, complex)
    for k in range(K - 1, -1, -1):
        z[k] = nearest((Q[:, k].conj() @ y - R[k] @ z) / R[k, k])
    distances = np.abs((points.points[0] + step * U @ z)[:, None] - points.points)
    return np.argmin(distances.round(6), axis=1)
