"""Each rank's own streams of random numbers."""
