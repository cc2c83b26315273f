"""Whether received samples fit the code, the channel and the noise variance that were given.

A detector's own errors raise its residual ‖Y − HX‖², so its decisions are not used. The test uses a
lower bound on the residual of every codeword. For right inputs, that is at most the noise itself.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stbc._codes.linear import SlotBySlot, SpaceTimeCode
from stbc._common.arguments import argument
from stbc._common.notes import warn
from stbc._common.types import ComplexArray, FloatArray, IntArray
from stbc._constellations.constellation import Constellation

_FAR = 4  # times the noise. The error of a usual channel estimate stays below that
_MARGIN = 25  # noise variances more, so that even one sample passes the limit with chance e⁻²⁹
_ROUNDING = 1e-6  # of the power of the samples. A residual below it does no harm
_WINDOW = 16  # codewords that are judged together
_MOST_WINDOWS = 16  # of a block
_BLOCK_WORK = 2**16  # entries of G
_SUSPECT_WORK = 64  # the windows of a block that get the wide search, times the code's symbols
_CHILDREN = 2**10  # that the wide search looks at for each symbol


class ResidualCheck:
    """It looks at codewords from all through a file, and warns of the first that do not fit."""

    def __init__(
        self, code: SpaceTimeCode, constellation: Constellation, noise_var: float, per_slot: bool
    ) -> None:
        self._code = SlotBySlot(code) if per_slot else code
        self._points, self._noise_var, self._per_slot = constellation.points, noise_var, per_slot
        self._fault: tuple[int, float] | None = None  # a codeword, and the residual of a sample

    def look_at(self, start: int, Y: NDArray[Any], H: NDArray[Any]) -> None:
        """A block that starts at some codeword, with one channel for each or one for all."""
        if self._fault:
            return
        work = _WINDOW * 4 * Y[0].size * self._code.num_symbols
        count = min(len(Y), _WINDOW * min(max(_BLOCK_WORK // work, 2), _MOST_WINDOWS))
        chosen = np.linspace(0, len(Y) - 1, count).round().astype(int)
        with np.errstate(all="ignore"):
            R = self._triangles(Y[chosen], np.broadcast_to(H, (len(Y), *H.shape[1:]))[chosen])
            if fault := self._fault_in(R, Y[0].size):
                self._fault = start + int(chosen[fault[0]]), fault[1]

    def _fault_in(self, R: FloatArray, samples: int) -> tuple[int, float] | None:
        """The first of these words that does not fit, and the largest residual of a window."""
        noise = np.maximum(self._noise_var, _ROUNDING * np.sum(R[..., -1] ** 2, axis=1) / samples)
        far = _FAR * samples * noise

        def is_too_large(residuals: FloatArray, window: IntArray) -> bool:
            return bool(residuals.sum() > far[window].sum() + _MARGIN * noise[window].max())

        # A quick search clears most windows. Its own errors are few, and a fault spoils every word.
        _, quick = residual_bounds(R, self._points, width=1)
        windows = np.array_split(np.arange(len(R)), math.ceil(len(R) / _WINDOW))
        suspects = [window for window in windows if is_too_large(quick[window], window)]
        suspects.sort(key=lambda window: -np.sum(quick[window] > far[window]))
        width, faults = max(_CHILDREN // len(self._points), 8), []
        for window in suspects[: max(_SUSPECT_WORK // self._code.num_symbols, 1)]:
            least, _ = residual_bounds(R[window], self._points, width)
            if is_too_large(least, window):
                faults.append((window[np.argmax(least > far[window])], least.mean() / samples))
        if not faults:
            return None
        places, levels = zip(*faults, strict=True)
        return int(min(places)), float(max(levels))

    def _triangles(self, Y: NDArray[Any], H: NDArray[Any]) -> FloatArray:
        if self._per_slot:
            H = H.swapaxes(1, 2).reshape(len(Y), Y.shape[1], -1)
        y, G = self._code.real_model(Y, H.astype(np.complex128))
        both = np.concatenate([G, y[..., None]], axis=2)
        missing = max(both.shape[2] - both.shape[1], 0)
        return np.asarray(np.linalg.qr(np.pad(both, [(0, 0), (0, missing), (0, 0)]), mode="r"))

    def finish(self) -> None:
        """Tell the user of what was found."""
        if not self._fault:
            return
        codeword, level = self._fault
        if self._noise_var:
            size = f"{level / self._noise_var:,.0f} times the noise variance"
        else:
            size = f"{level:.2g} in each sample, where the noise variance is 0"
        warn(
            f"The samples do not fit, so the output may be wrong: the residual Y − HX reaches "
            f"{size}. This was seen at codeword {codeword + 1:,}. Check the timing, any "
            "frequency offset, the channel and its scale, the code, the constellation and "
            f"{argument('noise_var')}."
        )


def residual_bounds(
    R: FloatArray, points: ComplexArray, width: int
) -> tuple[FloatArray, FloatArray]:
    """A lower and an upper bound on the least ‖y − Gx‖², by a K-best search with `width` paths.

    R is (N, 2K + 1, 2K + 1), from the QR decomposition of [G, y]. A partial metric only grows, so
    no codeword is nearer than the best path that was kept or dropped.
    """
    parts = np.stack([points.real, points.imag])
    words = np.arange(len(R))[:, None]
    metrics, rests = R[:, -1, -1:] ** 2, R[:, None, :-1, -1]
    dropped = np.full(len(R), np.inf)
    for row in range(R.shape[1] - 3, -1, -2):
        own = slice(row, row + 2)
        heard = R[:, own, own] @ parts
        gaps = rests[:, :, own, None] - heard[:, None]
        children = (metrics[..., None] + np.sum(gaps**2, axis=2)).reshape(len(R), -1)
        if children.shape[1] > width:
            order = np.argpartition(children, width, axis=1)
            dropped = np.minimum(dropped, children[words[:, 0], order[:, width]])
            kept = order[:, :width]
        else:
            kept = np.broadcast_to(np.arange(children.shape[1]), children.shape)
        parents, labels = np.divmod(kept, len(points))
        metrics = children[words, kept]
        rests = rests[words, parents, :row] - parts.T[labels] @ R[:, :row, own].mT
    best = metrics.min(axis=1)
    return np.minimum(best, dropped), best
