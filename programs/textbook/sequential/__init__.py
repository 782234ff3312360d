"""The one-node programs that the parallel programs are compared with."""
