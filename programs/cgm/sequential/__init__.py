"""The sequential baselines of the CGM programs."""
