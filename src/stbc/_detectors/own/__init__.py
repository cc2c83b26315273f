"""What the base class needs for a user's own detector: its adapter, its label and its changes."""
