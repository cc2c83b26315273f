"""Exact ML decoding of a list of codewords."""
