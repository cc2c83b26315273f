"""The base class, checks and remarks of detectors that filter, and then demap each symbol."""

import numpy as np

from stbc._codes.linear import SpaceTimeCode
from stbc._common.checks import real_number, whole_number
from stbc._common.types import BoolArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation
from stbc._detectors.base import Detector
from stbc._detectors.batch import Chunk
from stbc._detectors.detection import LARGEST_LLR, labels_of
from stbc._detectors.filters.kernels.demapping import Parts
from stbc._detectors.filters.parts import parts_of
from stbc._detectors.model.alphabet import alphabet_of, complex_alphabet
from stbc._detectors.model.structure import is_complex_linear
from stbc._detectors.problem import Problem

MAX_ROUNDS = 100


class Symbolwise(Detector):
    """Its decisions are the signs of its LLRs."""

    _needs_noise = True

    def _decide(self, chunk: Chunk, indices: IntArray, nodes: IntArray, is_ml: BoolArray) -> None:
        self._decide_by_signs(chunk, indices, nodes)

    def _decide_by_signs(self, chunk: Chunk, indices: IntArray, nodes: IntArray) -> FloatArray:
        """Returns the LLRs."""
        llr = np.empty((len(indices), self._label_bits))
        self._llrs(chunk, LARGEST_LLR, llr)
        indices[:] = labels_of(llr, self.constellation)
        nodes[:] = indices.shape[1] * len(self.constellation)
        return llr


def checked_rounds(rounds: int, name: str) -> int:
    """The check of a number of rounds."""
    return whole_number(rounds, name, most=MAX_ROUNDS)


def checked_damping(damping: float, name: str) -> float:
    """The check of a damping factor."""
    return real_number(damping, name, 0.001, 1)


def widely_linear(label: str, constellation: Constellation, uses_noise: bool) -> str:
    """A remark, if a real-valued filter does better with these points than a complex one."""
    improper = abs(np.mean(constellation.points**2))  # 0 for circular points, 1 on a line
    is_real = improper > 1 - 1e-9
    if not (is_real or (uses_noise and improper > 1e-9)):
        return ""
    return (
        f"The detector {label} is widely linear: it uses the fact that {constellation.name} is "
        f"{'real' if is_real else 'not circular'}. So it may make fewer errors than "
        "the textbook's detector."
    )


def unless_strict(label: str, constellation: Constellation, uses_noise: bool) -> str:
    """The same remark, with its cure, for a detector whose option `strict` is off."""
    if not (remark := widely_linear(label, constellation, uses_noise)):
        return ""
    separator = "," if ":" in label else ":"
    return f"{remark} For the textbook's detector, use {label}{separator}strict=1."


def plan_filter(
    code: SpaceTimeCode, constellation: Constellation, *, circular: bool
) -> tuple[Problem, Parts]:
    """The problem and its parts, where one variance stands for all of a symbol.

    I and Q may be demapped apart only if the filter leaves their errors independent and alike. It
    does so for square QAM in a code that is linear over the complex numbers.
    """
    problem = Problem(code, constellation, complex_alphabet if circular else alphabet_of)
    points, labels = problem.alphabet.points, problem.alphabet.labels
    covariance = points.T @ points
    is_round = np.allclose(covariance, covariance[0, 0] * np.eye(len(covariance)), atol=1e-9)
    may_split = is_complex_linear(code) and abs(problem.skew) < 1e-12 and (is_round or circular)
    return problem, parts_of(points, labels, may_split=may_split, circular=circular)
