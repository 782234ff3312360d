"""What happened in a run: event records, their analysis, and their file formats."""
