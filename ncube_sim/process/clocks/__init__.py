"""The clocks, dates and timers that a script sees."""
