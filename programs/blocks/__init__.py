"""Blocks, cut vertices and bridges from an adjacency matrix (Woo and Sahni)."""
