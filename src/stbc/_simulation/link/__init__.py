"""A link is a chain of small parts: a transmitter, the channel of a frame, and a receiver."""
