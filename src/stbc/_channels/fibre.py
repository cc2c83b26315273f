"""Optical fibre, whose modes are mixed by unitary matrices and attenuated unequally."""

from collections.abc import Iterator

import numpy as np

from stbc._channels.base import Channel, Nature
from stbc._channels.layout import Layout
from stbc._channels.noise import complex_normal
from stbc._common.arguments import argument
from stbc._common.attributes import Fixed, Setting
from stbc._common.checks import real_number, whole_number
from stbc._common.errors import InputError
from stbc._common.notes import note_and_warn
from stbc._common.types import ComplexArray, FloatArray

MAX_LOSS_DB = 60


class ModeDependentLoss(Channel):
    """An optical fibre: H = U·diag(√g)·V, where U and V are uniformly random unitary matrices.

    The power gains g are evenly spaced in decibels, and their mean is Nt. Each mode of the fibre is
    an antenna at both ends, so Nr must equal Nt.

    Parameters
    ----------
    db : float
        How much weaker the worst mode is than the best, from 0 to 60 dB.
    modes : int
        The number of modes, if it is fixed. With 2, this is polarisation-dependent loss.

    Examples
    --------
    >>> H = stbc.ModeDependentLoss(6).sample(np.random.default_rng(0), 1, 2, 2)
    >>> (np.linalg.svd(H[0], compute_uv=False) ** 2).round(3)
    array([3.197, 0.803])
    """

    db = Setting(lambda db, _: real_number(db, "the loss db, in decibels,", 0, MAX_LOSS_DB))
    modes = Fixed[int]()

    def __init__(self, db: float, modes: int | None = None) -> None:
        self.db = db
        self.num_rx = None if modes is None else whole_number(modes, "modes", least=2)

    def sample(
        self, rng: np.random.Generator, count: int, num_rx: int, num_tx: int
    ) -> ComplexArray:
        has_other_size = self.num_rx not in (None, num_tx)
        if has_other_size or num_rx != num_tx:
            modes = f"{self.num_rx} modes" if self.num_rx else "the same modes"
            cure = "Use mdl for other sizes" if has_other_size else f"Leave out {argument('rx')}"
            raise InputError(
                f"{self.label} has {modes} at both ends, but this link has {num_tx} transmit and "
                f"{num_rx} receive antennas. {cure}"
            )
        U, V = (_unitary(rng, count, num_tx) for _ in range(2))
        H = np.einsum("kan,k,kbn->nab", U, np.sqrt(self._gains(num_tx)), V, order="C")
        return np.asarray(H)

    def _gains(self, modes: int) -> FloatArray:
        gains = 10 ** np.linspace(0, -self.db / 10, modes)
        return np.asarray(gains * modes / gains.mean())

    @property
    def label(self) -> str:
        return f"{'pdl' if self.num_rx == 2 else 'mdl'}:db={self.db:g}"

    def _nature(self) -> Nature:
        return Nature(has_fixed_gains=type(self) is ModeDependentLoss, needs_equal_ends=True)

    def _remarks_on_blocks(self, layout: Layout) -> Iterator[str]:
        if layout.num_tx == 1 and self.db:
            yield f"The loss of {self.label} has no effect on a link with one mode."

    def _check_short_blocks(self, layout: Layout) -> None:
        if layout.num_tx > 1:
            note_and_warn(
                f"The modes of {self.label} are mixed differently in each part of a frame here. "
                f"A real fibre changes far more slowly: give {argument('coherence', 'frame')}."
            )


def _unitary(rng: np.random.Generator, count: int, size: int) -> ComplexArray:
    """(size, size, count): orthonormal rows, from Gaussian ones by Gram–Schmidt."""
    rows = complex_normal(rng, (size, size, count))
    for k, row in enumerate(rows):
        row /= np.sqrt(np.sum(row.real**2 + row.imag**2, axis=0))
        conjugate = row.conj()
        for later in rows[k + 1 :]:
            later -= np.sum(later * conjugate, axis=0) * row
    return rows
