"""What the detectors share that filter first, and then demap each symbol alone."""
