"""What runs nodes: the simulator, or real MPI processes."""
