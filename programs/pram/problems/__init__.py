"""The inputs and answers of the PRAM programs, and their checks."""
