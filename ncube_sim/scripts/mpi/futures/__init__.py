"""`mpi4py.futures`, on the ranks that exist."""
