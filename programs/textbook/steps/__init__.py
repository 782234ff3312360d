"""What several textbook programs, or a program and its baseline, have in common."""
