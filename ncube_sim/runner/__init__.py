"""One run of a program, from its input to its verified answer and its speedup."""
