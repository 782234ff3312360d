"""MPI's input and output, on real files."""
