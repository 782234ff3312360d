"""What more than one family of graph programs uses. It contains no program."""
