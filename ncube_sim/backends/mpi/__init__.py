"""The same nodes on real processes, through mpi4py."""
