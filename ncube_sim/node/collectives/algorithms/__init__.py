"""The standard algorithms of the collectives, for a group of any size."""
