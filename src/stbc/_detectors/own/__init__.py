"""A user's own detector: loading it from a file, and examining it before a run."""
