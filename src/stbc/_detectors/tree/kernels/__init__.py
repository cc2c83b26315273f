"""The compiled steps of a tree search."""
