"""All that is only for results from earlier versions: their rows, their hashes and their faults.

Formats 1 and 2 are uncoded and have no symbol errors, and format 1 has no `closer`. If such a run
is continued, `ser` and the bounds on the ML error rate use only the new trials. Formats 1 to 4 have
no hashes of their parts, so `select` goes by names until the run is repeated. Format 3 has no
`cut_frames`, and formats 1 to 5 no `version`.
"""

import contextlib
import dataclasses
import enum
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from stbc._catalogue import find_entry
from stbc._channels.estimation import split_estimate
from stbc._channels.fading import NoFading
from stbc._channels.frames.choosing import frame_channel
from stbc._channels.layout import Layout, Span
from stbc._channels.named import is_name, named_channel
from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._detectors.budget import is_small_budget
from stbc._results.methods.counting import COUNTING
from stbc._results.methods.weighted import IMPORTANCE, STRATIFIED
from stbc._results.point import correction_of, facts_of, method_of, parts_of, tallies_of
from stbc._results.pooling import curve_of
from stbc._results.results import Result
from stbc._simulation.identity import with_estimate

if TYPE_CHECKING:  # it would load Numba
    from stbc._simulation.setup import Setup

_COMMON = 1e-4  # above this error rate, the channels of a fibre that matter are common
_DEEP = 1e-6  # below this, a row with three or more modes may be many times too low
_HIGH_LOSS_DB = 10  # up to this, earlier versions were right for two modes
_FEW_SYMBOLS = 4  # a sphere decoder for these has one search, which always kept its budget


class Correction(enum.IntEnum):
    """Why a row is outdated, and is never pooled. A results file stores these numbers."""

    NONE = 0
    ESTIMATE = 1
    RECORDING = 2
    FIBRE = 3
    BUDGET = 4
    MISMATCH = 5


FAULTS = {
    Correction.ESTIMATE: "whose error rates are too high. An earlier version ran them with an "
    "outer code and an estimated channel, and its LLRs took the estimate to be exact",
    Correction.RECORDING: "whose error rates are for only a part of their channel file. An earlier "
    "version started every trial at the first symbol of a recording",
    Correction.FIBRE: "whose error rates may be far too low. In stratified sampling, an earlier "
    "version could miss the rare channels of a fibre that cause most of its errors",
    Correction.BUDGET: "whose label names a budget that was not kept. An earlier version searched "
    "on past the max_nodes of a SphereDecoder that was given as an object",
    Correction.MISMATCH: "whose error rates may be far too low. Their detector was built for "
    "another code or other points, but an earlier version estimated the error rate of ML decoding",
}


def format_of(row: Result) -> int:
    """The format of the results file in the version that last ran it: 3 or less, 4, or 5."""
    if parts_of(row) is not None:
        return 5
    return 3 if any(tally.older for tally in tallies_of(row).values()) else 4


def _marked(row: Result, correction: Correction) -> Result:
    return dataclasses.replace(row, outdated=True, _correction=correction)


def upgraded(old: Result, format_number: int) -> Result:
    """A row of any format. It is marked if it shows that it has been corrected."""
    if format_number >= 5:
        return old
    row = _from_before_format_4(old) if format_number < 4 else old
    if row.outdated:
        return _marked(row, Correction.ESTIMATE)
    if _may_have_missed_errors(row) and row.tx > 2 and row.cer_low < _DEEP:
        return _marked(row, Correction.FIBRE)
    if _ignored_its_budget(row):
        return _marked(row, Correction.BUDGET)
    return row


def _from_before_format_4(old: Result) -> Result:
    """Its hash tells the kinds of estimate apart."""
    facts = facts_of(old)
    return dataclasses.replace(
        old,
        setup=with_estimate(old.setup, f" {facts.estimate}".rstrip()),
        outdated=facts.is_coded and any(part != "csi-error=0" for part in facts.estimate.split()),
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
            if facts.has_subcarriers_option:
                return frame_channel(named_channel(facts.model), layout).span
            if facts.model != NoFading().label:
                return Span(coherence_slots=layout.coherence_slots)
    return Span()


def _may_have_missed_errors(row: Result) -> bool:
    """Whether stratified sampling ran it in a fibre whose errors may come from rare channels."""
    least_loss_db = 0 if row.tx > 2 else _HIGH_LOSS_DB
    loss = re.fullmatch(r"[mp]dl:db=([0-9]+(\.[0-9]+)?)", facts_of(row).model.lower())
    is_lossy = loss is not None and float(loss[1]) > least_loss_db
    return method_of(row) is STRATIFIED and is_lossy and row.cer_low < _COMMON


def _ignored_its_budget(row: Result) -> bool:
    facts = facts_of(row)
    is_object = row.detector.lower().startswith("spheredecoder:")
    if facts.is_coded or not (is_object and is_small_budget(facts.max_nodes)):
        return False
    is_large = any(tally.symbols > _FEW_SYMBOLS for tally in tallies_of(row).values())
    return method_of(row) is STRATIFIED or (method_of(row) is COUNTING and is_large)


def cautions(rows: Sequence[Result], name: str) -> Iterator[str]:
    """What a user must know of the rows that earlier versions wrote to a file."""
    outdated = Counter(Correction(correction_of(row)) for row in rows if row.outdated)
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
    if is_name(facts_of(row).model.partition(" ")[0]):
        return False
    if not facts_of(row).is_coded:
        return row.mapping == "frequency" and row.slots > 1
    return row.frame_symbols > 0


def needs_review(setup: "Setup", row: Result) -> bool:
    """Whether an earlier version may have stopped this row too soon, or trusted it too much."""
    return method_of(row) is STRATIFIED and format_of(row) < 5 and setup.nature.has_fixed_gains


class Former(NamedTuple):
    """The hash that a setup had up to some format, and what has been corrected since then."""

    setup: "Setup"
    identity: str
    last_format: int
    correction: Correction


def formers_of(setup: "Setup") -> Iterator[Former]:
    """The other hashes that its rows may have in a file."""
    for model in (setup.channel, *setup.channel._former_selves()):
        same = setup if model is setup.channel else dataclasses.replace(setup, channel=model)
        if same is not setup:
            yield Former(setup, same.identity, 7, Correction.NONE)
        channel = same.channel_identity
        fault = Correction.RECORDING if channel.starts else Correction.NONE
        if channel.starts:
            yield Former(setup, same.identity_with(channel._replace(starts="")), 4, fault)
        # Before format 4, a hash knew of the estimate only what the label says.
        stated = split_estimate(model.label)[1]
        oldest = same.identity_with(channel._replace(estimate=stated, error_variance="", starts=""))
        if oldest != same.identity:
            yield Former(setup, oldest, 3, Correction.ESTIMATE if channel.error_variance else fault)
    if not setup.detection.is_matched:  # these two methods now refuse such a detector
        for method in (IMPORTANCE, STRATIFIED):
            as_ml = dataclasses.replace(setup, method=method)
            yield Former(setup, as_ml.identity, 7, Correction.MISMATCH)


def rehashed(formers: Sequence[Former], row: Result) -> Result:
    """With today's hash, or marked as outdated, if it is one of these."""
    for setup, identity, last_format, correction in formers:
        if row.setup == identity and format_of(row) <= last_format:
            new = dataclasses.replace(row, setup=setup.identity)
            if curve_of(new) == setup.curve:
                return _marked(row, correction) if correction else new
    return row
