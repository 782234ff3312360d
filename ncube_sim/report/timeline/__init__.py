"""A trace as a timeline: a picture, or a page for a browser."""
