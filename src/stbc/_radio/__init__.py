"""A modem with the HT-mixed packet of IEEE 802.11n. `stbc.radio` has its public names.

`ofdm.py`, `header.py`, `bits.py` and `modes.py` define the packet, for both directions. The
receiver has these steps:

1. `search.py` goes through a `Recording` in pieces, after `resampling.py` has given it the
   transmitter's rate. It lists the places where the samples repeat as a short training field does.
   The later steps read their own samples, so they do not see where a piece ends.
2. `synchronising.py` finds the timing, the frequency offset and the DC offset.
3. `preamble.py` decodes the header. It measures the noise, and the channel, which `estimating.py`
   smooths.
4. `payload.py` follows the clock and the phase with `tracking.py`, and decodes the data.

`sending.py` and `receiving.py` do the same for files, which `parts.py` cuts and joins.
`sounding.py` chooses the channels that are saved. If no packet is found, `advice.py` tries the
likely cures.
"""
