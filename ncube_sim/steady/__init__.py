"""Measuring a script's ranks alone, on the messages that they received in a first run."""
