"""The results that earlier versions got wrong. Such rows are outdated, and are never pooled."""

import enum


class Correction(enum.IntEnum):
    """A results file stores these numbers."""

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
