"""What a program sees: the node, its messages and its collectives."""
