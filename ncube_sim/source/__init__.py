"""Looking at a user's code: its files and lines, what it depends on, and its missing awaits."""
