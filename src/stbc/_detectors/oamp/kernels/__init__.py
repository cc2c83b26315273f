"""The compiled loop of OAMP."""
