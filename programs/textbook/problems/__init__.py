"""The inputs of the textbook programs, and the checks of their answers."""
