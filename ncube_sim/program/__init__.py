"""What a program is, and how it is loaded."""
