"""Fitting a machine to measurements."""
