"""Why a recording may have no sound packet. A cure is offered only after it has worked."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.notes import counted, silenced
from stbc._files.arrays.axes import is_axes
from stbc._files.arrays.recordings import Recording, open_recording
from stbc._files.reference import Reference
from stbc._radio.modes import Mode
from stbc._radio.packet import Packet
from stbc._radio.receiver import Receiver, is_clipped
from stbc._radio.resampling import MAX_OVERSAMPLING

_PROBED = 2**20  # samples, in which the cause is sought
_TRIED = 3  # packets
_WIFI_RATE = 20e6


def swapped(recording: Recording) -> Recording:
    """With I and Q exchanged."""
    return recording._replace(read=lambda start, stop: 1j * recording.read(start, stop).conj())


class Reading(NamedTuple):
    """How the user had a recording read."""

    sources: Sequence[Reference]
    recording: Recording
    swap_iq: bool
    ratio: float
    told: Mode | None


def best_cure(reading: Reading) -> str:
    """Of those with which the first packets fit, or "" if there is none."""
    cures = {cure: snr_db for cure, snr_db in _cures(reading) if snr_db > -math.inf}
    return max(cures, key=cures.__getitem__, default="")


def what_to_check(recording: Recording, others: int) -> str:
    """Where no cure is known. `others` counts the preambles that had no valid header."""
    findings = _stated_rate(recording)
    samples = recording.samples(0, min(recording.length, _PROBED))
    if recording.length <= _PROBED and (samples == samples[:, :1]).all():
        return "The recording is silent. Check the cable, the gain and the receiver's channel"
    if is_clipped(samples):
        findings += "The samples are clipped, so lower the gain. "
    if others:
        findings += (
            f"It saw {counted(others, 'preamble')} with no valid 802.11n header, as in legacy "
            "and later formats, or in very weak packets. "
        )
    return (
        f"{findings}Check the centre frequency, the type of the samples, and that the sample rate "
        "is the transmitter's (20 million a second for Wi-Fi). For a higher rate, there is "
        f"{argument('oversampling')}"
    )


def _cures(reading: Reading) -> Iterator[tuple[str, float]]:
    """Each with the SNR that it gives the first packet. A wrong one may work too, but less well."""
    sources, recording, swap_iq, ratio, told = reading
    swap = f"{'leave out' if swap_iq else 'give'} {argument('swap_iq', True)}"
    yield f"I and Q are swapped: {swap}", _first_snr(swapped(recording), ratio, told)
    for other in {recording.sample_rate / _WIFI_RATE, 1} - {ratio}:
        if 1 <= other <= MAX_OVERSAMPLING:
            cure = f"{_stated_rate(recording)}Give {argument('oversampling', round(other, 9))}"
            yield cure, _first_snr(recording, other, told)
    for axes in recording.other_readings:
        renamed, snr_db = [_with_axes(source, axes) for source in sources], -math.inf
        with contextlib.suppress(InputError), silenced(), open_recording(renamed) as reread:
            snr_db = _first_snr(swapped(reread) if swap_iq else reread, ratio, told)
        names = " ".join(":".join([str(one.path), *one.options]) for one in renamed)
        yield f"Its samples are in another order. Read it as {names}", snr_db


def _first_snr(recording: Recording, ratio: float, told: Mode | None) -> float:
    """It is −∞ if there is no packet, or if the data of the first few do not fit."""
    probed = recording._replace(length=min(recording.length, round(_PROBED * ratio)))
    receiver = Receiver(None, None, None, None, 1, ratio)
    receiver.told = told
    with silenced():
        first = list(itertools.islice(receiver.packets(probed), _TRIED))
    is_cured = first and 2 * sum(map(is_misfit, first)) < len(first)
    return first[0].snr_db if is_cured else -math.inf


def is_misfit(packet: Packet) -> bool:
    """Whether it was decoded, but its data do not explain its samples."""
    return bool(packet.data and packet.reason)


def _stated_rate(recording: Recording) -> str:
    millions = recording.sample_rate / 1e6
    return f"Its metadata states {millions:g} million samples a second. " if millions > 0 else ""


def _with_axes(source: Reference, axes: str) -> Reference:
    return Reference(source.path, (*(one for one in source.options if not is_axes(one)), axes))
