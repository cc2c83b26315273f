"""Lattice reduction, for the sphere decoder, successive cancellation and Klein's sampler."""
