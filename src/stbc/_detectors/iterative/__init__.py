"""MMSE-PIC and expectation propagation."""
