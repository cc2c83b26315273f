"""The figure of `receive`: one packet's channel, and all packets over time."""

import numpy as np
from matplotlib.axes import Axes

from stbc._common.types import FloatArray, PathLike
from stbc._plots.figures import new_figure, save_figure
from stbc._radio import ofdm
from stbc._radio.estimating import DELAYS, delay_profile
from stbc._radio.log import Log
from stbc._radio.packet import Packet


def save_plot(log: Log, path: PathLike) -> None:
    """The log must have a packet."""
    figure = new_figure(9, 6.4)
    (gains, paths), (snrs, offsets) = figure.subplots(2, 2)
    if log.example:
        _draw_channel(gains, paths, log.example)
    start, snr_db, frequency, crc_ok = map(np.array, zip(*log.marks, strict=True))
    for ax, values in ((snrs, snr_db), (offsets, frequency)):
        for chosen, style, label in (
            (crc_ok, "C0.", "valid CRC"),
            (~crc_ok, "C3x", "no valid CRC"),
        ):
            if chosen.any():
                ax.plot(
                    start[chosen], values[chosen], style, label=label, rasterized=len(start) > 5000
                )
        ax.set_xlabel("Start of the packet (sample)")
        ax.locator_params(axis="x", nbins=5)
        ax.ticklabel_format(axis="y", useOffset=False)
    snrs.set(title="SNR of each packet", ylabel="dB")
    snrs.legend(loc="lower right", fontsize="small")
    snrs.set_ylim(bottom=min(0, snr_db.min() - 2), top=snr_db.max() + 3)
    offsets.set(title="Frequency offset of each packet", ylabel="Cycles per sample")
    for ax in figure.axes:
        ax.grid(alpha=0.3)
    save_figure(figure, path)


def _draw_channel(gains: Axes, paths: Axes, packet: Packet) -> None:
    _, num_rx, num_tx = packet.H.shape
    level = np.mean(np.abs(packet.H) ** 2)
    for rx, tx in np.ndindex(num_rx, num_tx):
        style = f"C{rx % 10}{('-', '--', ':', '-.')[tx]}"
        power = _decibels(np.abs(packet.H[:, rx, tx]) ** 2 / level)
        gains.plot(ofdm.SUBCARRIERS, power, style, label=f"tx{tx} → rx{rx}")
        paths.plot(DELAYS, _decibels(delay_profile(packet.H[:, rx, tx], 0) / level), style)
    gains.set(title=f"Channel of the packet at {packet.start}", xlabel="Subcarrier")
    gains.set_ylabel("Gain over the mean (dB)")
    if num_rx * num_tx <= 16:
        gains.legend(ncols=num_tx, fontsize="x-small")
    paths.axvspan(0, ofdm.GUARD, color="0.9", label="guard interval")
    paths.set(title="Its paths", xlabel="Delay after the start (samples)", ylabel="Power (dB)")
    paths.set(xlim=(-12, 28), ylim=(-40, 8))
    paths.legend(loc="upper right", fontsize="small")


def _decibels(power: FloatArray) -> FloatArray:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-6)))
