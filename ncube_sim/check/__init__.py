"""Finding the faults that one run hides: other message orders, unsafe sends and shared state."""
