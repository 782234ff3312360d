"""The calls that all nodes of a group make together, and their algorithms."""
