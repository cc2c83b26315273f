"""Why a recording may have no packet. A cure is offered only after it has found one."""

import contextlib
import math
from collections.abc import Iterator, Sequence

from stbc._common.arguments import argument
from stbc._common.errors import InputError
from stbc._common.notes import counted, silenced
from stbc._files.arrays.axes import is_axes
from stbc._files.arrays.recordings import Recording, open_recording
from stbc._files.reference import Reference
from stbc._radio.receiver import Receiver, is_clipped
from stbc._radio.resampling import MAX_OVERSAMPLING

_PROBED = 2**20  # samples, in which the cause is sought
_WIFI_RATE = 20e6


def swapped(recording: Recording) -> Recording:
    """With I and Q exchanged."""
    return recording._replace(read=lambda start, stop: 1j * recording.read(start, stop).conj())


def advice(
    sources: Sequence[Reference], recording: Recording, others: int, swap_iq: bool, ratio: float
) -> str:
    """`others` counts the preambles that had no valid header."""
    cures = dict(_cures(sources, recording, swap_iq, ratio))
    if max(cures.values()) > -math.inf:
        return max(cures, key=cures.__getitem__)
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


def _cures(
    sources: Sequence[Reference], recording: Recording, swap_iq: bool, ratio: float
) -> Iterator[tuple[str, float]]:
    """Each with the SNR that it gives the first packet. A wrong one may work too, but less well."""
    swap = f"{'leave out' if swap_iq else 'give'} {argument('swap_iq', True)}"
    yield f"I and Q are swapped: {swap}", _first_snr(swapped(recording), ratio)
    for other in {recording.sample_rate / _WIFI_RATE, 1} - {ratio}:
        if 1 <= other <= MAX_OVERSAMPLING:
            cure = f"{_stated_rate(recording)}Give {argument('oversampling', round(other, 9))}"
            yield cure, _first_snr(recording, other)
    for axes in recording.other_readings:
        renamed, snr_db = [_with_axes(source, axes) for source in sources], -math.inf
        with contextlib.suppress(InputError), silenced(), open_recording(renamed) as reread:
            snr_db = _first_snr(swapped(reread) if swap_iq else reread, ratio)
        names = " ".join(":".join([str(one.path), *one.options]) for one in renamed)
        yield f"Its samples are in another order. Read it as {names}", snr_db


def _first_snr(recording: Recording, ratio: float) -> float:
    probed = recording._replace(length=min(recording.length, round(_PROBED * ratio)))
    first = next(Receiver(None, None, None, None, 1, ratio).packets(probed), None)
    return -math.inf if first is None else first.snr_db


def _stated_rate(recording: Recording) -> str:
    millions = recording.sample_rate / 1e6
    return f"Its metadata states {millions:g} million samples a second. " if millions else ""


def _with_axes(source: Reference, axes: str) -> Reference:
    return Reference(source.path, (*(one for one in source.options if not is_axes(one)), axes))
