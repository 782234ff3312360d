"""The graph type, generators, file readers, and the sequential answers used to verify."""
