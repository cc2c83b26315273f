"""Trying a user's detector on seeded words: that finds its slips, and gives it a hash.

It gets up to 1,024 words in Rayleigh fading, from very noisy to almost clean. A wrong shape, a
label out of range, NaN, LLRs of the wrong sign or without the prior, and a false `is_exact` are
errors. Many errors in clean words, and answers that do not repeat, give a warning.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stbc._channels.noise import complex_normal
from stbc._common.checks import real_number
from stbc._common.errors import InputError
from stbc._common.fingerprint import fingerprint
from stbc._common.notes import warn
from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._detectors.base import Detector
from stbc._detectors.detection import Detection
from stbc._detectors.sphere.detector import SphereDecoder
from stbc._detectors.sphere.genie import is_closer

_CLEAN = 32  # the last words, which have almost no noise
_PRIOR = 6.0


class _Words(NamedTuple):
    sent: IntArray
    Y: ComplexArray
    H: ComplexArray
    noise_var: FloatArray

    def arguments(self, count: int | None = None) -> tuple[ComplexArray, ComplexArray, FloatArray]:
        """What a detector takes, for all the words or for the `count` noisiest."""
        return self.Y[:count], self.H[:count], self.noise_var[:count]


def examine(detector: Detector, num_rx: int, *, soft: bool, feedback: bool) -> str:
    """Raise an InputError for what is wrong with it. Returns a hash of what it does."""
    for name in ("decode", "llr"):
        if getattr(type(detector), name) is not getattr(Detector, name):
            raise InputError(
                f"the detector {detector.label} overrides {name}. Define detect and detect_soft "
                "instead, which decode and llr call"
            )
    words = _seeded_words(detector, num_rx)
    found = _try_llrs(detector, words, feedback) if soft else _try_decisions(detector, words)
    return fingerprint(detector.label, detector.identity(), detector.is_exact, *found)


def _seeded_words(detector: Detector, num_rx: int) -> _Words:
    """From an SNR at which most are lost to one at which few are, and then some clean ones."""
    code, points = detector.code, detector.constellation
    rng = np.random.Generator(np.random.PCG64(0))
    count = min(max(2**13 // code.num_symbols, 128), 1024)
    power = float(np.sum(np.abs(code.dispersion) ** 2)) / 2 / code.num_slots
    bits = code.rate * points.bits_per_symbol / min(num_rx, round(power))
    margins = np.append(np.linspace(0, 14, count - _CLEAN), np.full(_CLEAN, 40))
    noise_var = power / 2**bits / max(num_rx / power, 1) / 10 ** (margins / 10)
    sent = rng.integers(len(points), size=(count, code.num_symbols))
    H = complex_normal(rng, (count, num_rx, code.num_tx))
    noise = complex_normal(rng, (count, num_rx, code.num_slots)) * np.sqrt(noise_var)[:, None, None]
    return _Words(sent, H @ code.encode(points.points[sent]) + noise, H, noise_var)


def _try_decisions(detector: Detector, words: _Words) -> list[object]:
    detection = detector.decode(*words.arguments())
    found = detection.indices
    _warn_unless_repeated(
        detector, found[:_CLEAN], detector.decode(*words.arguments(_CLEAN)).indices
    )
    if (wrong := np.mean(found[-_CLEAN:] != words.sent[-_CLEAN:])) > 0.3:
        _warn_of_clean_errors(detector, f"{wrong:.0%} of the symbols")
    if detector.is_exact:
        _check_exact(detector, words, detection)
        faded = _deep_fades(detector, words)
        _check_exact(detector, faded, detector.decode(*faded.arguments()))
    return [found]


def _deep_fades(detector: Detector, words: _Words) -> _Words:
    """Words like those that are lost at a high SNR: one direction fades as the noise falls."""
    sent, (Y, H, noise_var) = words.sent[: 4 * _CLEAN], words.arguments(4 * _CLEAN)
    X = detector.code.encode(detector.constellation.points[sent])
    depths = np.geomspace(0.3, 1e-3, len(Y))
    left, gains, right = np.linalg.svd(H, full_matrices=False)
    gains[:, -1] *= depths
    faded = (left * gains[:, None]) @ right
    return _Words(
        sent, faded @ X + (Y - H @ X) * depths[:, None, None], faded, noise_var * depths**2
    )


def _check_exact(detector: Detector, words: _Words, found: Detection) -> None:
    """A search that stopped at its budget claims nothing."""
    link = detector.code, detector.constellation
    best = SphereDecoder(*link, threads=1, max_nodes=10**4).decode(words.Y, words.H).indices
    claimed = found.is_ml if isinstance(detector, SphereDecoder) else True
    if beaten := int(np.sum(claimed & is_closer(*link, words.Y, words.H, best, found.indices))):
        raise InputError(
            f"the detector {detector.label} says that it is exact, but a closer codeword "
            f"exists for {beaten:,} of {len(best):,} test words. Set is_exact to False"
        )


def _try_llrs(detector: Detector, words: _Words, feedback: bool) -> list[object]:
    if detector.llr_limit != math.inf:
        real_number(detector.llr_limit, f"the llr_limit of {detector.label}", 1e-3)
    llr = detector.llr(*words.arguments(), clip=20)
    _warn_unless_repeated(detector, llr[:_CLEAN], detector.llr(*words.arguments(_CLEAN), clip=20))
    signs = 1.0 - 2 * detector.constellation.labels[words.sent].reshape(llr.shape)
    right, wrong = (np.mean(side * (llr * signs)[-_CLEAN:] > 0) for side in (1, -1))
    if wrong > 1.5 * right:
        raise InputError(
            f"the LLRs of {detector.label} have the wrong sign for {wrong:.0%} of the bits of "
            "words with almost no noise. An LLR is log P(bit = 0) / P(bit = 1), so it is positive "
            "for 0"
        )
    if llr.min() >= 0:
        raise InputError(
            f"the LLRs of {detector.label} are never negative. Does it give bits or probabilities? "
            "An LLR is log P(bit = 0) / P(bit = 1)"
        )
    if right < 0.8:
        _warn_of_clean_errors(detector, f"{1 - right:.0%} of the bits")
    # They are rounded coarsely, so that machines agree despite their last bits.
    found: list[object] = [llr.round(3), float(detector.llr_limit)]
    if feedback:
        prior = np.random.Generator(np.random.PCG64(1)).choice([-_PRIOR, _PRIOR], llr.shape)
        _check_prior(detector, words, prior)
        helpful = (prior + _PRIOR * signs) / 3
        found.append(detector.llr(*words.arguments(), helpful, clip=20).round(3))
    return found


def _check_prior(detector: Detector, words: _Words, prior: FloatArray) -> None:
    """Where the noise drowns the signal, an a posteriori LLR is its prior."""
    (Y, H, noise_var), prior = words.arguments(_CLEAN), prior[:_CLEAN]
    share = np.mean(detector.llr(Y, H, 1e4 * (noise_var + 1), prior, clip=20) / prior)
    if not 0.5 < share < 1.5:
        raise InputError(
            f"feedback needs a posteriori LLRs, which include the prior once, but in those of "
            f"{detector.label} the prior has the weight {share:z.1f}. If it computes extrinsic "
            "values, or does not use the prior, return them plus the prior"
        )


def _warn_unless_repeated(detector: Detector, first: NDArray[Any], again: NDArray[Any]) -> None:
    if not np.allclose(first, again, atol=1e-3):
        warn(
            f"The detector {detector.label} gave different answers when it got the same words "
            "again. If it is random, or depends on the batch, the same seed will not give the "
            "same results."
        )


def _warn_of_clean_errors(detector: Detector, what: str) -> None:
    warn(
        f"The detector {detector.label} gets {what} wrong in words with almost no noise. Check the "
        "order of its symbols and bits, the sign of its LLRs, that it takes its sizes from "
        "self.code, and that it has enough receive antennas."
    )
