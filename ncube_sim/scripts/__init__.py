"""Unchanged mpi4py scripts: each rank is a greenlet on a `Node`, with a process's state."""
