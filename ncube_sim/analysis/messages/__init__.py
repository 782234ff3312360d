"""Fitting α and t_c, in ranges of message size, to the timings of MPI benchmarks."""
