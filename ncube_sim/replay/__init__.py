"""Timing a recorded run again, with changes, and without any of its program's own code."""
