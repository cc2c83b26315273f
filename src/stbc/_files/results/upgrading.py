"""Results from files of earlier formats, as today's version would have recorded them."""

import contextlib
import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from stbc._catalogue import find_entry
from stbc._channels.fading import NoFading
from stbc._channels.frames.choosing import frame_channel
from stbc._channels.layout import Layout, Span
from stbc._channels.named import named_channel
from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._detectors.named import is_small_budget
from stbc._results.corrections import FAULTS, Correction
from stbc._results.facts import (
    fibre_loss_db,
    has_built_in_model,
    has_estimation_error,
    is_built_sphere_decoder,
)
from stbc._results.point import correction_of, facts_of, format_of, marked, tallies_of
from stbc._results.results import Result
from stbc._simulation.identity import with_estimate

_COMMON = 1e-4  # above this error rate, the channels of a fibre that matter are common
_DEEP = 1e-6  # below this, a row with three or more modes may be many times too low
_HIGH_LOSS_DB = 10  # up to this, earlier versions were right for two modes
_FEW_SYMBOLS = 4  # a sphere decoder for these has one search, which always kept its budget


def upgraded(old: Result, format_number: int) -> Result:
    """A row of any format. It is marked if it shows that it has been corrected."""
    if format_number >= 5:
        return old
    row = _from_before_format_4(old) if format_number < 4 else old
    if row.outdated:
        return marked(row, Correction.ESTIMATE)
    if _may_have_missed_errors(row) and row.tx > 2 and row.cer_low < _DEEP:
        return marked(row, Correction.FIBRE)
    if _ignored_its_budget(row):
        return marked(row, Correction.BUDGET)
    return row


def _from_before_format_4(old: Result) -> Result:
    """Its hash tells the kinds of estimate apart."""
    facts = facts_of(old)
    return dataclasses.replace(
        old,
        setup=with_estimate(old.setup, f" {facts.estimate}".rstrip()),
        outdated=facts.is_coded and has_estimation_error(facts),
        **(_span(old) if facts.is_coded else Span())._asdict(),
        _tallies={
            seed: tally._replace(older=tally.trials) for seed, tally in tallies_of(old).items()
        },
    )


def _span(old: Result) -> Span:
    """It can be told only for a code of the catalogue."""
    facts = facts_of(old)
    with contextlib.suppress(InputError):
        entry = find_entry(old.code)
        if entry and old.slots % entry.code.num_slots == 0:
            layout = Layout(
                words=old.slots // entry.code.num_slots,
                slots=entry.code.num_slots,
                num_rx=1,  # the span does not depend on the antennas
                num_tx=1,
                is_coded=True,
                coherence=old.coherence,
                mapping=old.mapping,
            )
            if facts.nature.has_subcarriers_option:
                return frame_channel(named_channel(facts.model), layout).span
            if facts.model != NoFading().label:
                return Span(coherence_slots=layout.coherence_slots)
    return Span()


def _may_have_missed_errors(row: Result) -> bool:
    """Whether stratified sampling ran it in a fibre whose errors may come from rare channels."""
    least_loss_db = 0 if row.tx > 2 else _HIGH_LOSS_DB
    is_lossy = fibre_loss_db(facts_of(row)) > least_loss_db
    return row.method == "stratified" and is_lossy and row.cer_low < _COMMON


def _ignored_its_budget(row: Result) -> bool:
    facts = facts_of(row)
    is_object = is_built_sphere_decoder(row.detector)
    if facts.is_coded or not (is_object and is_small_budget(facts.max_nodes)):
        return False
    is_large = any(tally.symbols > _FEW_SYMBOLS for tally in tallies_of(row).values())
    return row.method == "stratified" or (row.method == "count" and is_large)


def cautions(rows: Sequence[Result], name: str) -> Iterator[str]:
    """What a user must know of the rows that earlier versions wrote to a file."""
    outdated = Counter(correction_of(row) for row in rows if row.outdated)
    for correction, count in outdated.items():
        yield (
            f"{name} has outdated rows ({count:,}), {FAULTS[correction]}. The program has been "
            "corrected, but those rows have not: run them again. They stay in the file, and are "
            "never pooled with new trials."
        )
    if any(math.isnan(row.cut_frames) and is_small_budget(facts_of(row).max_nodes) for row in rows):
        yield (
            f"{name} has frames that were run with {argument('max_nodes')} by a version that did "
            "not count the searches that reached this limit. If any did, those error rates are "
            "too high."
        )
    earlier = [row for row in rows if row.trials and not row.outdated and format_of(row) < 5]
    if any(map(_may_have_missed_errors, earlier)):
        yield (
            f"{name} has stratified rows from an earlier version, for a fibre with a high loss or "
            "several modes. Their error rates may be too low. Run the same command again: it "
            "checks them. If a row may have missed errors, it is extended or becomes a lower bound."
        )
    if channels := sorted({row.channel for row in earlier if _may_be_on_a_recording(row)}):
        yield (
            f"{name} has rows for {channels[0]} from an earlier version. If that is a measured "
            "channel, with an axis symbol which is longer than a trial, those rows used only its "
            "first symbols, and their error rates are wrong. Run the same command again: it "
            "continues them if they are right, and otherwise marks them as outdated."
        )


def _may_be_on_a_recording(row: Result) -> bool:
    """A row does not say whether its own channel was measured, or which axes it had."""
    if has_built_in_model(facts_of(row)):
        return False
    if not facts_of(row).is_coded:
        return row.mapping == "frequency" and row.slots > 1
    return row.frame_symbols > 0
