"""A modem with the HT-mixed packet of IEEE 802.11n. `stbc.radio` has its public names."""
