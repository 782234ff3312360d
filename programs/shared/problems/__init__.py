"""The problems that both the CGM and the PRAM programs solve, and the checks of an answer."""
