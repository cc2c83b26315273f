"""The hash that names a curve: the `setup` of its results.

Results files store it, so a setup that has one keeps it. Whatever is new adds to the recipe, and
only where it is used.
"""

from collections.abc import Sequence

from stbc._channels.frames.base import Identity
from stbc._codes.linear import SpaceTimeCode
from stbc._common.fingerprint import fingerprint
from stbc._constellations.constellation import Constellation
from stbc._fec.base import FrameCode
from stbc._results.options import OPTIONS, LinkOptions, chosen_options
from stbc._results.parts import code_parts, link_hash_in


def link_id(code: SpaceTimeCode, constellation: Constellation) -> str:
    """A hash of the matrices and the points. A `setup` starts with it."""
    return "s" + fingerprint(*code_parts(code), constellation.points)


def setup_id(
    link: str,
    names: Sequence[str],
    fec: FrameCode | None,
    options: LinkOptions,
    num_rx: int,
    channel: Identity,
) -> str:
    """`names` are those of the code, the constellation, the detector and the method."""
    parts = list(names)
    if fec is not None:
        parts += [fec.identity(), f"{options.iterations} {options.coherence}"]
    if options.mapping != "time":
        parts.append(options.mapping)
    for name, value in chosen_options(options).items():
        if OPTIONS[name].first_format > 3:  # the earlier options are written as above
            parts.append(f"{name}={value}")
    parts += channel.frames
    parts += [text for text in (channel.error_variance, channel.starts) if text]
    return with_estimate(f"{link}-{fingerprint(*parts, num_rx, channel.model)}", channel.estimate)


def with_estimate(setup: str, estimate: str) -> str:
    """The last step, which the hashes in files before `stbc-results-4` lack."""
    return f"{link_hash_in(setup)}-{fingerprint(setup, estimate)}" if estimate else setup
