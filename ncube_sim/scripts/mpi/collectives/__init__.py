"""A script's collectives, among all ranks or among the neighbours in a topology."""
