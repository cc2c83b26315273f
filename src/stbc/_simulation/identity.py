"""The hash that names a curve: the `setup` of its results.

Results files store it, so a setup that has one keeps it. Whatever is new adds to the recipe, and
only where it is used.
"""

from collections.abc import Sequence

from stbc._channels.frames.base import Identity
from stbc._codes.linear import SpaceTimeCode
from stbc._common.fingerprint import fingerprint
from stbc._constellations.constellation import Constellation
from stbc._fec.base import OuterCode
from stbc._results.options import OPTIONS, LinkOptions, chosen_options


def link_id(code: SpaceTimeCode, constellation: Constellation) -> str:
    """A hash of the matrices and the points. A `setup` starts with it."""
    return "s" + fingerprint(code.dispersion, constellation.points)


def setup_id(
    link: str,
    names: Sequence[str],
    fec: OuterCode | None,
    options: LinkOptions,
    num_rx: int,
    channel: Identity,
) -> str:
    """`names` are those of the code, the constellation, the detector and the method."""
    parts = list(names)
    parts += [] if fec is None else [fec.identity(), f"{options.iterations} {options.coherence}"]
    parts += [] if options.mapping == "time" else [options.mapping]
    later = (pair for pair in chosen_options(options).items() if OPTIONS[pair[0]].first_format > 3)
    parts += [*(f"{name}={value}" for name, value in later), *channel.frames]
    parts += [channel.error_variance] if channel.error_variance else []
    parts += [channel.starts] if channel.starts else []
    return with_estimate(f"{link}-{fingerprint(*parts, num_rx, channel.model)}", channel.estimate)


def with_estimate(setup: str, estimate: str) -> str:
    """The last step, which the hashes in files before `stbc-results-4` lack."""
    return f"{setup.partition('-')[0]}-{fingerprint(setup, estimate)}" if estimate else setup
