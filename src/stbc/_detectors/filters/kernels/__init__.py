"""The compiled Gaussian filters, and demapping."""
