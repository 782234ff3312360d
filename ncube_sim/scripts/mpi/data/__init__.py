"""A script's data: datatypes, buffers, and the operations that combine them."""
