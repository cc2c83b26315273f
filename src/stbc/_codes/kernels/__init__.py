"""Compiled steps that need only the matrices of a code."""
