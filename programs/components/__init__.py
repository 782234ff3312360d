"""Connected components from an adjacency matrix (Woo and Sahni 1988)."""
