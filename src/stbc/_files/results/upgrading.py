"""Results from files before `stbc-results-4`, as today's version would have recorded them."""

import contextlib
import dataclasses
import re

from stbc._catalogue import find_entry
from stbc._channels.estimation import split_estimate
from stbc._channels.frames.choosing import frame_channel
from stbc._channels.frames.layout import Layout, Span
from stbc._channels.named import named_channel
from stbc._simulation.identity import with_estimate
from stbc._simulation.results import Result, tallies_of


def upgraded(old: Result) -> Result:
    """Its hash tells the kinds of estimate apart, and it is marked if it has been corrected."""
    model, estimate = split_estimate(old.channel)
    is_coded = old.fec != "none"
    return dataclasses.replace(
        old,
        setup=with_estimate(old.setup, estimate),
        outdated=is_coded and bool(re.sub(r" csi-error=0(?= |$)", "", estimate)),
        **(_span(old, model) if is_coded else Span())._asdict(),
        _tallies={
            seed: tally._replace(older=tally.trials) for seed, tally in tallies_of(old).items()
        },
    )


def _span(old: Result, model: str) -> Span:
    """It can be told only for a code of the catalogue."""
    with contextlib.suppress(ValueError):
        if (entry := find_entry(old.code)) and not old.slots % (slots := entry.code.num_slots):
            layout = Layout(old.slots // slots, slots, 1, 1, True, old.coherence, old.mapping)
            if model.startswith("tdl-"):
                return frame_channel(named_channel(model), layout).span
            return Span(coherence_slots=layout.coherence_slots * (model != "no-fading"))
    return Span()
