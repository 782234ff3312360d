"""Finding a program's run time as a formula in n and p, from a few runs."""
