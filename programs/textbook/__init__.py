"""The algorithms of a standard course in parallel computing, on groups and grids."""
