"""Successive cancellation, in the code's own basis or in a reduced one."""
