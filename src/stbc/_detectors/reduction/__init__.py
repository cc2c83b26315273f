"""Lattice reduction."""
