"""Block fading: a flat channel that stays the same for some slots, and is then drawn afresh."""

from collections.abc import Iterator

import numpy as np

from stbc._channels.base import Channel
from stbc._channels.frames.base import Drawn, FrameChannel
from stbc._channels.layout import Layout, Span
from stbc._common.arguments import argument


class BlockFading(FrameChannel):
    """The slots that share a channel also share its estimate."""

    def __init__(self, channel: Channel, layout: Layout) -> None:
        super().__init__(channel, layout)
        uses = np.arange(layout.words * layout.slots).reshape(layout.words, layout.slots)
        blocks = uses // layout.coherence_slots
        self.per_slot = bool(np.any(blocks != blocks[:, :1]))
        self._blocks = blocks if self.per_slot else blocks[:, 0]
        self._changes = layout.is_coded and self._is_random()
        self.span = Span(coherence_slots=layout.coherence_slots) if self._changes else Span()

    def _is_random(self) -> bool:
        """Whether a new block brings another channel, or another estimate."""
        count = max(16, 2**13 // (self.layout.num_rx * self.layout.num_tx))
        H = self.matrices(np.random.default_rng(0), count)
        return bool(np.any(H[0] != H)) or not self.is_known

    def draw(self, rng: np.random.Generator, count: int, noise_var: float) -> Drawn:
        blocks = int(self._blocks.flat[-1]) + 1
        H = self.matrices(rng, count * blocks)
        drawn = self._with_estimate(rng, H.reshape(count, blocks, *H.shape[1:]), noise_var)
        if self._blocks.shape == (blocks,):
            return drawn
        return Drawn(drawn.H[:, self._blocks], drawn.estimate[:, self._blocks], drawn.error_var)

    def check(self) -> None:
        super().check()
        if self.layout.coherence_slots < self.layout.words * self.layout.slots:
            self._model._check_short_blocks(self.layout)

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        layout, label = self.layout, self._model.label
        if layout.coherence != 1 and not self._changes:
            yield f"{argument('coherence')} has no effect on {label}, which does not fade."
        elif layout.coherence != 1 and layout.words == 1 and not self.per_slot:
            yield f"{argument('coherence')} has no effect on a frame of one codeword."
        yield from self._model._remarks_on_blocks(layout)
