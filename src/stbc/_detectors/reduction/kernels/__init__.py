"""The compiled steps of lattice reduction."""
