"""Finished counts: their rates, their labels, and the tables and comparisons made from them."""
