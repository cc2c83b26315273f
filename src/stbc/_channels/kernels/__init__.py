"""The compiled loop of Gaussian draws."""
