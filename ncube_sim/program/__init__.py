"""What a program is, loading one, and one run from its input to its verdict."""
