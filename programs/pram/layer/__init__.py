"""The PRAM itself, simulated on the nodes, and its basic routines."""
