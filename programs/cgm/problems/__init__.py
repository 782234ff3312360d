"""Each CGM problem: its inputs, and the check of an answer."""
