"""State space, data and random numbers to a log-likelihood."""
