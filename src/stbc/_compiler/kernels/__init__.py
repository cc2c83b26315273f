"""Building blocks of compiled code."""
