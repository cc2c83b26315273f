"""The packet error rate of `stbc.radio`, beside a receiver that is told everything."""

import numpy as np
from bad_radio import SUBCARRIERS, bad_radios, noise_for, response, room, through
from links import gaussian

import stbc
from stbc._radio.bits import decoded, unscrambled, with_crc
from stbc._radio.modes import mode_for

LENGTH = 1000  # bytes, with the CRC
LINKS = {  # with the SNRs of their curves, for two receive antennas
    ("wifi-stbc", "4qam", "1/2"): (0, 1.5, 3, 4.5, 6),
    ("golden", "4qam", "1/2"): (5, 6.5, 8, 9.5, 11),
    ("golden", "16qam", "3/4"): (15, 16.5, 18, 19.5, 21),
    ("vblast-2", "64qam", "5/6"): (23, 25, 27, 29, 31),
}
DATA = ~np.isin(np.abs(SUBCARRIERS), [7, 21])


def errors(link, snr_db, packets, seed=0):
    """Of our receiver with bad radios, and of the ideal one, in the same rooms."""
    mode, ours, ideal = mode_for(*link), 0, 0
    detector = stbc.SphereDecoder(mode.code, mode.points, threads=1)
    for number in range(packets):
        rng = np.random.default_rng([seed, number])
        data = with_crc(rng.bytes(LENGTH - 4))
        x = stbc.radio.transmit(data, *link)
        paths = room(rng, 2, len(x))
        found = stbc.radio.receive(bad_radios(rng, snr_db).record(rng, paths, x), *link)
        ours += [packet.data for packet in found] != [data]
        y, noise_var = through(paths, x), noise_for(snr_db, len(x))
        y += np.sqrt(noise_var) * gaussian(rng, *y.shape)
        ideal += _told_everything(y[:, : x.shape[1]], paths, noise_var, mode, detector) != data
    return ours, ideal


def crossing(snrs_db, rates, rate=0.1):
    """The SNR at which a falling curve has this rate."""
    return float(np.interp(-np.log(rate), -np.log(np.maximum(rates, 1e-4)), snrs_db))


def _told_everything(y, paths, noise_var, mode, detector):
    slots, num_tx = mode.code.num_slots, mode.code.num_tx
    symbols = y.reshape(len(y), -1, 80)[:, -mode.num_blocks(LENGTH) * slots :, 16:]
    Y = np.fft.fft(symbols)[..., SUBCARRIERS[DATA]].reshape(len(y), -1, slots, 52)
    shifts = np.exp(2j * np.pi * np.outer(SUBCARRIERS, [0, 8, 4, 12][:num_tx]) / 64)
    H = (response(paths) * shifts[:, None])[DATA] * 64 / np.sqrt(56)
    found = detector.llr(Y.transpose(1, 3, 0, 2), H, 64 * noise_var, clip=50)
    llr = found.reshape(len(found), -1)[:, np.argsort(mode.order)]
    return unscrambled(decoded(llr.ravel(), 8 * LENGTH + 22, mode.rate), LENGTH)[0]
