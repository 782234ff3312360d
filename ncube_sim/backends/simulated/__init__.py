"""The simulator: processors and links in simulated time, on SimPy."""
