"""The simulated results, set beside Woo and Sahni's."""
