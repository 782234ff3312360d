"""Jupyter and IPython: how values are shown, and the `%%mpiexec` cell."""
