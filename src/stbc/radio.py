"""A modem: from bytes to the samples of each antenna, and from recordings back to bytes.

Its packet is the HT-mixed packet of IEEE 802.11n, with 64 subcarriers, at any sample rate. It
drives no hardware.
"""

from stbc._radio.packet import Packet
from stbc._radio.receiver import receive
from stbc._radio.receiving import receive_file
from stbc._radio.sending import transmit_file
from stbc._radio.transmitter import transmit

__all__ = ["Packet", "receive", "receive_file", "transmit", "transmit_file"]
