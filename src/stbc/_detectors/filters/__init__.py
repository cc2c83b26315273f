"""Gaussian filters and the demapping of single symbols, for MMSE, ZF, SIC, PIC, EP and OAMP."""
