"""An experiment's settings, its workers, and its results folder."""
