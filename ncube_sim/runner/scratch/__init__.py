"""The copy of the user's files in which extra runs work."""
