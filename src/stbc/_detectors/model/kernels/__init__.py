"""The kernels' tables and memory, and the normal equations."""
