"""The hypercube: its parameters, its nodes and links, and the API that programs use."""
