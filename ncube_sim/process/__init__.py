"""The state that a rank would have to itself if it were a real process."""
