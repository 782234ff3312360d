"""Tables and sentences, for the terminal and for JSON."""
