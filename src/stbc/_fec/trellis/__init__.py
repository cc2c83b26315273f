"""Coded modulation: a trellis code on the cosets of a space-time code."""
