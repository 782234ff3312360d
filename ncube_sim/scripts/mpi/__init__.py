"""What a script imports as `mpi4py.MPI`, written from its documentation and the MPI standard."""
