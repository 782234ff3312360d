"""The state that a rank would have to itself if it were a real process."""

import random

# This is read when ncube_sim is imported, so that a later call of `random.seed` can be noticed.
RANDOM_AT_IMPORT = hash(random.getstate()[1])
