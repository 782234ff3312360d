"""The algorithms that run on one node."""
