"""Compiled encoding and decoding."""
