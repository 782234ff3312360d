"""A reader for each graph file format."""
