"""A short hash of each part of a link. Two parts may have one name, but never one hash."""

from typing import NamedTuple

from stbc._channels.frames.base import Identity
from stbc._codes.codebook import Codebook
from stbc._codes.linear import SpaceTimeCode
from stbc._common.fingerprint import fingerprint
from stbc._constellations.constellation import Constellation

_WORDS_AT_A_TIME = 2**14


class PartHashes(NamedTuple):
    """A results file stores these, so their recipes must not change."""

    code: str
    constellation: str
    channel: str
    detector: str
    fec: str
    code_slots: int  # T. The channel's hash depends on where the slots of a codeword lie


def link_hash_in(setup: str) -> str:
    """The first half of a `setup`, which is a hash of the code and the constellation."""
    return setup.partition("-")[0]


def code_parts(code: SpaceTimeCode) -> tuple[object, ...]:
    """What defines a linear code. Its blocks decide where its slots lie."""
    return (code.dispersion,) + (code.num_blocks,) * (code.num_blocks > 1)


def code_hash(code: SpaceTimeCode | Codebook) -> str:
    """Of its matrices, or of its words and their messages."""
    if isinstance(code, SpaceTimeCode):
        return fingerprint(*code_parts(code))
    starts = range(0, len(code), _WORDS_AT_A_TIME)
    blocks = (fingerprint(code.words[start : start + _WORDS_AT_A_TIME]) for start in starts)
    return fingerprint(*blocks, code.messages, code.labelled)


def points_hash(constellation: Constellation) -> str:
    """Of its points, in the order of their labels."""
    return fingerprint(constellation.points)


def channel_hash(identity: Identity) -> str:
    """Of what a link draws from it."""
    return fingerprint(identity.model, identity.estimate, *identity.frames, identity.error_variance)
