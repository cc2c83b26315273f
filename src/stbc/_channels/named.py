"""Channel models by name."""

from stbc._channels.bands import Bands
from stbc._channels.base import Channel
from stbc._channels.correlation import LEVELS
from stbc._channels.fading import Kronecker, NoFading, Rayleigh, Rician
from stbc._channels.fibre import ModeDependentLoss
from stbc._channels.tdl import DEFAULTS, PROFILES, TDL
from stbc._common.checks import real_number
from stbc._common.errors import InputError
from stbc._common.specs import parse_spec, spec_name

_CHANNELS = {"rayleigh": [], "rician": ["k", "db"], "kronecker": ["tx", "rx"], "none": []}
_CHANNELS |= {"pdl": ["db"], "mdl": ["db"], "bands": ["n"]}
_CHANNELS |= {f"tdl-{profile}": [*DEFAULTS, "tx", "rx", "correlation"] for profile in PROFILES}
_CHANNEL_ALIASES = {"awgn": "none", "nofading": "none"}


def is_name(text: str) -> bool:
    """Whether it starts with the name of a model."""
    return spec_name(text) in map(spec_name, _CHANNELS | _CHANNEL_ALIASES)


def named_channel(text: str) -> Channel:
    """The model that a name with its options stands for."""
    text = _CHANNEL_ALIASES.get(spec_name(text), text)
    kind, options = parse_spec(text, "channel", _CHANNELS, {"correlation": list(LEVELS)})
    if kind.startswith("tdl-"):
        return TDL(kind.removeprefix("tdl-"), **options)
    if kind == "rician":
        if len(options) != 1:
            raise InputError(
                "give the K-factor, as the ratio rician:k=4 or in decibels as rician:db=6"
            )
        if "k" in options:
            return Rician(options["k"])
        return Rician(10 ** (real_number(options["db"], "db", -200, 200) / 10))
    if kind in ("pdl", "mdl"):
        if not options:
            raise InputError(f"give the loss in decibels, as in {kind}:db=6")
        return ModeDependentLoss(options["db"], 2 if kind == "pdl" else None)
    if kind == "bands":
        if not options:
            raise InputError("give the number of bands, as in bands:n=2")
        return Bands(options["n"])
    if kind == "kronecker":
        if not options:
            raise InputError(
                "give the correlation of neighbouring antennas, as in kronecker:tx=0.5,rx=0.2"
            )
        return Kronecker(**options)
    return Rayleigh() if kind == "rayleigh" else NoFading()
