"""Detectors: their contract, a folder for each, and what they share.

- `model/`: The code, the points and the samples as a real linear model, and the kernels' memory.
- `tree/`: The steps of a tree search: ordering, the children of a node, and max-log LLRs.
- `filters/`: Gaussian filters such as MMSE, and demapping each symbol alone.
- `reduction/`: Lattice reduction.

`problem.py` builds the tables that these need for one code and one constellation.
"""
