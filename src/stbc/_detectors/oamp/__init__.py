"""Orthogonal approximate message passing."""
