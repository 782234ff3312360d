"""Woo and Sahni's steps on an adjacency matrix, for connected components and for blocks."""
