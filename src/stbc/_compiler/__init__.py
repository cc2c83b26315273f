"""The set-up of Numba, the cache of compiled kernels, and the vector types that kernels use."""
