"""Each rank's own modules and module-level variables."""
