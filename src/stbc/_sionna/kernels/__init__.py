"""The compiled loop of whitening."""
