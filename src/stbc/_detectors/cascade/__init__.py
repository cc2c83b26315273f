"""A cheap detector first, and dearer ones for the words that it doubts."""
