"""From a program to results: single runs, sweeps, calibration and scaling."""
