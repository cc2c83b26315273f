"""What logic needs to know of a curve. Labels are for people, and only this module reads them.

A run takes the facts from its setup. A results file holds only the labels, so the facts of its rows
are recovered from those.
"""

import contextlib
import functools
import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from stbc._channels.base import Channel, Nature, nature_of
from stbc._channels.estimation import split_estimate
from stbc._channels.fading import Rayleigh, Rician
from stbc._channels.named import is_name, named_channel
from stbc._common.errors import InputError
from stbc._common.notes import silenced
from stbc._detectors.named import Named, read_name


class Facts(NamedTuple):
    """They are the same for all points of a curve."""

    is_coded: bool
    is_codebook: bool
    model: str  # the name of the fading model
    estimate: str  # such as "pilots=4". It is empty if the receiver knows the channel
    nature: Nature
    named_detector: Named | None  # if it has the label that a name gives
    max_nodes: int | None


@functools.lru_cache(maxsize=1024)
def recovered_facts(
    constellation: str, channel: str, detector: str, fec: str, k_factor: float | None
) -> Facts:
    """Of a stored row. Its label rounds the K-factor, so that is given too if the row has it."""
    model, estimate = split_estimate(channel)
    nature = Nature(has_subcarriers_option=model.startswith("tdl-"))
    if not estimate and (built := model_named(model)) is not None:
        nature = nature_of(built)
    budget = re.search(":max_nodes=([0-9]{1,20})(,precision=single)?$", detector)
    return Facts(
        is_coded=fec != "none",
        is_codebook=re.fullmatch("[0-9]+ words", constellation) is not None,
        model=model,
        estimate=estimate.strip(),
        nature=nature if k_factor is None else nature._replace(k_factor=k_factor),
        named_detector=detector_named(detector),
        max_nodes=int(budget[1]) if budget else None,
    )


def detector_named(label: str) -> Named | None:
    """The built-in detector that has this label when it is given by its name, if there is one."""
    with contextlib.suppress(InputError), silenced():
        if (named := read_name(label)).label == label:
            return named
    return None


def model_named(label: str) -> Channel | None:
    """The built-in channel with this label, if there is one."""
    with contextlib.suppress(InputError), silenced():
        return named_channel(label)
    return None


def possible_channels(facts: Facts) -> Iterator[Channel]:
    """The built-in channels that a curve may have had. Only its hash can confirm one."""
    if facts.estimate or (model := model_named(facts.model)) is None:
        return
    yield model
    if k_factor := rician_k_factor(facts):
        yield Rician(k_factor)
        # Before format 4, a row had only the digits of its label.
        yield named_channel(f"rician:db={10 * math.log10(k_factor):.3f}")
        yield Rician(float(Fraction(k_factor).limit_denominator(100)))


def is_called_rayleigh(facts: Facts) -> bool:
    """Whether it is Rayleigh fading that the receiver knows, or a user's model with that label."""
    return facts.nature.is_rayleigh or (facts.model == Rayleigh().label and not facts.estimate)


def rician_k_factor(facts: Facts) -> float | None:
    """The K-factor, if the channel is a `Rician`."""
    nature = facts.nature
    return None if nature.is_rayleigh or nature.k_factor == math.inf else nature.k_factor


# The others tell whether a correction applies to a row from an earlier version.


def fibre_loss_db(facts: Facts) -> float:
    """It is 0 for any other channel."""
    loss = re.fullmatch(r"[mp]dl:db=([0-9]+(\.[0-9]+)?)", facts.model.lower())
    return float(loss[1]) if loss else 0.0


def has_built_in_model(facts: Facts) -> bool:
    """Whether the channel is not a file, and not an object that the user has named."""
    return is_name(facts.model.partition(" ")[0])


def has_estimation_error(facts: Facts) -> bool:
    """Whether the receiver's channel differs from the true one."""
    return any(part != "csi-error=0" for part in facts.estimate.split())


def is_built_sphere_decoder(label: str) -> bool:
    """Whether it was given as an object, and not by its name."""
    return label.lower().startswith("spheredecoder:")
