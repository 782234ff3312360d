"""The programs that `ncube-sim new` copies."""
