"""A proof that LLRs with the right signs give every information bit a belief.

Such LLRs never give a wrong sign. But a bit that was not sent may stay at 0, and the layered
decoder rounds, so a larger LLR can give a smaller message. The *doubt* of an LLR of size x is
exp(−x/SCALE). Both decoders combine two sizes into one whose doubt is at most the sum of theirs.
So a check gives its only unknown bit a belief if the doubts of the others add up to less than 1.
"""

import numpy as np

from stbc._common.types import BoolArray, FloatArray
from stbc._compiler.jit import kernel, step
from stbc._fec.ldpc.kernels.graph import Graph

SCALE = 37 / 32  # the least for which that holds in the layered decoder. Sum-product needs 1
_KNOWN = 0.99


@step
def _pass_on(graph: Graph, doubts: FloatArray, later: FloatArray) -> bool:
    """One iteration. An unknown bit has an infinite doubt. It says whether any became known."""
    has_gained = False
    for check in range(len(graph.starts) - 1):
        total, worst, unknown, place = 0.0, 0.0, 0, np.uint32(0)
        for edge in range(graph.starts[check], graph.starts[check + 1]):
            doubt = doubts[graph.variables[edge]]
            if doubt == np.inf:
                unknown, place = unknown + 1, graph.variables[edge]
            else:
                total, worst = total + doubt, max(worst, doubt)
        if unknown == 1 and total < _KNOWN:
            # The layered decoder may combine the bit's own size too, but only if that is not least.
            later[place], has_gained = min(later[place], total + worst), True
    return has_gained


@kernel
def mark_certain(
    graph: Graph, doubts: FloatArray, iterations: int, work: FloatArray, is_certain: BoolArray
) -> None:
    """`doubts` are (frames, n), and `work` is (2, variables)."""
    now, later = work[0], work[1]
    for frame in range(len(doubts)):
        for variable in range(len(later)):
            later[variable] = np.inf
        for place, variable in enumerate(graph.sent):
            if doubts[frame, place] < _KNOWN:
                later[variable] = min(later[variable], 1.0) * doubts[frame, place]
        for iteration in range(iterations + 1):
            for variable in range(len(now)):
                now[variable] = later[variable]
            worst = 0.0
            for variable in graph.information:
                worst = max(worst, now[variable])
            is_certain[frame] = worst < np.inf
            if is_certain[frame] or iteration == iterations or not _pass_on(graph, now, later):
                break
