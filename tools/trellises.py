"""The search that has made `src/stbc/_fec/trellis/tables.py`. It prints that table.

    python tools/trellises.py
    python tools/trellises.py alamouti 128qam 256 4     one trellis, for another 2×2 link

A trellis is scored by its union bound with the Golden code and 16-QAM, on flat 2×2 channels that
stay the same for a frame of 32 sections. A pair of frames is confused with a probability of at most
exp(−‖HΔ‖²/4), and that factors over the sections. So the trellis itself sums it over all error
events. The bound is limited to 1 on each channel, and averaged over Rayleigh fading at a high SNR.

The tables are part of the results format. A better search must give its trellises as `checks=`.
"""

import itertools
import sys

import numba
import numpy as np

import stbc
from stbc._fec.trellis.design import independent, syndromes_of

SECTIONS, DRAWN, SEARCHED, JUDGED = 32, 1500, 96, 512  # the last three count channels
WORK, FEWEST, MOST = 10**10, 120, 6000  # the branches and the trellises that one search tries
# Known trellises, which the search starts from.
KNOWN = {
    (16, 4): [237, 141, 43, 33, 79, 213, 203, 61],
    (64, 4): [148, 164, 925, 614, 864, 664, 542, 538],
    (256, 4): [3021, 3963, 1333, 803, 1413, 1999, 3966, 3945],
    (256, 2): [346, 437, 844, 189, 401, 723, 676, 612],
}


def channels(rng: np.random.Generator, rate: float, span: float) -> tuple[np.ndarray, np.ndarray]:
    """For noise of variance 1, from just above outage. Their weights are those of a high SNR."""
    bits, u = rng.uniform(rate, rate + span, DRAWN), rng.random(DRAWN)
    gains = 2 ** np.column_stack([bits * (1 - u * u / 2), bits * u * u / 2]) - 1
    rotations = np.linalg.qr(rng.normal(size=(DRAWN, 2, 2, 2)) @ [1, 1j])[0]
    rotations *= np.exp(2j * np.pi * rng.random((DRAWN, 1, 2)))
    weights = (gains[:, 0] - gains[:, 1]) ** 2 * bits * u * 2**bits
    return np.sqrt(gains)[:, :, None] * rotations.conj().mT, weights


def coset_weights(
    H: np.ndarray, code: stbc.SpaceTimeCode, points: stbc.Constellation
) -> np.ndarray:
    """(256, channels): the bound summed over a coset's differences, of up to two levels each."""
    steps = np.array(list(itertools.product(range(-2, 3), repeat=4)))
    # The chance that the sent point has such a neighbour.
    chances = np.prod(1 - np.abs(steps) / len(points) ** 0.5, axis=1)
    members = (steps % 2 @ [1, 2, 4, 8] == np.arange(16)[:, None]) * chances
    places = np.eye(4 // code.num_symbols) * points.min_distance  # of the codewords in a section
    matrices = np.array([np.kron(place, own) for place in places for own in code.dispersion])
    weights = []
    for h in H:
        G = (h @ matrices).reshape(8, -1).view(float)
        first, second = steps @ G[:4], steps @ G[4:]
        squares = (second**2).sum(1)[:, None] + (first**2).sum(1) + 2 * second @ first.T
        weights.append((members @ np.exp(-np.minimum(squares, 200) / 4) @ members.T).ravel())
    return np.array(weights, np.float32).T.copy()


@numba.njit(fastmath=True)
def events(syndromes: np.ndarray, weights: np.ndarray, states: int, parity: int) -> np.ndarray:
    """On each channel, the sum over the paths that leave state 0 and first return to it."""
    now, total = np.zeros((states, weights.shape[1]), np.float32), weights[0] * 0
    now[0] = 1
    for section in range(6 + int(np.log2(states)) // parity):
        then, now = now, np.zeros_like(now)
        for coset in range(256):
            for state in range(syndromes[coset] % 2**parity, states, 2**parity):
                if (state == 0) == (section == 0) and (state or coset):
                    to, origin, own = (
                        now[(state ^ syndromes[coset]) >> parity],
                        then[state],
                        weights[coset],
                    )
                    for k in range(len(own)):
                        to[k] += origin[k] * own[k]
        total += now[0]
        now = np.minimum(now, np.float32(1e20))
    return total + weights[0] - 1  # with the differences in the uncoded bits alone


def is_valid(checks: list[int], states: int, parity: int) -> bool:
    """Whether a frame can be as short as its states allow."""
    memory = states.bit_length() - 1
    if len(independent(check % 2**parity for check in checks)) < parity:
        return False
    try:
        slots = 2 * max(-(-memory // (8 - parity)), 1)
        return stbc.TrellisCode("golden", "16qam", slots, states, parity, checks, 1).k > 0
    except stbc.InputError:
        return False


def search(states: int, parity: int, weights: np.ndarray, chances: np.ndarray) -> list[int]:
    """Climb from random starts by changing one check, and judge the best on other channels."""
    rng = np.random.default_rng([states, parity])

    def bounds(checks: list[int], sample: np.ndarray) -> np.ndarray:
        return SECTIONS * events(syndromes_of(checks), sample, states, parity).astype(float)

    def score(checks: list[int], sample: np.ndarray) -> float:
        own = bounds(checks, sample)
        return float(np.mean(own / (1 + own) / typical[sample.shape[1]]))

    def draw() -> list[int]:
        while not is_valid(
            checks := rng.integers(states << parity, size=8).tolist(), states, parity
        ):
            pass
        return checks

    tries = int(np.clip(WORK // (states << 8 - parity) // SEARCHED // 8, FEWEST, MOST))
    starts = [draw() for _ in range(min(tries // 6, 200))]
    # The channels are drawn where the score depends on the trellis, and weighed back.
    usual = np.median([bounds(checks, weights) for checks in starts[:3]], axis=0)
    interest = usual / (1 + usual) ** 1.5
    samples, typical = {}, {}
    for size in (SEARCHED, JUDGED):
        picks = rng.choice(DRAWN, size, p=chances * interest / (chances @ interest))
        samples[size], typical[size] = weights[:, picks].copy(), interest[picks]
    starts.sort(key=lambda checks: score(checks, samples[SEARCHED]))
    found = [KNOWN[states, parity]] if (states, parity) in KNOWN else []
    for checks in [*found, *starts[: max(tries // 1000, 1)]]:
        least = score(checks, samples[SEARCHED])
        for _ in range(min(tries, 1000)):
            other = checks.copy()
            other[rng.integers(8)] = int(rng.integers(states << parity))
            if (own := score(other, samples[SEARCHED])) < least and is_valid(other, states, parity):
                checks, least = other, own
                found.append(checks)
        found.append(checks)
    return min(found, key=lambda checks: score(checks, samples[JUDGED]))


def print_trellises(name: str, qam: str, parity: int, all_states: list[int]) -> None:
    """A code that wastes capacity fails on channels further above outage too."""
    code, points = stbc.code(name), stbc.constellation(qam)
    rate = code.rate * (points.bits_per_symbol - parity / 4)
    H, chances = channels(np.random.default_rng(parity), rate, 5 if name == "golden" else 10)
    weights = coset_weights(H, code, points)
    for states in all_states:
        checks = tuple(search(states, parity, weights, chances))
        print(f"    ({states}, {parity}): {checks},", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print_trellises(sys.argv[1], sys.argv[2], int(sys.argv[4]), [int(sys.argv[3])])
    for parity in () if sys.argv[1:] else (4, 3, 2, 1):
        print_trellises("golden", "16qam", parity, [2**memory for memory in range(2, 13)])
