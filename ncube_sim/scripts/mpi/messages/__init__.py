"""A script's sends and receives, and the requests that wait for them."""
