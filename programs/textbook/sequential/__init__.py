"""The one-node programs that the speedups are against."""
