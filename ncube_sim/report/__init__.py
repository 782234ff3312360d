"""Tables, plots and timelines."""
